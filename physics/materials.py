"""Named materials, and the effective radius of the earth. docs/materials.md has the sources."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .arrays import Reals
from .media import VACUUM_PERMITTIVITY

EARTH_RADIUS = 6370e3
ZERO_CELSIUS = 273.15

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


def _p368(summary: str, permittivity: float, conductivity: float) -> Material:
    return Material(summary, "ITU-R P.368", (permittivity, conductivity))


MATERIALS = {
    "sea-water": _p368("sea water of average salinity", 70, 5),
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
}
