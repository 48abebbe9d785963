"""Each kind of input quantity: its unit, its limits and how it is read."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...physics.arrays import Flags, Reals
from ..reading.names import fold
from ..reading.numbers import as_float, split_number
from ..reading.refusal import Refusal, shown, suggestion, under
from ..reading.units import UNCHANGED, conversion


@dataclass(frozen=True)
class Quantity:
    long_name: str
    unit: str
    least: float
    most: float
    other_units: str = ""
    may_be_infinite: bool = False

    @property
    def limits(self) -> str:
        span = f"{self._with_unit(self.least)} to {self._with_unit(self.most)}"
        return f"{span}, or .inf" if self.may_be_infinite else span

    def admits(self, values: Reals) -> Flags:
        within = (values >= self.least) & (values <= self.most)
        return within | (values == np.inf) if self.may_be_infinite else within

    def read(self, value: Any, default_unit: str = "") -> float:
        """The value in this quantity's unit, checked against the limits."""
        number = self.convert(value, default_unit)
        if self.least <= number <= self.most or (self.may_be_infinite and number == math.inf):
            return number
        if math.isnan(number):
            raise Refusal(f"NaN is not allowed; give a value from {self.limits}")
        unit = default_unit or self.unit
        is_bare = not isinstance(value, str) or not split_number(value)[1]
        note = f" (a bare number is in {unit})" if is_bare and unit != "1" else ""
        raise Refusal(f"{shown(value)} is outside the limits{note}; give {self.limits}")

    def convert(self, value: Any, default_unit: str = "") -> float:
        """The float nearest to the exact value, so that 30 cm and 0.3 m are one number."""
        if hasattr(value, "units") and hasattr(value, "magnitude"):
            value = f"{value.magnitude} {value.units:~C}"
        text, typed = split_number(value) if isinstance(value, str) else (repr(as_float(value)), "")
        typed = typed or default_unit
        if found := conversion(typed, self.unit):
            number = float(text)
            if math.isinf(number) and not text.endswith("inf"):
                raise Refusal(f"{shown(value)} is too large; give {self.limits}")
            if found == UNCHANGED or math.isinf(number) or math.isnan(number):
                return number + 0.0  # which turns −0 into 0
            return found.apply(text)
        if self.unit == "S/m" and (found := conversion(typed, RESISTIVITY.unit)):
            if not 0 < float(text) < math.inf:
                raise Refusal(f"{shown(value)} is not a positive, finite resistivity")
            return found.apply(text, invert=True)
        remedy = f"use {self.unit}, {self.other_units}" if self.other_units else "give no unit"
        raise Refusal(
            f"in {shown(value)}, {shown(typed)} is not a unit of {self.long_name}; {remedy}"
        )

    def _with_unit(self, value: float) -> str:
        for unit, prefix, size in (("Hz", "M", 1e6), ("Hz", "k", 1e3), ("m", "k", 1e3)):
            if self.unit == unit and value >= size:
                return f"{value / size:.10g} {prefix}{unit}"
        return f"{value:g} {self.unit}".removesuffix(" 1")


_LENGTHS = "km, cm, mm, in, ft, yd, mi or nmi"
RESISTIVITY = Quantity("resistivity", "ohm m", 1e-8, 1e16, "Ω·m, kΩ·m or Ω·cm")
CONDUCTIVITY = Quantity("conductivity", "S/m", 0, 1e8, "mS/m, µS/m, dS/m, mS/cm or µS/cm")
QUANTITIES = {
    "frequency": Quantity("frequency", "Hz", 1e4, 3e7, "kHz or MHz"),
    "thickness": Quantity("thickness", "m", 0, 1e5, _LENGTHS),
    "permittivity": Quantity("relative permittivity", "1", 1, 1e6),
    "earth_conductivity": replace(CONDUCTIVITY, may_be_infinite=True),
    "conductivity": CONDUCTIVITY,
    "resistivity": RESISTIVITY,
    "loss_tangent": Quantity("loss tangent", "1", 0, 1e9),
    "temperature": Quantity("temperature", "degC", -60, 40, "°C, K or °F"),
    "salinity": Quantity("salinity", "g/kg", 0, 40, "psu, ppt, ‰ or %"),
    "radius": Quantity("radius", "m", 1e5, 1e9, _LENGTHS),
    "refractivity": Quantity("surface refractivity", "N-units", 0, 500),
    "distance": Quantity("distance", "m", 1, 1e7, _LENGTHS),
    "source_height": Quantity("source height", "m", 0, 1e4, _LENGTHS),
    "receiver_height": Quantity("receiver height", "m", 0, 1e4, _LENGTHS),
    "azimuth": Quantity("azimuth", "degree", -360, 360, "deg, ° or rad"),
}
_POWER = Quantity("power", "W", 1e-12, 1e12, "mW, kW or MW")


def quantity_of(coordinate: str) -> Quantity:
    """The quantity behind a coordinate name such as `frequency` or `snow_thickness`."""
    name = fold(coordinate)
    if name in QUANTITIES:
        return QUANTITIES[name]
    for key, quantity in QUANTITIES.items():
        if name.endswith(f"_{key}") and not key.startswith("earth"):
            return quantity
    raise Refusal(f"{shown(coordinate)} is not a quantity; {suggestion(name, QUANTITIES)}")


def parse_quantity(coordinate: str, value: str | float) -> float:
    """A number, or text such as `100 kHz`, in the unit of the dataset's coordinate (or `power`)."""
    quantity = _POWER if coordinate == "power" else quantity_of(coordinate)
    with under(coordinate):
        return quantity.read(value)
