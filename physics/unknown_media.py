"""Grounds with a medium that lies outside its material's formulas, and so has NaN constants."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from .arrays import Flags
from .media import ABSENT_LAYER, Grounds
from .solution import UNKNOWN, Solution
from .status import Status

# By the kind of an array. Only a status is unsigned.
_MISSING = {
    "c": complex(np.nan, np.nan),
    "f": np.nan,
    "i": UNKNOWN,
    "b": False,
    "u": Status.OUTSIDE_MATERIAL,
}


def has_known_media(grounds: Grounds) -> Flags:
    """A layer of no thickness is not there, whatever it is made of."""
    is_unknown = np.isnan(grounds.conductivity)
    return ~(is_unknown[:, -1] | (is_unknown[:, :-1] & (grounds.thickness > 0)).any(axis=1))


def with_air_for_unknown(grounds: Grounds) -> Grounds:
    is_unknown = np.isnan(grounds.conductivity)
    constants = {
        name: np.where(is_unknown, of_air, getattr(grounds, name))
        for name, of_air in ABSENT_LAYER.items()
        if name != "thickness"
    }
    return replace(grounds, **constants)


def solve_the_known(solve: Callable[[Grounds], Solution], grounds: Grounds) -> Solution:
    """No model sees such a ground."""
    if not np.isnan(grounds.conductivity).any():
        return solve(grounds)
    is_known = has_known_media(grounds)
    return _among_all(solve(with_air_for_unknown(grounds)[is_known]), is_known)


def _among_all(part: Any, is_known: Flags) -> Any:
    """Any part of a solution, with the missing grounds put back."""
    if isinstance(part, np.ndarray):
        whole = np.full((len(is_known), *part.shape[1:]), _MISSING[part.dtype.kind], part.dtype)
        whole[is_known] = part
        return whole
    if isinstance(part, dict):
        return {name: _among_all(value, is_known) for name, value in part.items()}
    if is_dataclass(part) and not isinstance(part, type):
        return replace(
            part, **{f.name: _among_all(getattr(part, f.name), is_known) for f in fields(part)}
        )
    return part
