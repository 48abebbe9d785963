"""A solution as people read it: each value with as many digits as its interval warrants."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr


class Estimate(NamedTuple):
    name: str
    value: str  # with its unit
    interval: str  # empty for a misfit


def _plain(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):.9g}"


def estimates(
    solution: xr.Dataset, number: Callable[[float, int], str] = _plain
) -> Iterator[Estimate]:
    """`number` writes a value to so many significant digits."""
    for name, variable in solution.data_vars.items():
        value, unit = variable.item(), f" {variable.attrs['units']}".removesuffix(" 1")
        if f"{name}_low" in solution:
            low, high = (solution[f"{name}_{end}"].item() for end in ("low", "high"))
            sharpness = max(abs(low), abs(high)) / (high - low) if high > low else 1e3
            digits = int(np.clip(2 + np.log10(sharpness), 3, 9))
            interval = f"{number(low, digits)} to {number(high, digits)}"
            yield Estimate(str(name), number(value, digits) + unit, interval)
        elif str(name).startswith("rms_"):
            yield Estimate(str(name), number(value, 2) + unit, "")
