"""Materials in a config, and the points at which their formulas fail."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from support.refusals import assert_refused
from support.stores import write_run
from support.sweeps import assert_holds
from trapwave import compute
from trapwave.physics.models import MODELS
from trapwave.physics.status import Status
from trapwave.workflow.cli import app
from trapwave.workflow.config.measures import MEASURES
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.grid.notes import NO_REFRACTION, notes_of
from trapwave.workflow.sweep.wording import describe_outcome

SEA = {"frequency": "5 MHz", "earth": "sea-water", "fields": {"distance": "10 km"}}


def ice(**keys):
    return SEA | {"coating": {"material": "sea-ice", "thickness": 1.5} | keys}


def test_sea_ice_has_its_brine_volume_and_its_caveat():
    found = compute(ice(salinity=[5, 8], temperature=[-5, -10, -20], archie_exponent=[1.75, 2]))
    assert found.coating_brine_volume.dims == ("coating_temperature", "coating_salinity")
    assert found.coating_brine_volume[1, 0].item() == pytest.approx(0.0277, abs=5e-5)
    assert (found.status == 0).all()
    assert "tenfold" in notes_of(found)[0]
    one = load_sweep(ice(salinity=5, temperature=-5)).coordinates["coating_conductivity"]
    assert one.values == pytest.approx(28.5e-3, abs=5e-5)


@pytest.mark.filterwarnings("ignore:The coating is outside")
@pytest.mark.parametrize("model", MODELS)
def test_only_the_points_outside_the_formulas_fail(model, tmp_path):
    config = ice(temperature=[-35, -10, -0.5, 1], thickness=[0, 1.5]) | {"model": model}
    found = compute(config)
    assert found.status.values.tolist() == [[0, 0, 0, 0], [8, 0, 8, 8]]
    assert found.status.flag_meanings.split()[8] == "outside_material"
    assert "3 of the 4 values of coating_temperature" in notes_of(found)[0]
    failed = found.isel(thickness=1, coating_temperature=[0, 2, 3])
    assert all(failed[name].isnull().all() for name in ("q", "root", "ved_E_r"))
    assert (failed.regime == -1).all()
    assert (failed.field_status == 8).all()
    alone = compute(ice(temperature=-10) | {"model": model})
    assert found.ved_E_r[1, 1].item() == alone.ved_E_r.item()
    summary = describe_outcome(write_run(config | {"block_size": 1}, tmp_path).record())
    assert "3 outside_material" in summary
    assert_holds(tmp_path / "sweep.zarr", config)


@pytest.mark.filterwarnings("ignore:The coating is outside")
def test_such_a_sweep_has_its_delays_and_can_be_exported(tmp_path):
    config = ice(temperature=[-10, -0.5], salinity=[4, 5], thickness=[0, 1.5]) | {"model": "fock"}
    found = compute(config)
    assert (found.trapwave.phase_delay().isnull() == (found.status == 8)).all()
    write_run(config, tmp_path)
    assert (
        CliRunner().invoke(app, ["export", str(tmp_path), str(tmp_path / "a.csv")]).exit_code == 0
    )
    rows = pd.read_csv(tmp_path / "a.csv").query(
        "coating_temperature == -10 & coating_salinity == 4"
    )
    assert rows.coating_brine_volume.to_numpy() == pytest.approx(
        found.coating_brine_volume[0, 0].item()
    )


def test_a_ground_off_the_grid_may_be_outside_too():
    sweep = load_sweep(ice(temperature=[-20, -5]))
    grounds = sweep.paths_at({"coating_temperature": [-7, -0.1]}).grounds
    solution = MODELS["fock"].solve(grounds, sweep.request)
    assert solution.modes.status.tolist() == [0, Status.OUTSIDE_MATERIAL]


def test_the_rows_of_a_table_that_are_outside_are_named():
    cases = {"site": ["N", "S"], "coating_temperature": [-8, -0.4], "coating_salinity": [4, 6]}
    with pytest.warns(UserWarning, match=r"in 1 case: S \(6 g/kg at -0.4 °C is 8\d.\d % brine"):
        found = compute(ice() | {"cases": cases, "model": "fock"})
    assert found.status.values.tolist() == [0, 8]


@pytest.mark.parametrize(
    ("coating", "message"),
    [
        ({"temperature": -0.5}, "sea-ice is outside its formulas: 5 g/kg at -0.5 °C is 5"),
        ({"temperature": -2, "salinity": 20}, "% brine, over the limit of 30 %"),
        ({"temperature": 1}, "all melted"),
        ({"temperature": -40}, "below -30 °C"),
        ({"material": "snow", "temperature": 1}, "it would be wet"),
        ({"material": "snow", "density": 0.3}, "a bare number is in kg/m3"),
        ({"density": 900}, "sea-ice does not depend on it"),
    ],
)
def test_a_material_that_is_never_inside_its_formulas_is_refused(coating, message):
    assert_refused(ice(**coating) | {"frequency": [1e6, 2e6]}, message)


def test_other_sweeps_do_not_list_the_new_status():
    found = compute(SEA | {"model": "fock"})
    assert found.status.flag_values == found.field_status.flag_values == list(range(8))
    assert notes_of(found) == [NO_REFRACTION]


@pytest.mark.parametrize("typed", ["300 kg/m³", "300 kg/m**3", "300 kg m-3", "0.3 g/cm^3", "300"])
def test_a_density_is_read_in_any_usual_unit(typed):
    assert MEASURES["density"].read(typed) == 300


def test_a_density_is_only_an_input_beside_snow():
    cases = {"snow_thickness": [0.2], "snow_density (g/cm3)": [0.35]}
    snow = load_sweep(SEA | {"coating": [{"name": "snow", "material": "snow"}], "cases": cases})
    assert snow.inputs["snow_density"].values.tolist() == [350]
    other = load_sweep(
        SEA | {"coating": [{"name": "snow", "material": "cold-ice"}], "cases": cases}
    )
    assert (other.coordinates["snow_density"].values.tolist(), other.warnings) == ([0.35], [])


@pytest.mark.parametrize("name", ["old-ice", "wet-snow", "ice", "sand", "medium-wet-ground"])
def test_no_different_material_is_suggested(name):
    assert_refused(SEA | {"earth": name}, "give permittivity and conductivity, or choose from")


@pytest.mark.parametrize(("typed", "meant"), [("seaice", "sea-ice"), ("wet-grund", "wet-ground")])
def test_a_slip_in_spelling_is_put_right(typed, meant):
    assert_refused(SEA | {"earth": typed}, f"did you mean '{meant}'?")


def test_a_salinity_in_kg_per_kg_is_warned_of():
    (warning,) = load_sweep(SEA | {"earth": {"material": "sea-water", "salinity": 0.032}}).warnings
    assert "If it is in kg/kg, write 32." in warning
    for salinity in (0, [0.01, 35]):
        assert not load_sweep(
            SEA | {"earth": {"material": "sea-water", "salinity": salinity}}
        ).warnings


@pytest.mark.parametrize("name", ["p368", "ITU-R P.368"])
def test_one_name_lists_all_of_p368s_grounds(name):
    conductivity = load_sweep(SEA | {"earth": name}).coordinates["earth_conductivity"].values
    assert (len(conductivity), np.ptp(conductivity)) == (11, 5 - 1e-5)
