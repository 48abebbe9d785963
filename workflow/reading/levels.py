"""The units that Pint does not read for us: decibels of every kind, fields and times."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping

from .refusal import Refusal

Conversions = Mapping[str, Callable[[float], float]]  # by the unit's letters


def letters_of(unit: str) -> str:
    """A unit's bare letters, so that dB(µV/m), dBuV/m, dB re 1 µV m⁻¹ and dBuVm are one unit."""
    text = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u")
    return re.sub(r"(?<=db)\W*(?:re|rel|above|over)\W*1?|(?<=m)\^?[-−]1\W*$|[\W_]", "", text)


def _level_of(microvolts: float) -> Callable[[float], float]:
    def level(value: float) -> float:
        if value <= 0:
            raise Refusal(f"a field of {value:g} has no level in dB; give a positive one")
        return 20 * math.log10(value * microvolts)

    return level


def _watts_of(over_one_watt: float) -> Callable[[float], float]:
    return lambda level: 10 ** (min(level + over_one_watt, 3000) / 10)  # more would overflow


POWERS: Conversions = {
    unit: _watts_of(level)
    for unit, level in {"dbw": 0, "dbm": -30, "dbmw": -30, "dbkw": 30}.items()
}
FIELDS: Conversions = {
    "dbuvm": float,
    "dbu": float,
    "dbmvm": lambda level: level + 60,
    "dbvm": lambda level: level + 120,
    "uvm": _level_of(1),
    "mvm": _level_of(1e3),
    "vm": _level_of(1e6),
}
TIMES: Conversions = {
    **dict.fromkeys(("us", "usec", "microsecond", "microseconds"), float),
    "ns": lambda time: time / 1e3,
    "ms": lambda time: time * 1e3,
    "s": lambda time: time * 1e6,
}
DECIBELS: Conversions = {"db": float}
SPREADS: Conversions = dict.fromkeys(("db", "dbuvm", "dbu", "dbmvm", "dbvm"), float)
