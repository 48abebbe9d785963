"""What a fit warns of, and what it refuses."""

from dataclasses import replace

import numpy as np
import pytest

import trapwave
from support.radials import FAR, NEAR, bare, coated, holds, quiet_fit, radial
from trapwave.physics.models import Model
from trapwave.physics.status import Status

LAND = bare([1e-4, 1])


@pytest.fixture(scope="module")
def table():
    return radial(bare(5e-3), NEAR)


def test_an_unknown_at_the_end_of_its_range(table):
    with pytest.warns(UserWarning, match="lies at the end of its range, 0.0048 S/m; a higher"):
        found = trapwave.fit(bare([1e-4, 4.8e-3]), table)
    assert found.earth_conductivity_high.item() == 4.8e-3


def test_a_one_sided_interval():
    with pytest.warns(UserWarning, match="end of its range, 10 S/m"):
        found = trapwave.fit(bare([1e-4, 10]), radial(bare(4), NEAR))
    assert 0.05 < found.earth_conductivity_low.item() < 4
    assert found.earth_conductivity_high.item() == 10


@pytest.mark.parametrize("thickness", [0, 1e-3])
def test_an_unknown_with_little_or_no_effect(thickness):
    with pytest.warns(UserWarning, match="coating_permittivity is unconstrained"):
        found = trapwave.fit(coated(thickness, [3, 9]), radial(coated(0), FAR))
    assert found.coating_permittivity_low.values.tolist() == [3]
    assert found.coating_permittivity_high.values.tolist() == [9]


def test_nothing_fits(table):
    def warned(config, table, power="1 kW"):
        return quiet_fit(config, table, power).attrs["warnings"]

    assert "Nothing fits: the least misfit is" in warned(bare([1, 5]), table)
    assert "Nothing fits the shape" in warned(LAND, radial(bare(2e-2), NEAR, 0.1), "3 kW")
    assert warned(LAND, table | {"uncertainty": [1] * 12}) == ""
    boastful = quiet_fit(LAND, table | {"uncertainty": [0.1] * 12})
    assert "Nothing fits within the uncertainties" in boastful.attrs["warnings"]
    expected = quiet_fit(LAND, table).to_array().values
    assert boastful.to_array().values == pytest.approx(expected, rel=1e-3)


def test_uncertainties_weigh_the_rows(table):
    spoilt = {"distance": [*NEAR, 5e4], "field_strength": [*table["field_strength"], 90]}
    found = trapwave.fit(LAND, spoilt | {"uncertainty": [1] * 12 + [50]})
    assert found.earth_conductivity.item() == pytest.approx(
        trapwave.fit(LAND, table).earth_conductivity.item(), rel=2e-3
    )


def test_grounds_without_a_value_neither_win_nor_hide(table, monkeypatch):
    solve = Model.solve

    def failing(self, grounds, request):
        solution = solve(self, grounds, request)
        is_lost = (grounds.conductivity[:, -1] > 5.1e-3) & (grounds.conductivity[:, -1] < 5.1e-2)
        fields = {name: array.copy() for name, array in solution.fields.components.items()}
        fields["ved_E_r"][is_lost, -1] = np.nan
        solution.fields.status[is_lost, -1] = Status.FIELD_INACCURATE
        return replace(solution, fields=replace(solution.fields, components=fields))

    whole = trapwave.fit(LAND, table)
    monkeypatch.setattr(Model, "solve", failing)
    with pytest.warns(UserWarning, match=r"no value on about 25 % .*\(field_inaccurate\)"):
        found = trapwave.fit(LAND, table)
    assert found.earth_conductivity.item() == pytest.approx(whole.earth_conductivity.item(), 1e-3)
    assert found.earth_conductivity_high.item() == pytest.approx(5.1e-3, rel=1e-3)
    assert holds(found, "earth_conductivity", 5e-3)


FIVE = coated([0, 9], [3, 9], [0, 1]) | {"earth": {"permittivity": [3, 9], "conductivity": [1, 2]}}


@pytest.mark.parametrize(
    ("config", "keywords", "message"),
    [
        (bare(5e-3), {}, "no unknown"),
        (FIVE, {}, "5 unknowns"),
        (bare([1, np.inf]), {}, "finite ends"),
        (LAND | {"earth": {"material": ["land", "sea-water"]}}, {}, "list of materials"),
        ({"frequency": 1e6, "earth": "land", "cases": {"earth_radius": [6e6, 7e6]}}, {}, "cases"),
        (LAND | {"frequency": [1e6, 2e6]}, {}, "frequency: only the ground"),
        (LAND | {"fields": {"receiver_height": [0, 9]}}, {}, "receiver_height: only the ground"),
        (LAND | {"fields": {"components": "ved"}}, {}, "the one that was measured"),
        (LAND | {"fields": {"components": "hed_E_phi"}}, {}, "the component vanishes"),
        (LAND, {"power": "1 kHz"}, "not a unit of power"),
        (LAND, {"budget": 0}, "budget"),
    ],
)
def test_refusals(config, keywords, message, table):
    with pytest.raises(trapwave.InputError, match=message):
        trapwave.fit(config, table, **keywords)


def test_too_little_to_go_on():
    one = {"distance": [5e4], "loss": [90]}
    with pytest.raises(trapwave.InputError, match="at least 2, or a column of uncertainties"):
        trapwave.fit(LAND, one)
    assert trapwave.fit(LAND, one | {"uncertainty": [1]}).rms_misfit.item() < 1e-3
    with pytest.raises(trapwave.InputError, match="only a field_strength"):
        trapwave.fit(LAND, one | {"uncertainty": [1]}, power="unknown")


def test_ice_too_warm_for_its_formulas_is_named():
    def sea_ice(temperature):
        coating = {"material": "sea-ice", "thickness": 1, "salinity": 8, "temperature": temperature}
        return {"model": "fock", "frequency": 5e6, "coating": coating, "earth": "sea-water"}

    found = quiet_fit(sea_ice([-20, -0.3]), radial(sea_ice(-8), NEAR / 4, 0.2))
    assert holds(found, "coating_temperature", -8)
    assert "The model gives no value on about" in found.attrs["warnings"]
