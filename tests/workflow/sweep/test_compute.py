import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from support.stores import write_run
from support.sweeps import assert_holds, paper_case, spy_on_model, ten_by_seven
from trapwave import InputError, compute
from trapwave.physics.status import Status
from trapwave.workflow.sweep import compute as computing
from trapwave.workflow.sweep import plan
from trapwave.workflow.sweep.run_log import RunLog

GEOMETRY = {
    "components": ["ved_E_r", "hed_E_phi"],
    "distance": [3e5, 4e5, 5e5, 6e5, 7e5],
    "source_height": [0, 50],
    "receiver_height": [0, 100, 200],
    "azimuth": [20, 70],
}


def test_each_value_sits_at_its_own_coordinates():
    whole = compute(paper_case(fields=GEOMETRY))
    path = {"distance": 6e5, "source_height": 50, "receiver_height": 100, "azimuth": 70}
    alone = compute(paper_case(2e5, 40, fields=GEOMETRY | path))
    chosen = whole.sel(frequency=2e5, thickness=40, **path)
    assert whole.ved_E_r.dims == ("frequency", "thickness", *path)
    for name in ("q", "root", "ved_E_r", "hed_E_phi", "regime", "status"):
        np.testing.assert_allclose(chosen[name], alone[name], rtol=1e-6, equal_nan=False)


def test_the_dataset_describes_itself():
    dataset = compute(ten_by_seven(cluster={"workers": 3}))
    for variable in dataset.variables.values():
        assert variable.attrs["units"]
        assert variable.attrs["long_name"]
    assert (dataset.ved_E_r.units, dataset.hed_H_phi.units) == ("V/m", "A/m")
    assert dataset.regime.flag_meanings == "untrapped trapped dominant"
    assert dataset.status.flag_meanings.split()[:2] == ["solved", "not_yet_computed"]
    config = json.loads(dataset.attrs["config"])
    assert not {"cluster", "block_size"} & set(config)
    xr.testing.assert_identical(compute(config), dataset)


@pytest.mark.parametrize(
    "config",
    [
        ten_by_seven(block_size=16),
        paper_case(model="full-wave", fields={"distance": [3e4, 5e5]}, block_size=2),
        paper_case(1e5, 40),
        paper_case(1e5, 40, fields={"distance": 3e5}),
        paper_case(precision="single", polarizations="TE", modes=1, fields=GEOMETRY),
        paper_case(earth={"material": ["sea-water", "wet-ground"]}, block_size=5),
        paper_case(earth={"permittivity": 1, "conductivity": [4, "inf"]}),
        paper_case(cases={"site": ["Ny-Ålesund", "b"], "earth_radius": [6e6, 7e6]}),
    ],
)
def test_a_store_equals_compute(config, tmp_path):
    write_run(config, tmp_path)
    assert_holds(tmp_path / "sweep.zarr", config)


@pytest.mark.parametrize("block_bytes", [64 * 13, 64 * 2])
def test_a_store_equals_compute_when_the_geometry_is_split(block_bytes, tmp_path, monkeypatch):
    config = paper_case([1e5, 2e5], 40, fields=GEOMETRY, block_size=2)
    whole = compute(config)
    monkeypatch.setattr(plan, "BLOCK_BYTES", block_bytes)
    assert write_run(config, tmp_path).inventory.edition.layout.tiles.count > 2
    assert_holds(tmp_path / "sweep.zarr", config)
    np.testing.assert_allclose(compute(config).hed_E_phi, whole.hed_E_phi, 1e-6, equal_nan=False)


