"""Numbers as people type them."""

import re
from numbers import Real
from typing import Any

import numpy as np

from .names import narrow, visible
from .refusal import Refusal, shown

_MAX_LENGTH = 100
_TYPOGRAPHY = str.maketrans("−–⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "---+0123456789")
_POWER_OF_TEN = re.compile(r" ?[x×*·] ?10(?:\^|\*\*|(?=[⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]))")
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_GROUPED = r"[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+(?![0-9])"
_NUMBER = re.compile(
    rf"(?P<number>[+-]?(?:(?:{_GROUPED}|{_DIGITS})(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})"
    r"(?:[eE][+-]?[0-9]{1,3})?) ?(?P<unit>(?![0-9.,_+:/-]).*)"
)
_ORDINARY = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]{1,3})?) ?((?![eE])[A-Za-z/]*)")
_INFINITY = re.compile(r"(?i)(?P<sign>[+-]?)(?:\.?inf(?:inity)?\b|∞) ?(?P<unit>.*)")


def split_number(text: str) -> tuple[str, str]:
    """The number in Python's notation, and whatever follows it."""
    if len(text) > _MAX_LENGTH:
        raise Refusal(f"{shown(text)} is too long to be a number")
    if match := _ORDINARY.fullmatch(text):
        return match[1], match[2]
    plain = _POWER_OF_TEN.sub("e", " ".join(narrow(visible(text)).split()))
    plain = re.sub(r"[−–]|(?<=[0-9]e)[⁻⁺⁰¹²³⁴-⁹]+", lambda m: m[0].translate(_TYPOGRAPHY), plain)
    if match := _INFINITY.fullmatch(plain):
        return f"{match['sign']}inf", match["unit"]
    if re.search(r"[0-9],[0-9]", plain):
        raise Refusal(
            f"{shown(text)} is ambiguous: a comma may mark decimals, thousands or a list. "
            "Write 1.5, 1500 or [1, 5]"
        )
    if not (match := _NUMBER.fullmatch(plain)) or re.match(r" ?[0-9]", match["unit"]):
        raise Refusal(f"{shown(text)} is not a number; write it like 2.5, 1e-5 or 100_000")
    if re.fullmatch(r"[^ ]+(?: [1-9][^ ]*)+", match["number"]):
        raise Refusal(f"{shown(text)} is ambiguous: remove the space, or list the values as [a, b]")
    return re.sub("[ _'’]", "", match["number"]), match["unit"]


def as_float(value: Any) -> float:
    """A number given by a program rather than typed."""
    if isinstance(value, bool | np.bool_) or not isinstance(value, Real):
        raise Refusal(f"{shown(value)} is not a number; give one, with or without a unit")
    try:
        return float(value)
    except OverflowError:
        raise Refusal("the number is too large") from None


def whole_number(value: Any, minimum: int, maximum: int) -> int:
    text, rest = split_number(value) if isinstance(value, str) else (as_float(value), "")
    number = float(text)
    if rest or not number.is_integer() or not minimum <= number <= maximum:
        raise Refusal(f"{shown(value)} must be a whole number from {minimum} to {maximum:_}")
    return int(number)
