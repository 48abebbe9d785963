"""Which neighbour fills a blank. A store resumes only if each release chooses the same."""

import pytest

from support.paths import along
from trapwave.workflow.grid import load_sweep

SEA_ICE = {"material": "sea-ice", "temperature": -10}


@pytest.mark.parametrize(
    ("thicknesses", "given", "filled"),
    [
        ([0.1, 0.1, 0.1, 0.1], [3, 4, None, 6], [3, 4, 4, 6]),
        ([0.3, 0.1, 0.1], [4, None, 6], [4, 6, 6]),
        ([0.1, 0, 0, 0.1, 0.5], [3, 4, 5, None, 6], [3, 4, 5, 4, 6]),
        ([0.1, 0.1, 0.1], [None, 5, None], [5, 5, 5]),
    ],
)
def test_a_section_takes_from_the_nearest_and_of_equals_the_upper(thicknesses, given, filled):
    table = {"core": ["A"] * len(given), "thickness": thicknesses, "salinity": given}
    cases = {"table": table, "layers_by": "core", "fill": "blanks"}
    sweep = load_sweep({"frequency": 1e6, "coating": SEA_ICE, "earth": "sea-water", "cases": cases})
    assert sweep.inputs["coating_salinity"].values.tolist() == [filled]


@pytest.mark.parametrize(
    ("positions", "given", "filled"),
    [
        ([0, 10, 20], [4, None, 6], [4, 4, 6]),
        ([0, 11, 20], [4, None, 6], [4, 6, 6]),
        ([0, 10, 10, 11, 50], [3, 4, 5, None, 6], [3, 4, 5, 5, 6]),
        ([0, 10, 20], [None, 5, None], [5, 5, 5]),
    ],
)
def test_a_segment_takes_from_the_nearer_of_the_rows_beside_it(positions, given, filled):
    path = {"table": {"position": positions, "coating_salinity": given}, "fill": "blanks"}
    sweep = load_sweep(along(path, coating=SEA_ICE | {"thickness": 1}))
    assert sweep.inputs["coating_salinity"].values.tolist() == filled
