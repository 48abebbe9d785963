import numpy as np
import pytest

from support.pictures import COATING, PLANE
from trapwave import InputError, compute, open_atlas
from trapwave.workflow.atlas.boundaries import Side, trace

UNIT = Side(np.linspace(0, 1, 41), is_logarithmic=False)


def counting(classify):
    def counted(x, y):
        counted.solves += len(x)
        return classify(x, y).astype(np.int8)

    counted.solves = 0
    return counted


def test_a_circle_is_one_smooth_curve_for_a_small_share_of_the_lattice():
    classify = counting(lambda x, y: np.hypot(x - 0.5, y - 0.45) < 0.3)
    lattice = trace(classify, UNIT, UNIT, 1 / 300, 10**6)
    (curve,) = lattice.curves(1)
    errors = np.abs(np.hypot(*(curve - [0.5, 0.45]).T) - 0.3) / lattice.resolution
    assert (curve[0] == curve[-1]).all()
    assert errors.max() < 1
    assert errors.mean() < 0.15  # a staircase has 0.22
    assert classify.solves < 0.07 * lattice.kinds.size


def test_a_band_that_the_grid_shows_as_dots_is_followed_from_end_to_end():
    classify = counting(lambda x, y: np.abs(y - 0.1 - 0.8 * x**2) < 0.004)
    assert len(trace(classify, UNIT, UNIT, 1 / 30, 10**6).curves(1)) > 8
    curves = trace(classify, UNIT, UNIT, 1 / 300, 10**6).curves(1)
    assert [sorted(curve[[0, -1], 0]) for curve in curves] == [[0, 1], [0, 1]]


@pytest.mark.parametrize("budget", [2000, 6000, 30_000])
def test_the_budget_is_kept_and_only_a_finished_lattice_is_returned(budget):
    classify = counting(lambda x, y: np.sin(40 * x) * np.sin(40 * y) > 0.1)
    lattice = trace(classify, UNIT, UNIT, 1e-3, budget)
    assert classify.solves <= budget
    assert lattice.resolution > 1e-3
    true = classify(*np.meshgrid(lattice.x.nodes, lattice.y.nodes))
    np.testing.assert_array_equal(lattice.kinds, true)


def test_a_curve_stops_at_points_that_cannot_be_solved():
    classify = counting(lambda x, y: np.where(x > 0.7, -1, y > 0.33))
    (curve,) = trace(classify, UNIT, UNIT, 1 / 300, 10**6).curves(1)
    assert curve[:, 0].max() == pytest.approx(0.7, abs=1 / 300)
    np.testing.assert_allclose(curve[:, 1], 0.33, atol=1 / 300, equal_nan=False)


@pytest.fixture(scope="module")
def atlas():
    coating = PLANE["coating"] | {"permittivity": [7, 20]}
    frequency = {"from": 5e4, "to": 2e5, "count": 3, "scale": "log"}
    return open_atlas(compute(PLANE | {"coating": coating, "frequency": frequency}))


def test_the_curves_cross_each_line_where_its_windows_end(atlas):
    held = {"coating_permittivity": COATING["permittivity"], "polarization": "TM"}
    edges = atlas.boundaries("frequency", "thickness", **held)
    assert edges.resolution <= 1e-3
    assert (edges.thickness.units, edges.coating_permittivity) == ("m", 15)
    for frequency in (61e3, 100e3, 137e3):
        windows = atlas.windows("thickness", frequency=frequency, **held)
        for least in (1, 2):
            crossings = []
            for _, curve in edges.sel(vertex=edges.regime == least).groupby("curve"):
                at = np.flatnonzero(np.diff(curve.frequency.values > frequency))
                crossings += curve.thickness.values[at].tolist()
            expected = windows.stop.values[:-1][np.diff(windows.regime.values >= least)]
            assert len(expected) >= 1
            np.testing.assert_allclose(sorted(crossings), expected, atol=0.6, equal_nan=False)


def test_a_budget_that_runs_out_is_a_warning_and_no_edge_is_an_empty_answer(atlas):
    with pytest.warns(UserWarning, match="budget ran out at a resolution of 0.0"):
        edges = atlas.boundaries("thickness", "frequency", coating_permittivity=15, budget=5000)
    assert edges.resolution > 1e-3
    bare = open_atlas(compute(PLANE | {"coating": COATING | {"thickness": [0, 0.1]}}))
    assert bare.boundaries("frequency", "thickness").sizes == {"vertex": 0}


@pytest.mark.parametrize(
    ("axes", "given", "message"),
    [
        (("thickness", "thickness"), {}, "two different axes"),
        (("thickness", "earth_radius"), {}, "does not run over a range"),
        (("thickness", "frequency"), {}, "coating_permittivity varies"),
        (("thickness", "frequency"), {"frequency": 1e5}, "give no value for it"),
        (("thickness", "frequency"), {"coating_permittivity": [8, 9]}, "one value of each"),
        (("thickness", "frequency"), {"coating_permittivity": 8, "resolution": 0}, "resolution"),
        (("thickness", "frequency"), {"coating_permittivity": 8, "budget": 10}, "too few solves"),
    ],
)
def test_bad_questions_are_refused(atlas, axes, given, message):
    with pytest.raises(InputError, match=message):
        atlas.boundaries(*axes, **given)
