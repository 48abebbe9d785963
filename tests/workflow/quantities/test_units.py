"""A dataset whose coordinates were put into other units, as for a plot."""

import numpy as np
import pytest

import trapwave
from trapwave.workflow.quantities import QUANTITIES, Options

OPTIONS = Options(level="40", loss="20")
OTHER_UNITS = {
    "frequency": ("MHz", 1e6),
    "distance": ("km", 1e3),
    "thickness": ("cm", 0.01),
    "receiver_height": ("ft", 0.3048),
}


def sweep(frequency):
    fields = {"distance": [1001, 16100], "receiver_height": 30}
    coating = {"material": "cold-ice", "thickness": [2, 4]}
    config = {"model": "fock", "frequency": frequency, "coating": coating, "earth": "sea-water"}
    return trapwave.compute(config | {"fields": fields})


def in_units(dataset, units):
    for name, (unit, size) in units.items():
        old = dataset[name]
        dataset = dataset.assign_coords({name: (old.dims, old.values / size, {"units": unit})})
    return dataset


@pytest.fixture(scope="module", params=[4.1e6, [2.01e6, 4.1e6]], ids=["fixed", "swept"])
def dataset(request):
    """Neither frequency comes back exactly from MHz."""
    return sweep(request.param)


@pytest.mark.parametrize("name", QUANTITIES)
def test_a_quantity_converts_the_coordinates_and_keeps_them(dataset, name):
    changed = in_units(dataset, OTHER_UNITS)
    expected, found = (QUANTITIES[name].of(one, OPTIONS) for one in (dataset, changed))
    assert np.isfinite(expected).all() or "polarization" in expected.dims  # TE traps nothing
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(found, expected, rtol=1e-8)
    for coordinate in OTHER_UNITS.keys() & expected.coords.keys():
        assert found[coordinate].variable.identical(changed[coordinate].variable)


def test_the_bare_ground_keeps_its_units(dataset):
    found, expected = (
        one.trapwave.bare_ground().trapwave.basic_transmission_loss()
        for one in (in_units(dataset, OTHER_UNITS), dataset)
    )
    np.testing.assert_allclose(found, expected, rtol=1e-8, equal_nan=False)


def test_the_atlas_takes_and_gives_si_units(dataset):
    def answers(source):
        atlas = trapwave.open_atlas(source)
        return [
            atlas.lookup(frequency=4.1e6, thickness=3).trapped_root.sel(polarization="TM"),
            atlas.lookup(frequency=4.1e6, thickness=3, distance=5e3).ved_E_r,
            atlas.windows("thickness", frequency=4.1e6).stop,
            source.trapwave.follow_roots("thickness").isel(branch=0, thickness=0),
        ]

    changed = in_units(dataset, OTHER_UNITS)
    for found, expected in zip(answers(changed), answers(dataset), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-8, equal_nan=False)


@pytest.mark.parametrize("name", sorted(QUANTITIES.keys() - {"phase_velocity", "range_to_loss"}))
def test_a_quantity_refuses_a_unit_that_does_not_fit(dataset, name):
    with pytest.raises(trapwave.InputError, match=r"frequency has the units 'km'.*use Hz"):
        QUANTITIES[name].of(in_units(dataset, {"frequency": ("km", 1)}), OPTIONS)


def test_the_atlas_refuses_a_unit_that_does_not_fit(dataset):
    with pytest.raises(trapwave.InputError, match=r"thickness has the units 'MHz'.*use m"):
        trapwave.open_atlas(in_units(dataset, {"thickness": ("MHz", 1)}))
