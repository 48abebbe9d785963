import numpy as np
import pytest
import xarray as xr
from ITS.Propagation import LFMF

import trapwave
from support.atlases import EVERY_MODEL, paper_config
from support.stores import write_run
from trapwave.physics.media import SPEED_OF_LIGHT


def bare(model, frequency, permittivity, conductivity, distance, components=("ved_E_r",)):
    earth = {"permittivity": permittivity, "conductivity": conductivity, "refractivity": 315}
    fields = {"components": list(components), "distance": distance}
    return trapwave.compute(
        {"model": model, "frequency": frequency, "earth": earth, "fields": fields}
    )


@pytest.mark.parametrize("model", EVERY_MODEL)
def test_field_strength_over_sea(model):
    sea = bare(model, "1 MHz", 70, 5, "50 km").trapwave
    assert sea.field_strength().item() == pytest.approx(75.19, abs=0.05)
    assert sea.field_strength(1000).item() == sea.field_strength().item()
    assert (sea.field_strength("100 kW") - sea.field_strength()).item() == pytest.approx(20)
    assert sea.field_strength().attrs["units"] == "dB(µV/m)"


@pytest.mark.parametrize("model", EVERY_MODEL)
@pytest.mark.parametrize(
    ("component", "polarization"),
    [("ved_E_r", LFMF.Polarization.Vertical), ("vmd_E_phi", LFMF.Polarization.Horizontal)],
)
@pytest.mark.parametrize(
    ("frequency", "permittivity", "conductivity"), [(2e5, 30, 1e-2), (1e6, 15, 3e-2), (1e7, 70, 5)]
)
def test_strength_and_loss_agree_with_lfmf(
    model, component, polarization, frequency, permittivity, conductivity
):
    kilometres = [20, 100, 400]
    distance = [1e3 * value for value in kilometres]
    ours = bare(model, frequency, permittivity, conductivity, distance, [component]).trapwave
    theirs = [
        LFMF.LFMF(0, 0, frequency / 1e6, 500, 315, value, permittivity, conductivity, polarization)
        for value in kilometres
    ]
    loss, strength = ours.basic_transmission_loss(component), ours.field_strength(500, component)
    assert loss.values == pytest.approx([one.A_btl__db for one in theirs], abs=0.05)
    assert strength.values == pytest.approx([one.E__dBuVm for one in theirs], abs=0.05)


@pytest.mark.parametrize("component", ["ved_E_r", "ved_H_phi"])
def test_the_attenuation_function_is_one_on_a_flat_perfect_conductor(component):
    earth = {"conductivity": np.inf, "radius": 1e9}
    fields = {"components": ["ved"], "distance": "60 km"}
    dataset = trapwave.compute(
        {"model": "fock", "frequency": 1e6, "earth": earth, "fields": fields}
    )
    assert dataset.trapwave.attenuation_function(component).item() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("component", ["vmd_E_phi", "vmd_H_r"])
def test_the_attenuation_function_of_a_loop_has_the_flat_earth_form(component):
    earth = {"permittivity": 15, "conductivity": 0, "radius": 1e9}
    fields = {"components": ["vmd"], "distance": "10 km"}
    dataset = trapwave.compute(
        {"model": "fock", "frequency": 1e6, "earth": earth, "fields": fields}
    )
    numerical_distance = 1j * np.pi * 1e6 / SPEED_OF_LIGHT * 1e4 * (15 - 1)
    ours = dataset.trapwave.attenuation_function(component).item()
    assert ours == pytest.approx(-1 / (2 * numerical_distance), rel=2e-3)


def test_a_component_that_vanishes_has_no_level():
    fields = {"components": ["hed_E_phi"], "distance": "200 km", "azimuth": [0, 90]}
    dataset = trapwave.compute(paper_config(fields=fields))
    none, some = dataset.trapwave.field_strength(component="HED-E-phi").values
    assert none == -np.inf
    assert np.isfinite(some)


@pytest.mark.parametrize("precision", ["double", "single"])
def test_every_quantity_stays_lazy_and_has_gaps_where_the_store_has(precision, tmp_path):
    fields = {"components": ["ved_E_r"], "distance": [2e5, 9e5], "receiver_height": [0, 100]}
    config = paper_config("fock", [1e5, 8e4], [40, 90, 60], fields=fields)
    write_run(config | {"block_size": 3, "precision": precision}, tmp_path, blocks=1)
    stored, whole = trapwave.open_atlas(tmp_path).dataset, trapwave.compute(config)
    for name, arguments in {
        "field_strength": (),
        "basic_transmission_loss": (),
        "attenuation_function": (),
        "phase_delay": (),
        "phase_velocity": (),
        "decay_height": (),
        "range_to_loss": (20,),
    }.items():
        lazy, eager = (getattr(one.trapwave, name)(*arguments) for one in (stored, whole))
        assert lazy.chunks
        assert lazy.name == name
        assert set(lazy.attrs) == {"long_name", "units"}
        assert lazy.frequency.attrs["units"] == "Hz"
        assert eager[0].notnull().any()
        xr.testing.assert_allclose(lazy[0].compute(), eager[0], rtol=1e-5, atol=0)
        assert lazy[1].isnull().all()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda accessor: accessor.field_strength(-1), "power"),
        (lambda accessor: accessor.field_strength("1 km"), "not a unit of power"),
        (lambda accessor: accessor.field_strength(component="vmd_H_r"), "one of ved_E_r"),
        (lambda accessor: accessor.field_strength(component="ved_Er"), "did you mean"),
        (lambda accessor: accessor.phase_delay("ved_E_theta"), "choose from"),
    ],
)
def test_refusals(ask, message):
    dataset = trapwave.compute(paper_config(fields={"components": ["ved"], "distance": 2e5}))
    with pytest.raises(trapwave.InputError, match=message):
        ask(dataset.trapwave)


def test_a_sweep_without_fields_says_so():
    with pytest.raises(trapwave.InputError, match="add `fields`"):
        trapwave.compute(paper_config()).trapwave.basic_transmission_loss()
