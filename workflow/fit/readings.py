"""What an instrument reads, in the units that people give: strengths, losses and delays."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..reading.numbers import as_float, split_number
from ..reading.quantity import Quantity
from ..reading.refusal import Refusal, shown

Conversions = Mapping[str, Callable[[float], float]]  # by the unit's letters


def letters_of(unit: str) -> str:
    """So that dB(µV/m), dBuV/m, dB re 1 µV m⁻¹ and dBuVm are one unit."""
    text = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u")
    return re.sub(r"(?<=db)\W*(?:re|rel|above|over)\W*1?|(?<=m)\^?[-−]1\W*$|[\W_]", "", text)


@dataclass(frozen=True)
class Reading(Quantity):
    """A quantity with units of its own, since those of a config have no decibels."""

    conversions: Conversions = field(default_factory=dict, compare=False)

    def has_unit(self, typed: str) -> bool:
        return letters_of(typed) in self.conversions

    def is_own_unit(self, typed: str) -> bool:
        return not typed or self.conversions.get(letters_of(typed)) is float

    def convert(self, value: Any, default_unit: str = "") -> float:
        if hasattr(value, "units") and hasattr(value, "magnitude"):
            value = f"{value.magnitude} {value.units:~C}"
        number, typed = split_number(value) if isinstance(value, str) else (as_float(value), "")
        typed = typed or default_unit or self.unit
        if not self.has_unit(typed):
            units = ", ".join(filter(None, [self.unit, self.other_units]))
            raise Refusal(
                f"in {shown(value)}, {shown(typed)} is not a unit of {self.long_name}; use {units}"
            )
        return self.conversions[letters_of(typed)](float(number))


def _level_of(microvolts: float) -> Callable[[float], float]:
    def level(value: float) -> float:
        if value <= 0:
            raise Refusal(f"a field of {value:g} has no level in dB; give a positive one")
        return 20 * math.log10(value * microvolts)

    return level


_FIELDS: Conversions = {
    "dbuvm": float,
    "dbu": float,
    "dbmvm": lambda level: level + 60,
    "dbvm": lambda level: level + 120,
    "uvm": _level_of(1),
    "mvm": _level_of(1e3),
    "vm": _level_of(1e6),
}
_TIMES: Conversions = {
    **dict.fromkeys(("us", "usec", "microsecond", "microseconds"), float),
    "ns": lambda time: time / 1e3,
    "ms": lambda time: time * 1e3,
    "s": lambda time: time * 1e6,
}
_DECIBELS: Conversions = {"db": float}
_SPREADS: Conversions = dict.fromkeys(("db", "dbuvm", "dbu", "dbmvm", "dbvm"), float)

STRENGTH = Reading(
    "field strength", "dB(µV/m)", -500, 250, "dB(mV/m), µV/m, mV/m or V/m", conversions=_FIELDS
)
LOSS = Reading("basic transmission loss", "dB", -50, 700, conversions=_DECIBELS)
DELAY = Reading("phase delay", "µs", -500, 1e6, "ns, ms or s", conversions=_TIMES)
LEVEL_UNCERTAINTY = Reading("uncertainty", "dB", 1e-4, 100, conversions=_SPREADS)
DELAY_UNCERTAINTY = Reading("uncertainty", "µs", 1e-7, 1e4, "ns, ms or s", conversions=_TIMES)
