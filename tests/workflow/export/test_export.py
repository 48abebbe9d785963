import shutil
from types import SimpleNamespace

import netCDF4
import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import xarray as xr

from support.stores import write_run
from trapwave.workflow.errors import InputError, RunError
from trapwave.workflow.export import export_store, parts
from trapwave.workflow.quantities import QUANTITIES, Options
from trapwave.workflow.store import open_store

CONFIG = {
    "model": "fock",
    "cases": {
        "thickness": [0, 50, 60],
        "site": ["=1+1", 'Å, "b"', "007"],
        "depth (m)": [1, None, 3],
    },
    "frequency": {"from": 1e5, "to": 2e5, "count": 3, "scale": "log"},
    "coating": {"permittivity": 15, "conductivity": 1e-5},
    "earth": "sea-water",
    "modes": 2,
    "fields": {"components": ["ved"], "distance": [3e5, 4e5]},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    directory = tmp_path_factory.mktemp("it's {a} $café")
    write_run(CONFIG, directory)
    return directory


@pytest.fixture(scope="module")
def stored(run):
    return open_store(run, chunks=None).load()


def real_variables(dataset):
    for name, array in dataset.data_vars.items():
        if array.dtype.kind == "c":
            yield from {f"{name}_real": array.real, f"{name}_imag": array.imag}.items()
        else:
            yield name, array


@pytest.mark.filterwarnings("error::UserWarning")
def test_netcdf_holds_every_value(run, stored, tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "SLAB_VALUES", 9)
    export_store(run, path := tmp_path / "é {x}.nc")
    with xr.open_dataset(path) as exported:
        assert set(exported.data_vars) == {name for name, _ in real_variables(stored)}
        assert set(exported.coords) == set(stored.coords)
        for name, array in [*real_variables(stored), *stored.coords.items()]:
            assert exported[name].dims == array.dims
            assert str(exported[name].values.tolist()) == str(array.values.tolist())
            assert exported[name].attrs["units"] == array.attrs["units"]
        assert exported.attrs == stored.attrs
        assert np.isfinite(exported.ved_E_r_real).all()
    with netCDF4.Dataset(path) as file:
        assert file["thickness"][:].tolist() == [0, 50, 60]
        assert file["status"][:].tolist() == [[0] * 3] * 3


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_table_holds_every_value(run, stored, tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(parts, "SLAB_VALUES", 750)
    sizes = export_store(run, path := tmp_path / f"all.{suffix}")
    if suffix == "csv":
        table = pd.read_csv(path, engine="pyarrow")
        assert table.site.unique().tolist() == ["'=1+1", 'Å, "b"', "007"]
        assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    else:
        table = pd.read_parquet(path)
        assert table.site.unique().tolist() == CONFIG["cases"]["site"]
        assert pyarrow.parquet.read_schema(path).field("ved_E_r_imag").metadata[b"units"] == b"V/m"
    expected = xr.Dataset(dict(real_variables(stored))).to_dataframe(list(sizes)).reset_index()
    assert list(table.columns[:5]) == ["case", "frequency", "polarization", "mode", "distance"]
    pd.testing.assert_frame_equal(
        table.drop(columns="site"),
        expected.drop(columns="site"),
        check_like=True,
        check_dtype=False,
        check_exact=True,
    )


def test_variables_slices_and_polar_form(run, stored, tmp_path):
    selections = ["Frequency=141.4214 kHz", "thickness=5000cm:", "distance=[400 km]"]
    export_store(run, path := tmp_path / "part.csv", ["VED_e_r"], selections, polar=True)
    table = pd.read_csv(path, engine="pyarrow")
    field = table.ved_E_r_amplitude * np.exp(1j * np.radians(table.ved_E_r_phase))
    expected = stored.ved_E_r.values[1:, 1, 1]
    np.testing.assert_allclose(field, expected, rtol=1e-13, equal_nan=False)
    assert {"status", "field_status"} < set(table.columns)
    assert "q_amplitude" not in table.columns


@pytest.mark.parametrize("suffix", ["nc", "csv", "parquet"])
def test_a_single_point(run, stored, tmp_path, suffix):
    selections = ["case=2", "frequency=1e5", "polarization=tm", "earth_material=sea water"]
    assert export_store(run, path := tmp_path / f"one.{suffix}", ["q"], selections) == {}
    read = {"nc": xr.load_dataset, "csv": pd.read_csv, "parquet": pd.read_parquet}[suffix]
    assert read(path)["q_real"].item() == pytest.approx(stored.q.values[1, 0, 0].real, rel=1e-15)


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("a.xlsx", {}, "no known format"),
        ("a.csv", {"variables": ["regim"]}, "did you mean 'regime'"),
        ("a.csv", {"selections": ["frequency=120kHz"]}, "100000 or 141421.36"),
        ("a.csv", {"selections": ["frequency=1MHz:2MHz"]}, "covers 100000 to 200000"),
        ("a.csv", {"selections": ["frequency=1 m"]}, "not a unit"),
        ("a.csv", {"selections": ["frequency"]}, "name=value"),
        ("a.csv", {"selections": ["site=Oslo"]}, "unknown value"),
    ],
)
def test_refusals_write_nothing(run, tmp_path, name, arguments, cause):
    with pytest.raises(InputError, match=cause):
        export_store(run, tmp_path / name, **arguments)
    assert list(tmp_path.iterdir()) == []


