"""The materials that a config can name. docs/materials.md has the sources."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Reals
from .ice import pure_ice
from .relaxation import Constants
from .sea_ice import COLDEST, brine_volume, sea_ice, why_no_sea_ice
from .snow import ICE_DENSITY, snow, why_no_snow
from .water import sea_water


class Condition(NamedTuple):
    """The range of a temperature, salinity or the like over which a formula holds."""

    minimum: float
    maximum: float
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
    # With this, no condition is refused: the formula gives NaN where it fails, and this says why.
    why_outside: Callable[..., str] | None = None
    # What else follows from the temperature and salinity, by name.
    properties: Mapping[str, Callable[[Reals, Reals], Reals]] = field(default_factory=dict)
    caveat: str = ""  # for whoever reads the results; it follows the material's name

    def state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: given.get(name, limits.default) for name, limits in self.conditions.items()}

    def is_dispersive(self, given: Container[str]) -> bool:
        return self.fixed is None or any(name in given for name in self.conditions)

    def constants(self, frequency: Reals, given: Mapping[str, Reals]) -> Constants:
        if self.fixed and not self.is_dispersive(given):
            return np.full_like(frequency, self.fixed[0]), np.full_like(frequency, self.fixed[1])
        assert self.formula
        return self.formula(frequency, **self.state(given))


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
    "sea-ice": Material(
        "sea ice of up to 30 % brine",
        "Cox and Weeks (1983), Stogryn and Desargant (1985), Archie's law",
        formula=sea_ice,
        conditions={
            "temperature": Condition(COLDEST, 0, -10, "°C"),
            "salinity": Condition(0, 40, 5, "g/kg"),
            "archie_exponent": Condition(1, 4, 1.75, ""),
        },
        why_outside=why_no_sea_ice,
        properties={"brine_volume": brine_volume},
        caveat=(
            "is an estimate: measured conductivities spread tenfold, which matters greatly at HF "
            "and hardly at LF. Sweep archie_exponent from 1.55 to 2.2 to see by how much"
        ),
    ),
    "snow": Material(
        "dry snow",
        "air and pure-ice, mixed by refractive index",
        formula=snow,
        conditions={
            "temperature": Condition(-60, 0, -10, "°C"),
            "density": Condition(10, ICE_DENSITY, 300, "kg/m³"),
        },
        why_outside=why_no_snow,
    ),
}
P368_GROUNDS = tuple(name for name, material in MATERIALS.items() if material.fixed)
