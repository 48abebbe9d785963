"""Values as people read them: in messages, in tables and in pictures.

A message writes a number so that it can be typed back. Pictures and findings set it as print does.
"""

from collections.abc import Iterable
from typing import Literal

import numpy as np

# The first multiple whose threshold a value reaches is used: (threshold, factor, unit).
_MULTIPLES = {
    "Hz": ((2e6, 1e6, "MHz"), (0, 1e3, "kHz")),
    "m": ((1e4, 1e3, "km"),),
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def handy_unit(unit: str, largest: float) -> tuple[float, str]:
    """The multiple of an SI unit that suits values up to `largest`, as its factor and its name."""
    for threshold, factor, multiple in _MULTIPLES.get(unit, ()):
        if largest >= threshold:
            return factor, multiple
    return 1, unit


def with_unit(text: str, unit: str) -> str:
    if unit in ("", "1"):
        return text
    return f"{text}°" if unit == "°" else f"{text} {unit}"


def as_typed(value: float, unit: str = "", digits: int = 12) -> str:
    """A value for a message, such as `1e-05 S/m`."""
    return with_unit(f"{value:.{digits}g}", unit)


def number(value: float, digits: int = 4) -> str:
    """A value for a picture or a finding, such as `2.5×10⁻⁷`."""
    return numbers([value], digits)[0]


def numbers(values: Iterable[float], digits: int = 4) -> list[str]:
    """All are in plain digits if all are short that way, and else in powers of ten."""
    values = list(values)
    is_plain = are_plain(values)
    return [_written(value, digits, is_plain).replace("-", "−") for value in values]


def are_plain(values: Iterable[float]) -> bool:
    return all(0.99999e-3 <= abs(value) < 1e6 for value in values if value and np.isfinite(value))


def decibels(value: float, sign: Literal["+", ""] = "") -> str:
    return _with_decimals(value, 1, sign)


def microseconds(value: float) -> str:
    """The last digit is a nanosecond, which is 30 cm of range."""
    return _with_decimals(value, 3)


def shorten(text: object, max_length: int = 32) -> str:
    """The middle goes, since names and phrases often differ only at their ends."""
    line = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())
    tail = max_length // 2
    return line if len(line) <= max_length else f"{line[: max_length - tail - 1]}…{line[-tail:]}"


def _with_decimals(value: float, decimals: int, sign: str = "") -> str:
    if np.isnan(value):
        return "–"
    return f"{value:{sign}z.{decimals}f}".replace("-", "−").replace("inf", "∞")


def _written(value: float, digits: int, is_plain: bool) -> str:
    if np.isinf(value):
        return "∞" if value > 0 else "-∞"
    if is_plain or value == 0 or np.isnan(value):
        return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")
    mantissa, exponent = np.format_float_scientific(value, digits - 1, trim="-").split("e")
    power, mantissa = "10" + str(int(exponent)).translate(_SUPERSCRIPTS), mantissa.rstrip(".")
    return mantissa[:-1] + power if mantissa in ("1", "-1") else f"{mantissa}×{power}"
