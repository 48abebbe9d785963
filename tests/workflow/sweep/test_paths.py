"""Mixed paths through `compute`, a store and an export."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from support.paths import ICE, along, ice_edge
from support.stores import write_run
from support.sweeps import assert_holds, read_plainly
from trapwave import InputError, compute, open_atlas
from trapwave.physics.models import Model
from trapwave.workflow.atlas.summary import summarize
from trapwave.workflow.export import export_store
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.sweep.plan import plan_sweep

FIELDS = {"distance": [1e4, 1.5e4, 5e4]}
COARSE = ice_edge(fields=FIELDS, block_size=4)


def transect(thickness=(0, 1, 2), **others):
    table = {"position (km)": [0, 12, 20], "thickness": thickness, "site": ["a", "b", "c"]}
    return along(table, coating=ICE, fields=FIELDS, **others)


def test_a_segment_has_the_modes_of_its_ground_and_the_first_its_field():
    dataset = compute(COARSE)
    assert dataset.root.dims == (
        "segment2_length",
        "pack_thickness",
        "segment",
        *dataset.root.dims[3:],
    )
    assert dataset.ved_E_r.dims == ("segment2_length", "pack_thickness", "distance")
    assert dataset.attrs["format_version"] == 2

    uniform = {key: COARSE[key] for key in ("model", "frequency", "earth", "fields")}
    ice = compute(uniform | {"coating": COARSE["path"][2]["coating"]})
    land = compute(uniform | {"earth": {"material": "land", "refractivity": 315}})
    assert ice.attrs["format_version"] == 1
    one = dataset.isel(segment2_length=1)
    np.testing.assert_allclose(one.root.sel(segment="pack"), ice.root, 1e-9, equal_nan=False)
    np.testing.assert_allclose(one.ved_E_r[:, 0], land.ved_E_r[0].item(), 1e-9, equal_nan=False)
    assert (abs(one.ved_E_r[:, 1]) > 1.5 * abs(land.ved_E_r[1])).all()  # it recovers over the sea


def test_rows_may_have_their_own_distance_along_their_own_path():
    cases = {"segment2_length": [5e3, 2e4, 2e4], "distance": [5e4, 1.5e4, 5e4]}
    config = ice_edge(thicknesses=1, cases=cases)
    config["path"][1] = {}
    expected = compute(COARSE).ved_E_r.sel(pack_thickness=1).values[[0, 1, 1], [2, 1, 2]]
    np.testing.assert_allclose(compute(config).ved_E_r, expected, 1e-4, equal_nan=False)


def test_a_store_resumes_and_is_refined(tmp_path):
    write_run(COARSE, tmp_path, blocks=1)
    assert write_run(COARSE, tmp_path).computed_points == 2
    assert_holds(tmp_path / "sweep.zarr", COARSE)

    fine = ice_edge([5e3, 1e4, 2e4], [0, 0.5, 1, 2], fields={"distance": [1e4, 1.5e4, 3e4, 5e4]})
    outcome = write_run(fine, tmp_path)
    assert (outcome.computed_points, outcome.computed_field_points) == (12 - 6, 48 - 18)
    found = read_plainly(tmp_path / "sweep.zarr")
    assert (found.status == 0).all()
    np.testing.assert_allclose(found.ved_E_r, compute(fine).ved_E_r, 1e-4, equal_nan=False)


def test_a_changed_path_is_never_taken_for_the_old_one(tmp_path):
    def coated(*path):
        return along(list(path), coating=ICE | {"thickness": 1})

    first, second = {"name": "a", "length": 1e4}, {"name": "b", "length": 1e4, "coating": "none"}
    write_run(coated(first, second), tmp_path / "list")
    for path in ([second, first], [first, {"name": "b", "length": 1e4}]):
        with pytest.raises(InputError, match=r"the list of (bare )?segments was"):
            write_run(coated(*path), tmp_path / "list")

    write_run(transect(), tmp_path)
    assert_holds(tmp_path / "sweep.zarr", transect())
    assert write_run(transect(frequency=[4e6, 5e6]), tmp_path).computed_points == 1
    with pytest.raises(InputError, match="thickness has changed in the path's table"):
        write_run(transect((0, 1, 3), frequency=[4e6, 5e6]), tmp_path)


def test_paths_that_differ_only_in_length_share_a_call(monkeypatch):
    config = ice_edge(np.arange(1, 9) * 1e3, block_size=8)
    assert plan_sweep(load_sweep(config)).layout.grounds.edges == {
        "segment2_length": 8,
        "pack_thickness": 1,
    }
    monkeypatch.setattr("trapwave.workflow.sweep.compute._BOX_BYTES", 8000)
    monkeypatch.setattr("trapwave.workflow.sweep.compute._WHOLE_BOXES", 1)
    sizes, solve_paths = [], Model.solve_paths

    def spy(model, paths, request):
        sizes.append(len(np.unique(paths.segment(2).thickness)))
        return solve_paths(model, paths, request)

    monkeypatch.setattr(Model, "solve_paths", spy)
    pieced = compute(config)
    assert sizes == [1, 1, 1]
    monkeypatch.undo()
    xr.testing.assert_identical(pieced, compute(config))


def test_a_transect_costs_by_its_rows_although_its_thicknesses_recur():
    def seconds(thickness):
        table = {"length": [5] * len(thickness), "thickness": thickness.tolist()}
        config = along(table, coating=ICE, fields=FIELDS, model="full-wave")
        return plan_sweep(load_sweep(config)).core_seconds

    measured = np.random.default_rng(0).uniform(0, 3, 2000)
    assert seconds(measured.round(2)) == pytest.approx(seconds(measured), rel=0.05)


def test_every_format_exports_the_segments(tmp_path):
    write_run(COARSE, tmp_path)
    expected = compute(COARSE)
    export_store(tmp_path, tmp_path / "all.nc")
    with netCDF4.Dataset(tmp_path / "all.nc") as file:
        assert file["segment"][:].tolist() == ["segment1", "segment2", "pack"]
        np.testing.assert_array_equal(file["root_imag"][:], expected.root.imag)
    for name, read in (("a.csv", pd.read_csv), ("a.parquet", pd.read_parquet)):
        export_store(tmp_path, tmp_path / name, ["q"], ["segment=pack", "segment2_length=20km"])
        rows = read(tmp_path / name)
        assert rows.segment_start.tolist() == [32e3] * 6
        assert rows.q_real.values == pytest.approx(expected.q.real[1, :, 2].values.ravel())
    export_store(tmp_path, tmp_path / "d.csv", ["asf", "millington", "gain"], ["segment=pack"])
    rows = pd.read_csv(tmp_path / "d.csv")
    for name in ("asf", "millington", "gain"):
        values = getattr(expected.trapwave, name)().values.ravel()
        np.testing.assert_allclose(rows[name], values, atol=1e-6, equal_nan=False)
    with pytest.raises(InputError, match="select by segment2_length or segment"):
        export_store(tmp_path, tmp_path / "b.csv", selections=["segment_start=0"])


def test_an_atlas_counts_paths_and_refuses_lookups():
    dataset = compute(ice_edge(thicknesses=[0, 2]))
    regimes = summarize(dataset)["regimes"]["TM"]
    assert regimes["untrapped"]["points"] == 4
    assert regimes["trapped"]["points"] + regimes["dominant"]["points"] == 2
    with pytest.raises(InputError, match="uniform grounds only"):
        open_atlas(dataset).lookup(segment2_length=6e3, pack_thickness=1)
