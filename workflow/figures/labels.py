"""A dataset's coordinates as people read them: in handy units, on a fitting scale."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...physics.arrays import Reals

LONGEST_LABEL = 32
SHORT_LIST = 4  # this many values or fewer are shown one by one, and not along a scale

# The largest multiple whose threshold the values reach is used: (threshold, factor, unit).
_MULTIPLES = {
    "Hz": ((2e6, 1e6, "MHz"), (0, 1e3, "kHz")),
    "m": ((1e4, 1e3, "km"),),
}
_UNIT_SIGNS = {"1": "", "degree": "°", "degC": "°C"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    """A dimension in ascending order. On a `discrete` scale, positions count from zero."""

    name: str
    quantity: str
    unit: str
    scale: Literal["linear", "log", "discrete"]
    positions: Reals
    labels: list[str]
    is_named: bool = False  # its values are names, such as materials, and have no order

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def title(self) -> str:
        title = self.quantity[:1].upper() + self.quantity[1:]
        return f"{title} ({self.unit})" if self.unit else title

    @property
    def edges(self) -> Reals:
        """The borders of the cells around the positions."""
        if self.scale == "discrete":
            return np.linspace(-0.5, len(self) - 0.5, len(self) + 1)
        # The outer cells stop at the swept range, so that no thickness reads as negative.
        at = np.log(self.positions) if self.scale == "log" else self.positions
        edges = np.concatenate([at[:1], (at[:-1] + at[1:]) / 2, at[-1:]])
        return np.exp(edges) if self.scale == "log" else edges

    def value(self, position: int) -> str:
        space = "" if self.unit in ("", "°") else " "
        return f"{self.labels[position]}{space}{self.unit}"

    def describe(self, position: int) -> str:
        if self.name == "polarization":
            return self.value(position)
        return f"{self.quantity} {self.value(position)}"


def number(value: float, digits: int = 4) -> str:
    """Plain digits where they are short, and a power of ten elsewhere."""
    if np.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0 or np.isnan(value) or 1e-3 <= abs(value) < 1e6:
        text = np.format_float_positional(value, digits, fractional=False, trim="-")
    else:
        mantissa, exponent = np.format_float_scientific(value, digits - 1, trim="-").split("e")
        power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
        text = power if mantissa == "1" else f"{mantissa.rstrip('.')}×{power}"
    return text.replace("-", "−")


def shorten(text: object, most: int = LONGEST_LABEL) -> str:
    line = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())
    return line if len(line) <= most else line[: most - 1] + "…"


def axis_of(dataset: xr.Dataset, name: str) -> Axis:
    """The axis of a dimension that is already short and sorted, or of a scalar coordinate."""
    coordinate = dataset[name]
    values = np.atleast_1d(coordinate.values)
    quantity = shorten(name.replace("_", " "), 40)
    counted = np.arange(len(values), dtype=float)
    if values.dtype.kind != "f":
        return Axis(name, quantity, "", "discrete", counted, _names(dataset, name, values), True)

    unit = str(coordinate.attrs.get("units", "1"))
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    for threshold, factor, multiple in _MULTIPLES.get(unit, ()):
        if largest >= threshold:
            values, unit = values / factor, multiple
            break
    scale = _scale_of(values)
    positions = counted if scale == "discrete" else values
    return Axis(name, quantity, _UNIT_SIGNS.get(unit, unit), scale, positions, _distinct(values))


def _names(dataset: xr.Dataset, dim: str, values: NDArray[Any]) -> list[str]:
    """Numbered rows, such as cases, take their names from a column of distinct texts."""
    if values.dtype.kind in "iu":
        for name, column in dataset.coords.items():
            is_text = column.dims == (dim,) and column.dtype.kind in "OUT"
            if is_text and not str(name).endswith("material"):
                texts = [shorten(text) for text in column.values]
                if len(set(texts)) == len(texts):
                    return texts
    return [shorten(value) for value in values]


def _distinct(values: Reals) -> list[str]:
    for digits in (4, 6, 9, 17):
        labels = [number(value, digits) for value in values]
        if len(set(labels)) == len(set(values)):
            break
    return labels


def _scale_of(values: Reals) -> Literal["linear", "log", "discrete"]:
    if len(values) <= SHORT_LIST or not np.isfinite(values).all() or np.diff(values).min() <= 0:
        return "discrete"
    positive = values[1:] if values[0] == 0 else values
    if positive[0] <= 0 or positive[-1] < 5 * positive[0]:
        return "linear"
    if _widest_gap(np.log(positive)) >= _widest_gap(positive):
        return "linear"
    if len(positive) == len(values):
        return "log"
    # Zero has no place on a log scale, and a linear one would hide all but the last decades.
    return "discrete" if positive[-1] >= 1000 * positive[0] else "linear"


def _widest_gap(values: Reals) -> float:
    return float(np.diff(values).max() / (values[-1] - values[0]))