def test_an_existing_file_is_replaced_only_by_force_and_only_by_a_whole_export(run, tmp_path):
    (path := tmp_path / "a.nc").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        export_store(run, path)
    damaged = shutil.copytree(run, tmp_path / "damaged")
    for chunk in (damaged / "sweep.zarr/root").glob("c*"):
        chunk.write_bytes(bytes(chunk.stat().st_size))
    with pytest.raises(RunError, match="verify"):
        export_store(damaged, path, force=True)
    assert (path.read_text(), sorted(tmp_path.iterdir())) == ("mine", [path, damaged])
    export_store(run, path, ["q"], force=True)
    assert "q_imag" in xr.load_dataset(path)


def test_a_table_that_cannot_fit_is_refused(run, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(InputError, match="72 rows"):
        export_store(run, tmp_path / "a.csv")


def test_a_field_is_not_labelled_with_a_polarization_that_was_selected(run, tmp_path):
    export_store(run, path := tmp_path / "field.csv", ["ved_E_r"], ["polarization=TE"])
    assert "polarization" not in pd.read_csv(path)


def test_a_further_column_is_selected_in_its_own_unit(tmp_path):
    cases = {"thickness": [0, 50, 60], "coast distance (km)": [1, 20, 300]}
    write_run(CONFIG | {"cases": cases}, tmp_path)
    with pytest.raises(InputError, match="plain number, in km"):
        export_store(tmp_path, tmp_path / "a.csv", ["regime"], ["coast_distance=:25000m"])
    assert export_store(tmp_path, tmp_path / "a.csv", [], ["coast_distance=:25km"])["case"] == 2


@pytest.mark.parametrize("suffix", [".nc", ".parquet"])
def test_derived_quantities_are_those_of_the_accessor(run, stored, tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(parts, "SLAB_VALUES", 4 if suffix == ".nc" else 200)
    options = Options("5 W", "ved_H_phi", "40", "20 dB")
    path, selections = tmp_path / f"out{suffix}", ["frequency=140kHz:", "polarization=TM"]
    export_store(run, path, list(QUANTITIES), selections, options=options)
    accessor = stored.isel(frequency=[1, 2], polarization=0).trapwave
    expected = {
        "field_strength": accessor.field_strength(5, "ved_H_phi"),
        "gain": accessor.gain("ved_H_phi"),
        "phase_delay": accessor.phase_delay("ved_H_phi"),
        "attenuation_function_imag": accessor.attenuation_function("ved_H_phi").imag,
        "reach": accessor.reach(40, 5, "ved_H_phi"),
        "continuous_reach": accessor.reach(40, 5, "ved_H_phi", continuous=True),
        "range_to_loss": accessor.range_to_loss(20),
    }
    if suffix == ".nc":
        found = xr.load_dataset(path)
        assert found.field_strength.units == "dB(µV/m)"
    else:
        found = pd.read_parquet(path).set_index(["case", "frequency", "distance"]).to_xarray()
    assert "field_status" in found
    for name, values in expected.items():
        values = values.broadcast_like(found[name]).transpose(*found[name].dims)
        np.testing.assert_allclose(found[name], values, rtol=1e-4, atol=1e-4)
        assert values.notnull().any()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("reach", {}, "needs --level"),
        ("field_strength", {"power": "1 kV"}, "power"),
        ("gain", {"component": "hed_E_r"}, "has no hed_E_r"),
    ],
)
def test_a_derived_quantity_is_refused_before_anything_is_written(
    run, tmp_path, name, options, message
):
    with pytest.raises(InputError, match=message):
        export_store(run, tmp_path / "out.csv", [name], options=Options(**options))
    assert not list(tmp_path.iterdir())