def test_a_point_loads_no_library_that_it_does_not_need():
    config = {"frequency": "1 MHz", "earth": "land", "fields": {"distance": "50 km"}}
    script = (
        f"import sys, trapwave; trapwave.compute({config});"
        "print({'dask', 'pint', 'scipy.special', 'zarr'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_sweep_larger_than_memory_is_refused():
    axis = {"from": 1e4, "to": 1e5, "count": 100_000}
    config = paper_case() | {"frequency": axis, "earth": {"permittivity": 9, "conductivity": axis}}
    with pytest.raises(InputError, match="trapwave run"):
        compute(config)


@pytest.mark.parametrize("modes_fail_too", [True, False])
def test_an_exception_spoils_only_its_own_ground(modes_fail_too, monkeypatch, tmp_path):
    config = paper_case(fields={"distance": [3e5, 5e5]})
    sound = compute(config)

    def fail(grounds, request):
        is_bad = (grounds.frequency == 2e5) & (grounds.thickness[:, 0] == 40)
        if is_bad.any() and (modes_fail_too or request.components):
            raise ZeroDivisionError("bad ground")

    spy_on_model(monkeypatch, fail)
    with pytest.warns(UserWarning, match="ZeroDivisionError: bad ground"):
        dataset = compute(config)
    bad = dataset.sel(frequency=2e5, thickness=40)
    assert bad.status == Status.INTERNAL_ERROR
    assert bad.ved_E_r.isnull().all()
    assert bad.root.isnull().all() == modes_fail_too
    assert (dataset.status == 0).sum() == 5
    xr.testing.assert_identical(
        dataset.where(dataset.status == 0), sound.where(dataset.status == 0)
    )
    tally = write_run(config, tmp_path).inventory.finished
    assert (tally.failures, tally.field_failures) == ({"internal_error": 1}, {"internal_error": 2})


@pytest.mark.parametrize("config", [paper_case(1e5, 40), ten_by_seven()])
def test_an_exception_at_every_ground_is_raised(config, monkeypatch, tmp_path):
    def fail(grounds, request):
        raise TypeError(f"a slip in the code, at {grounds.frequency}")

    spy_on_model(monkeypatch, fail)
    with pytest.raises(TypeError, match="a slip in the code"):
        compute(config)
    with pytest.raises(TypeError, match="a slip in the code"):
        write_run(config, tmp_path)


def test_an_exception_in_one_whole_block_spares_the_rest_and_is_logged(
    monkeypatch, tmp_path, caplog
):
    def slip_at_the_lowest_frequency(grounds, request):
        if (grounds.frequency == 1e5).any():
            raise ZeroDivisionError("bad ground")

    spy_on_model(monkeypatch, slip_at_the_lowest_frequency)
    with pytest.warns(UserWarning, match="bad ground"):
        assert compute(paper_case()).status.values.tolist() == [[7] * 3, [0] * 3]
    assert caplog.text.count("in slip_at_the_lowest_frequency") == 1
    logged = []
    monkeypatch.setattr(RunLog, "record", lambda _, text: logged.append(text))
    outcome = write_run(paper_case(block_size=1), tmp_path)
    assert outcome.inventory.finished.failures == {"internal_error": 3}
    assert "".join(logged).count("in slip_at_the_lowest_frequency") == 1


def test_a_ground_may_have_32_axes_and_no_more():
    def with_axes(count):
        layer = {"thickness": [0.1], "material": "cold-ice"}
        return paper_case(1e5, fields={"distance": [2e5, 3e5]}) | {"coating": [layer] * count}

    dataset = compute(with_axes(32))
    plain = compute(with_axes(1) | {"coating": {"thickness": 3.2, "material": "cold-ice"}})
    strength = dataset.trapwave.field_strength().squeeze()
    np.testing.assert_allclose(strength, plain.trapwave.field_strength(), equal_nan=False)
    with pytest.raises(InputError, match="squeeze"):
        dataset.trapwave.phase_delay()
    with pytest.raises(InputError, match="the ground has 33 axes, and the limit is 32"):
        compute(with_axes(33))


def test_a_fault_of_the_machine_is_not_recorded_as_a_result(monkeypatch):
    def fail(grounds, request):
        raise MemoryError

    spy_on_model(monkeypatch, fail)
    with pytest.raises(MemoryError):
        compute(paper_case())


@pytest.mark.parametrize("block_bytes", [plan.BLOCK_BYTES, 16])
def test_single_precision_flags_a_field_that_it_cannot_hold(block_bytes, monkeypatch, tmp_path):
    monkeypatch.setattr(plan, "BLOCK_BYTES", block_bytes)
    config = paper_case([1e5, 3e7], 0, fields={"distance": [2e5, 9e6]})
    double, single = compute(config), compute(config | {"precision": "single"})
    assert 0 < abs(double.ved_E_r[1, 1]) < 1e-39
    assert single.field_status.values.tolist() == [[0, 0], [0, Status.OUT_OF_FLOAT_RANGE]]
    assert single.status.values.tolist() == [0, Status.OUT_OF_FLOAT_RANGE]
    assert single.ved_E_r.isnull().values.tolist() == [[False, False], [False, True]]
    np.testing.assert_allclose(single.ved_E_r[0], double.ved_E_r[0], rtol=1e-7, equal_nan=False)
    write_run(config | {"precision": "single"}, tmp_path)
    assert_holds(tmp_path / "sweep.zarr", config | {"precision": "single"})


def test_the_near_field_warning_comes_once():
    with pytest.warns(UserWarning, match="near field") as caught:
        compute(paper_case(fields={"distance": [2000, 2500, 3e5]}))
    assert len(caught) == 1


@pytest.mark.parametrize("block_bytes", [plan.BLOCK_BYTES, 64 * 13])
@pytest.mark.parametrize(("model", "precision"), [("fock", "single"), ("full-wave", "double")])
def test_pieces_change_no_bit(model, precision, block_bytes, monkeypatch, tmp_path):
    monkeypatch.setattr(plan, "BLOCK_BYTES", block_bytes)
    config = paper_case([1e5, 2e5, 3e5], model=model, precision=precision, fields=GEOMETRY)
    write_run(config, tmp_path)
    monkeypatch.setattr(computing, "_POINTS_AT_ONCE", 7)
    monkeypatch.setattr(computing, "_BOX_BYTES", 5000)
    monkeypatch.setattr(computing, "_WHOLE_BOXES", 1)
    calls = spy_on_model(monkeypatch)
    assert_holds(tmp_path / "sweep.zarr", config)
    assert 1 < max(len(grounds) for grounds, _ in calls) < 6


def test_a_short_sweep_is_one_call(monkeypatch):
    calls = spy_on_model(monkeypatch)
    compute(paper_case(1e5, range(500), fields={"distance": np.linspace(3e5, 9e5, 1000)}))
    assert len(calls) == 1
