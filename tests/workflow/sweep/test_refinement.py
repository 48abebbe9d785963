import numpy as np
import pytest
import xarray as xr

from support.stores import write_run
from support.sweeps import (
    assert_holds,
    file_states,
    paper_case,
    read_plainly,
    receipts,
    spy_on_model,
)
from trapwave import InputError, compute
from trapwave.workflow.sweep import plan

FIELDS = {"distance": [3e5, 5e5]}
COARSE = paper_case([1e5, 2e5], [0, 40, 120], fields=FIELDS, block_size=4)
FINE = paper_case([3e5, 2e5, 1.5e5, 1e5], [0, 20, 40, 120], fields=FIELDS, block_size=4)


def grounds_solved(calls):
    pairs = (zip(g.frequency.tolist(), g.thickness[:, 0].tolist(), strict=True) for g, _ in calls)
    return sorted(pair for block in pairs for pair in block)


def test_only_the_new_points_are_computed(tmp_path, monkeypatch):
    write_run(COARSE, tmp_path)
    calls = spy_on_model(monkeypatch)
    outcome = write_run(FINE, tmp_path)
    new = [(f, t) for f in (1.5e5, 3e5) for t in (0, 20, 40, 120)] + [(1e5, 20), (2e5, 20)]
    assert grounds_solved(calls) == sorted(new)
    assert (outcome.computed_points, outcome.computed_field_points) == (10, 20)
    assert_holds(tmp_path / "sweep.zarr", FINE)
    assert not list(tmp_path.glob("sweep.zarr/*/c*.0"))


def test_a_single_value_can_grow_into_an_axis_and_grow_again(tmp_path):
    grids = [(1e5, 40), ([5e4, 1e5], 40), ([5e4, 1e5], [10, 40])]
    for grid, computed in zip(grids, (1, 1, 2), strict=True):
        assert write_run(paper_case(*grid), tmp_path).computed_points == computed
        assert_holds(tmp_path / "sweep.zarr", paper_case(*grid))


def test_a_range_with_more_steps_meets_its_old_values(tmp_path):
    def with_steps(count):
        return paper_case() | {
            "frequency": {"from": 13e3, "to": 7e5, "count": count, "scale": "log"}
        }

    write_run(with_steps(8), tmp_path)
    assert write_run(with_steps(22), tmp_path).computed_points == 14 * 3


def test_materials_and_cases_can_be_added(tmp_path):
    def sites(names, materials):
        cases = {"site": names, "earth_radius": [6e6 + 1e5 * len(name) for name in names]}
        return paper_case(1e5, 40, cases=cases, earth={"material": materials})

    write_run(sites(["a", "bb"], ["wet-ground"]), tmp_path)
    more = sites(["ccc", "bb", "a"], ["sea-water", "wet-ground"])
    assert write_run(more, tmp_path).computed_points == 4
    assert_holds(tmp_path / "sweep.zarr", more)
    with pytest.raises(InputError, match=r"cases has changed or lost its row\(s\) 2"):
        write_run(sites(["ccc", "bbbb", "a"], ["sea-water", "wet-ground"]), tmp_path)


@pytest.mark.parametrize("block_bytes", [plan.BLOCK_BYTES, 16 * 5])
def test_only_the_new_links_are_computed(block_bytes, tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "BLOCK_BYTES", block_bytes)
    old = {"distance": [3e5, 5e5], "receiver_height": [0, 90], "azimuth": [10.0]}
    new = {"distance": [5e5, 4e5, 3e5], "receiver_height": [0, 30, 90], "azimuth": [0, 10]}
    component = {"components": ["hed_E_r"]}
    write_run(paper_case([1e5], 40, fields=old | component), tmp_path)
    before = read_plainly(tmp_path / "sweep.zarr")
    config = paper_case([2e5, 1e5], 40, fields=new | component)
    expected = compute(config)

    calls = spy_on_model(monkeypatch)
    outcome = write_run(config, tmp_path)
    paths = sum(
        len(g) * np.prod(request.geometry.shape) for g, request in calls if request.geometry
    )
    assert paths == outcome.computed_field_points == 2 * 18 - 4
    after = read_plainly(tmp_path / "sweep.zarr")
    xr.testing.assert_equal(after.sel(frequency=[1e5], **old), before)
    np.testing.assert_allclose(after.hed_E_r, expected.hed_E_r, rtol=1e-6, equal_nan=False)
    xr.testing.assert_identical(after.drop_vars("hed_E_r"), expected.drop_vars("hed_E_r"))


