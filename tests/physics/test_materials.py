"""The formulas, against others that were fitted to different measurements.

The tolerances are the spread between the published fits, which docs/materials.md states.
"""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from trapwave.physics.materials.catalogue import MATERIALS
from trapwave.physics.materials.ice import pure_ice
from trapwave.physics.materials.sea_ice import brine_conductivity, brine_volume, sea_ice
from trapwave.physics.materials.snow import snow
from trapwave.physics.materials.water import sea_water
from trapwave.physics.media import VACUUM_PERMITTIVITY
from trapwave.physics.refraction import effective_radius


def practical_salinity(conductivity, temperature):
    """PSS-78, which defines salinity by conductivity, at the surface."""
    t = temperature * 1.00024
    standard = 4.2914 * polyval(t, (0.6766097, 2.00564e-2, 1.104259e-4, -6.9698e-7, 1.0031e-9))
    root = np.sqrt(conductivity / standard)
    correction = polyval(root, (0.0005, -0.0056, -0.0066, -0.0375, 0.0636, -0.0144))
    at_15 = polyval(root, (0.0080, -0.1692, 25.3851, 14.0941, -7.0261, 2.7081))
    return at_15 + (t - 15) / (1 + 0.0162 * (t - 15)) * correction


def test_the_fixed_materials_are_those_of_p368():
    assert sorted(m.fixed[::-1] for m in MATERIALS.values() if m.fixed) == [
        (1e-5, 3), (3e-5, 3), (1e-4, 3), (3e-4, 7), (1e-3, 15), (3e-3, 22), (3e-3, 80),
        (1e-2, 30), (3e-2, 40), (1, 80), (5, 70),
    ]  # fmt: skip


def test_sea_water_has_the_conductivity_that_defines_its_salinity():
    temperature, salinity = np.meshgrid(np.linspace(-2, 35, 20), np.linspace(2, 40, 20))
    conductivity = sea_water(1e4, temperature, salinity)[1]
    assert practical_salinity(conductivity, temperature) == pytest.approx(salinity, abs=0.02)


def test_water_without_salt_has_stogryns_permittivity_and_relaxation():
    t = np.linspace(0, 40, 9)
    static = (3.70886e4 - 82.168 * t) / (421.854 + t)
    relaxation = 1e9 * (49.25 + t) * (45 + t) / (255.04 + 0.7246 * t)
    permittivity, conductivity = sea_water(3e7, t, 0)
    assert permittivity == pytest.approx(static, rel=3e-3)
    loss = (static - 5) * 3e7 / relaxation
    assert conductivity == pytest.approx(2 * np.pi * 3e7 * VACUUM_PERMITTIVITY * loss, rel=0.05)


def test_sea_water_takes_the_formula_only_once_a_condition_is_given():
    frequency, material = np.array([1e6]), MATERIALS["sea-water"]
    assert np.ravel(material.constants(frequency, {})).tolist() == [70, 5]
    permittivity, conductivity = material.constants(frequency, {"temperature": np.array([15.0])})
    assert conductivity == pytest.approx(4.2914, rel=3e-4)
    assert permittivity == pytest.approx(73, rel=0.01)


def test_ice_above_its_relaxation_matches_the_microwave_fits_of_hufford_and_maetzler():
    temperature = np.linspace(-40, 0, 9)
    theta = 300 / (temperature + 273.15) - 1
    loss_at_1_ghz = (0.00504 + 0.0062 * theta) * np.exp(-22.1 * theta)
    permittivity, conductivity = pure_ice(3e7, temperature)
    assert permittivity == pytest.approx(3.1884 + 9.1e-4 * temperature, rel=0.01)
    # At 0 °C Kawada's relaxation is 10 % faster and 4 % stronger than this fit implies.
    assert conductivity == pytest.approx(
        2e9 * np.pi * VACUUM_PERMITTIVITY * loss_at_1_ghz, rel=0.15
    )


def test_ice_relaxes_as_evans_describes():
    frequency = np.geomspace(1, 1e7, 1000)
    permittivity, conductivity = pure_ice(frequency, -10)
    assert permittivity[0] == pytest.approx(100, rel=0.05)
    assert permittivity[-1] == pytest.approx(3.17, abs=0.07)
    # The Cole-Cole plot of a Debye relaxation is a semicircle.
    value = permittivity + 1j * conductivity / (2 * np.pi * frequency * VACUUM_PERMITTIVITY)
    centre, radius = (permittivity[0] + permittivity[-1]) / 2, np.ptp(permittivity) / 2
    assert abs(value - centre) == pytest.approx(radius, rel=1e-5)


