"""Tables whose rows have their own distance and heights."""

import json
from math import prod

import numpy as np
import pytest

from support.refusals import assert_refused
from support.stores import write_run
from support.sweeps import assert_holds, read_plainly, spy_on_model
from trapwave import InputError, compute
from trapwave.workflow.grid import load_embedded, load_sweep

ROWS = {
    "site": ["A", "B", "C", "D", "E"],
    "frequency (MHz)": [1, 5, 1, 1, 1],
    "distance (km)": [60, 35, 20, 60, 20],
    "receiver_height": [2, 10, 2, 2, 30],
}


def links_solved(calls):
    return sum(
        len(g) * prod(request.geometry.shape[:3]) for g, request in calls if request.geometry
    )


@pytest.mark.parametrize("model", ["fock", "full-wave"])
def test_each_row_gets_the_field_of_its_own_link(model):
    fields = {"components": ["ved_E_r", "hed_E_r"], "source_height": [0, 50], "azimuth": [0, 60]}
    config = {"model": model, "earth": {"material": ["land", "sea-water"]}}
    found = compute(config | {"cases": ROWS, "fields": fields})
    assert found.hed_E_r.dims == ("case", "earth_material", "source_height", "azimuth")
    assert found.distance.dims == found.receiver_height.dims == ("case",)
    for row, (_, megahertz, kilometres, height) in enumerate(zip(*ROWS.values(), strict=True)):
        link = {"distance": 1e3 * kilometres, "receiver_height": height}
        alone = compute(config | {"frequency": 1e6 * megahertz, "fields": fields | link})
        for name in ("ved_E_r", "hed_E_r", "root"):
            np.testing.assert_allclose(found[name][row], alone[name], rtol=1e-5, equal_nan=False)


def test_a_column_of_distances_asks_for_fields():
    found = compute({"model": "fock", "earth": "land", "cases": ROWS})
    assert found.ved_E_r.dims == found.field_status.dims == ("case",)
    assert compute(json.loads(found.attrs["config"])).identical(found)
    assert found.case_distance.values.tolist() == ROWS["distance (km)"]
    assert found.case_receiver_height.values.tolist() == ROWS["receiver_height"]


def test_rows_cost_one_link_each_and_a_ground_is_solved_once(monkeypatch):
    calls = spy_on_model(monkeypatch)
    distance = np.linspace(1e4, 2e5, 40)
    radials = {
        "frequency": np.tile([1e6, 2e6], 40),
        "distance": np.tile(distance, 2),
        "receiver_height": np.repeat([0, 10], 40),
    }
    compute({"model": "fock", "earth": {"material": ["land", "sea-water"]}, "cases": radials})
    assert links_solved(calls) == 2 * 80
    assert sum(len(grounds) for grounds, _ in calls) == 2 * 2


def test_a_published_table_of_thousands_of_links_runs_through_columns_alone(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    rows = np.column_stack(
        [
            10 ** rng.uniform(low, high, 3575)
            for low, high in ((-1, 1), (1, 2.5), (0.5, 1.9), (-4, 0))
        ]
    )
    header = "f__mhz,d__km,epsilon,sigma"
    np.savetxt(path := tmp_path / "links.csv", rows, delimiter=",", header=header, comments="")
    names = ["frequency", "distance", "earth_permittivity", "earth_conductivity"]
    columns = dict(zip(names, header.split(","), strict=True))
    calls = spy_on_model(monkeypatch)
    found = compute({"model": "fock", "cases": {"file": path, "columns": columns}})
    assert links_solved(calls) == 3575
    assert np.isfinite(found.ved_E_r).all()
    for megahertz, kilometres, permittivity, conductivity in rows[-1:]:
        earth = {"permittivity": permittivity, "conductivity": conductivity}
        fields = {"distance": 1e3 * kilometres}
        config = {"model": "fock", "frequency": 1e6 * megahertz, "earth": earth, "fields": fields}
        assert found.ved_E_r[-1].item() == pytest.approx(compute(config).ved_E_r.item(), rel=1e-9)


def test_a_store_equals_compute_and_is_refined_by_rows_and_axes(tmp_path):
    def config(rows, heights):
        cases = {heading: [cells[row] for row in rows] for heading, cells in ROWS.items()}
        fields = {"source_height": heights}
        return {"earth": "land", "cases": cases, "fields": fields, "block_size": 3}

    write_run(config([0, 1, 2, 3], [0]), tmp_path)
    assert_holds(tmp_path / "sweep.zarr", config([0, 1, 2, 3], [0]))
    outcome = write_run(finer := config([4, 3, 2, 1, 0], [20, 0]), tmp_path)
    assert (outcome.computed_points, outcome.computed_field_points) == (1, 6)
    found, fresh = read_plainly(tmp_path / "sweep.zarr"), compute(finer)
    np.testing.assert_allclose(found.ved_E_r, fresh.ved_E_r, rtol=1e-5, equal_nan=False)
    finer["cases"]["distance (km)"][0] = 21
    with pytest.raises(InputError, match="changed or lost"):
        write_run(finer, tmp_path)


def test_a_store_of_modes_alone_says_how_to_keep_it(tmp_path):
    config = {"model": "fock", "earth": "land", "cases": {"table": ROWS}}
    write_run(config | {"cases": {"table": ROWS, "columns": {"distance": None}}}, tmp_path)
    with pytest.raises(InputError, match="distance: null"):
        write_run(config, tmp_path)


def test_a_ground_that_raises_spoils_only_its_own_rows(monkeypatch):
    def fail(grounds, request):
        if request.geometry and (grounds.frequency == 5e6).any():
            raise ArithmeticError

    spy_on_model(monkeypatch, fail)
    with pytest.warns(UserWarning, match="ArithmeticError"):
        found = compute({"model": "fock", "earth": "land", "cases": ROWS})
    assert found.field_status.values.tolist() == [0, 7, 0, 0, 0]
    assert np.isfinite(found.root).all()


def test_distances_stay_labels_where_they_always_were():
    config = {"earth": "land", "cases": ROWS}
    given = load_sweep(config | {"fields": {"distance": 1e4}})
    denied = load_sweep(config | {"cases": {"table": ROWS, "columns": {"distance": None}}})
    line = load_sweep(config | {"cases": ROWS | {"distance (km)": [0, 1, 2, 3, 4]}})
    for sweep in (given, denied, line, load_embedded(config), load_sweep(denied.config)):
        assert {"case_distance", "case_receiver_height"} < set(sweep.coordinates)
        assert not sweep.own_links
    assert "survey line" in line.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fields": {"receiver_height": 3}}, "both give receiver_height"),
        ({"fields": {}, "cases": {"frequency": [1e6]}}, "fields.distance: this key is missing"),
        ({"cases": ROWS | {"distance (km)": [1, None, 2, 3, 4]}}, "row 2, column 'distance (km)'"),
        (
            {"fields": {"distance": 1e4}, "cases": {"table": ROWS, "columns": {"distance": 3}}},
            "only where fields.distance is left out",
        ),
        (
            {"cases": {"table": ROWS, "columns": {"distance": None, "source_height": 4}}},
            "heights only beside distances",
        ),
    ],
)
def test_links_that_are_given_twice_or_not_at_all_are_refused(change, message):
    assert_refused({"earth": "land", "cases": ROWS} | change, message)
