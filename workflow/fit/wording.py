"""A solution as people read it: each value with as many digits as its interval warrants."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..reading.wording import as_typed, with_unit


class Estimate(NamedTuple):
    name: str
    value: str  # with its unit
    interval: str  # empty for a misfit


def _plain(value: float, digits: int) -> str:
    """Rounding brings no exponent: 12345 to three digits is 12300."""
    return as_typed(float(as_typed(value, digits=digits)), digits=9)


def estimates(
    solution: xr.Dataset, number: Callable[[float, int], str] = _plain
) -> Iterator[Estimate]:
    """`number` writes a value to so many significant digits."""
    for name, variable in solution.data_vars.items():
        value, unit = variable.item(), variable.attrs["units"]
        if f"{name}_low" in solution:
            low, high = (solution[f"{name}_{end}"].item() for end in ("low", "high"))
            sharpness = max(abs(low), abs(high)) / (high - low) if high > low else 1e3
            digits = int(np.clip(2 + np.log10(sharpness), 3, 9))
            interval = f"{number(low, digits)} to {number(high, digits)}"
            yield Estimate(str(name), with_unit(number(value, digits), unit), interval)
        elif str(name).startswith("rms_"):
            yield Estimate(str(name), with_unit(number(value, 2), unit), "")
