"""Named materials, and the effective radius of the earth. docs/materials.md has the sources."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from .arrays import Reals
from .media import VACUUM_PERMITTIVITY

EARTH_RADIUS = 6370e3
ZERO_CELSIUS = 273.15
GAS_CONSTANT = 8.314

Constants = tuple[Reals, Reals]  # relative permittivity, and conductivity in S/m


class Condition(NamedTuple):
    """The range of a temperature or salinity over which a formula holds."""

    least: float
    most: float
    default: float
    unit: str


@dataclass(frozen=True)
class Material:
    """Fixed constants, a formula, or both: the formula then applies once a condition is given."""

    summary: str
    source: str
    fixed: tuple[float, float] | None = None  # relative permittivity, and conductivity in S/m
    formula: Callable[..., Constants] | None = None
    conditions: Mapping[str, Condition] = field(default_factory=dict)

    def is_dispersive(self, given: Container[str]) -> bool:
        return self.fixed is None or any(name in given for name in self.conditions)

    def constants(self, frequency: Reals, given: Mapping[str, Reals]) -> Constants:
        if self.fixed and not self.is_dispersive(given):
            return np.full_like(frequency, self.fixed[0]), np.full_like(frequency, self.fixed[1])
        assert self.formula
        state = {name: given.get(name, limits.default) for name, limits in self.conditions.items()}
        return self.formula(frequency, **state)


def effective_radius(refractivity: Reals) -> Reals:
    """The radius that stands in for refraction, for a surface refractivity in N-units."""
    return EARTH_RADIUS / (1 - 0.04665 * np.exp(0.005577 * refractivity))


def _debye(frequency: Reals, strength: Reals, relaxation_frequency: Reals) -> Constants:
    """What one relaxation, strength/(1 − if/f_r), adds to the permittivity and conductivity."""
    ratio = frequency / relaxation_frequency
    permittivity = strength / (1 + ratio**2)
    return permittivity, 2 * np.pi * frequency * VACUUM_PERMITTIVITY * permittivity * ratio


def sea_water(frequency: Reals, temperature: Reals, salinity: Reals) -> Constants:
    """ITU-R P.527-4: two relaxations and ionic conduction. Temperature in °C, salinity in g/kg."""
    t, s = temperature, salinity
    theta = 300 / (t + ZERO_CELSIUS) - 1
    pure_static = 77.66 + 103.3 * theta
    pure_relaxation = 1e9 * polyval(theta, (20.20, -146.4, 316))
    static = pure_static * np.exp(s * (-3.56417e-3 + 4.74868e-6 * s + 1.15574e-5 * t))
    middle = 0.0671 * pure_static * np.exp(s * (-6.28908e-3 + 1.76032e-4 * s - 9.22144e-5 * t))
    optical = (3.52 - 7.52 * theta) * (1 + s * (-2.04265e-3 + 1.57883e-4 * t))
    slow_frequency = pure_relaxation * (1 + s * polyval(t, (2.39357e-3, -3.13530e-5, 2.52477e-7)))
    fast_frequency = 39.8 * pure_relaxation * (1 + s * (-1.99723e-2 + 1.81176e-4 * t))
    slow = _debye(frequency, static - middle, slow_frequency)
    fast = _debye(frequency, middle - optical, fast_frequency)
    return optical + slow[0] + fast[0], _ionic_conductivity(t, s) + slow[1] + fast[1]


def _ionic_conductivity(t: Reals, s: Reals) -> Reals:
    at_35 = polyval(t, (2.903602, 8.607e-2, 4.738817e-4, -2.991e-6, 4.3047e-9))
    ratio_at_15 = s * polyval(s, (37.5109, 5.45216, 1.4409e-2)) / polyval(s, (1004.75, 182.283, 1))
    alpha_0 = polyval(s, (6.9431, 3.2841, -9.9486e-2)) / polyval(s, (84.850, 69.024, 1))
    alpha_1 = polyval(s, (49.843, -0.2276, 0.198e-2))
    return at_35 * ratio_at_15 * (1 + alpha_0 * (t - 15) / (alpha_1 + t))


def pure_ice(frequency: Reals, temperature: Reals) -> Constants:
    """One Debye relaxation, with Kawada's strength and time and Gough's high-frequency limit."""
    kelvin = temperature + ZERO_CELSIUS
    static = 3.1 + 23_700 / (kelvin - 15)
    optical = polyval(kelvin, (3.093, 0.72e-4, 0.11e-5))
    # Below 223 K the activation energy drops from 55.3 to 22.6 kJ/mol, with no step in the time.
    warm = np.maximum(kelvin, 223)
    activation = (55.3e3 / warm + 22.6e3 * (1 / kelvin - 1 / warm)) / GAS_CONSTANT
    relaxation_time = 5.3e-16 * np.exp(activation)
    excess, conductivity = _debye(frequency, static - optical, 1 / (2 * np.pi * relaxation_time))
    return optical + excess, conductivity


def _p368(summary: str, permittivity: float, conductivity: float) -> Material:
    return Material(summary, "ITU-R P.368", (permittivity, conductivity))


MATERIALS = {
    "sea-water": Material(
        "sea water of average salinity",
        "ITU-R P.368, or P.527 once a temperature or salinity is given",
        fixed=(70, 5),
        formula=sea_water,
        conditions={
            "temperature": Condition(-4, 40, 20, "°C"),
            "salinity": Condition(0, 40, 35, "g/kg"),
        },
    ),
    "low-salinity-sea-water": _p368("sea water of low salinity", 80, 1),
    "fresh-water": _p368("fresh water", 80, 3e-3),
    "very-wet-ground": _p368("very wet land", 40, 3e-2),
    "wet-ground": _p368("wet ground", 30, 1e-2),
    "land": _p368("land", 22, 3e-3),
    "medium-dry-ground": _p368("medium dry ground", 15, 1e-3),
    "dry-ground": _p368("dry ground", 7, 3e-4),
    "very-dry-ground": _p368("very dry ground", 3, 1e-4),
    "warm-ice": _p368("fresh-water ice at −1 °C", 3, 3e-5),
    "cold-ice": _p368("fresh-water ice at −10 °C", 3, 1e-5),
    "pure-ice": Material(
        "pure ice, with its Debye relaxation",
        "Kawada (1978) and Gough (1972)",
        formula=pure_ice,
        conditions={"temperature": Condition(-60, 0, -10, "°C")},
    ),
}