def test_ice_has_no_step_where_its_activation_energy_changes():
    below, above = (pure_ice(1e4, 223 - 273.15 + offset) for offset in (-1e-6, 1e-6))
    assert below == pytest.approx(above, rel=1e-6)


def test_a_refractivity_of_301_gives_the_four_thirds_earth():
    assert effective_radius(301) == pytest.approx(6370e3 * 4 / 3, rel=1e-4)


@pytest.mark.parametrize("frequency", [1e4, 3e5, 3e7])
def test_sea_ice_conducts_as_archie_has_it(frequency):
    _, conductivity = sea_ice(frequency, np.array([-5.0, -20]), np.array([5, 8]), 1.75)
    assert (1e3 * conductivity).round(1).tolist() == [28.5, 10.5]


def test_sea_ice_without_salt_is_pure_ice():
    temperature = np.array([-30.0, -10, 0])
    assert np.array_equal(sea_ice(1e4, temperature, 0, 1.75), pure_ice(1e4, temperature))


def test_brine_volume_agrees_with_frankenstein_and_garner():
    t = np.linspace(-22.9, -1, 100)
    ratio = brine_volume(t, 5) / (5e-3 * (0.532 - 49.185 / t))
    assert (np.abs(ratio - 1) < np.where(t >= -10, 0.05, 0.15)).all()


def test_brine_volume_has_no_great_step_between_its_fits_and_falls_with_the_cold():
    edges = np.array([-2, -22.9])
    np.testing.assert_allclose(brine_volume(edges + 1e-9, 5), brine_volume(edges - 1e-9, 5), 0.02)
    assert (np.diff(brine_volume(np.arange(-30, -0.5, 0.5), 5)) > 0).all()


def test_brine_conducts_as_sea_water_does_at_its_freezing_point():
    salinity, freezing = np.array([20, 30, 35]), np.array([-1.08, -1.64, -1.92])
    _, sea = sea_water(1e4, freezing, salinity)
    np.testing.assert_allclose(brine_conductivity(freezing), sea, rtol=0.02)


def test_warm_brine_conducts_as_stogryns_salt_solution_does():
    t = np.linspace(-8, -2, 7)
    salinity, below = polyval(t, (1.725, -18.756, -0.3964)), 25 - t
    n = 0.9141 * polyval(salinity, (0, 1.707e-2, 1.205e-5, 4.058e-9))
    cooling = polyval(below, (1, -1.96e-2, 8.08e-5))
    cooling -= n * below * (3.02e-5 + 3.92e-5 * below + n * (1.72e-5 - 6.58e-6 * below))
    solution = polyval(n, (0, 10.39, -2.378, 0.683, -0.135, 1.01e-2)) * cooling
    np.testing.assert_allclose(brine_conductivity(t), solution, rtol=0.13)


def test_sea_ice_is_nan_where_its_formulas_fail():
    temperature = np.array([-30.1, -0.8, -0.1, -0.001, 0, 0.2, 25, -30, -0.9])
    constants = sea_ice(1e6, temperature, 5, 1.75)
    assert np.isnan(constants).tolist() == [[True] * 7 + [False] * 2] * 2


def test_snow_agrees_with_the_fits_to_microwave_measurements():
    density = np.linspace(50, 917, 20)
    permittivity, conductivity = snow(3e7, np.array(-10), density)
    ice = density / 916.7
    maetzler = np.where(ice <= 0.45, 1 + 1.4667 * ice + 1.435 * ice**3, (1 + 0.4759 * ice) ** 3)
    np.testing.assert_allclose(permittivity, polyval(density / 1e3, (1, 1.7, 0.7)), rtol=0.015)
    np.testing.assert_allclose(permittivity, maetzler, rtol=0.035)
    loss = conductivity / (pure_ice(3e7, -10)[1] * 0.34 * ice / (1 - 0.42 * ice) ** 2)
    assert ((loss > 0.98) & (loss < 1.65)).all()


def test_solid_snow_is_pure_ice_with_its_relaxation():
    frequency = np.geomspace(1e4, 3e7, 5)
    np.testing.assert_allclose(snow(frequency, np.array(-5), 917), pure_ice(frequency, -5), 1e-12)