def test_unfinished_and_damaged_blocks_are_computed_rather_than_copied(tmp_path):
    write_run(COARSE | {"block_size": 1}, tmp_path, blocks=4)
    (tmp_path / "sweep.zarr/root/c.0.0.0.0").unlink()
    shard = tmp_path / "sweep.zarr/q/c.0.1.0"
    shard.write_bytes(bytes(len(shard.read_bytes())))
    assert write_run(FINE, tmp_path).computed_points == 16 - 2
    assert_holds(tmp_path / "sweep.zarr", FINE)


def test_an_unfinished_refinement_is_kept_too(tmp_path):
    store = tmp_path / "sweep.zarr"
    write_run(COARSE, tmp_path)
    write_run(FINE, tmp_path, blocks=1)
    assert_holds(store, COARSE)
    assert write_run(COARSE, tmp_path).computed_points == 0
    sideways = paper_case([1e5, 2e5, 4e5], [0, 40, 120], fields=FIELDS)
    with pytest.raises(InputError, match="unfinished refinement"):
        write_run(sideways, tmp_path)
    finest = FINE | {"frequency": [*FINE["frequency"], 4e5]}
    assert write_run(finest, tmp_path).computed_points == 20 - 6 - 4
    assert_holds(store, finest)


def test_force_discards_only_what_is_in_the_way(tmp_path):
    write_run(COARSE, tmp_path)
    write_run(FINE, tmp_path, blocks=1)
    sideways = paper_case([1e5, 2e5, 4e5], [0, 40, 120], fields=FIELDS)
    assert write_run(sideways, tmp_path, force=True).computed_points == 3
    assert write_run(sideways, tmp_path, force=True).computed_points == 0
    assert_holds(tmp_path / "sweep.zarr", sideways)
    other = paper_case(3e5, [5, 6], modes=2)
    write_run(other, tmp_path, force=True)
    assert_holds(tmp_path / "sweep.zarr", other)
    assert not (tmp_path / "sweep.zarr/ved_E_r").exists()
    assert len(receipts(tmp_path / "sweep.zarr")) == 1


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    directory = tmp_path_factory.mktemp("finished")
    write_run(COARSE, directory)
    return directory


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"frequency": [1e5, 3e5]}, "frequency no longer has 200000"),
        ({"frequency": [1e5, 2e5 * (1 + 1e-9)]}, "frequency no longer has"),
        ({"earth": {"permittivity": 80, "conductivity": 4}}, "earth_permittivity"),
        ({"earth": {"permittivity": 100, "resistivity": 4}}, "earth_resistivity"),
        ({"model": "fock-as-printed"}, "model was fock"),
        ({"modes": 4}, "modes"),
        ({"polarizations": ["TE", "TM"]}, "polarizations"),
        ({"precision": "single"}, "precision"),
        ({"fields": None}, "components"),
        ({"fields": {"distance": [3e5]}}, "distance"),
        ({"fields": FIELDS | {"source_height": 10}}, "source_height"),
        ({"coating": None}, "inputs"),
    ],
)
def test_any_other_change_is_refused(finished, change, named):
    before = file_states(finished)
    with pytest.raises(InputError, match=f"{named}.*--force"):
        write_run(COARSE | change, finished)
    assert file_states(finished) == before


def test_how_a_sweep_is_run_does_not_invalidate_it(finished):
    before = file_states(finished)
    outcome = write_run(COARSE | {"block_size": 1, "cluster": "slurm"}, finished)
    assert outcome.computed_points == 0
    assert file_states(finished) == before
