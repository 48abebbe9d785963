"""A dataset's coordinates as people read them: in handy units, on a fitting scale."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...physics.arrays import Reals
from ..grid import sweep_of
from ..grid.notes import rows_of

LONGEST_LABEL = 32
LONGEST_NAME = 120  # where text can wrap, as it cannot beside a picture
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
    names: list[str] = field(default_factory=list)  # which the labels may have shortened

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

    def in_full(self) -> "Axis":
        """For tables and sentences, which have room for whole names."""
        return replace(self, labels=self.names or self.labels)

    def value(self, position: int) -> str:
        space = "" if self.unit in ("", "°") else " "
        return f"{self.labels[position]}{space}{self.unit}"

    def describe(self, position: int) -> str:
        if self.name == "polarization":
            return self.value(position)
        return f"{self.quantity} {self.value(position)}"


def number(value: float, digits: int = 4) -> str:
    return numbers([value], digits)[0]


def numbers(values: Iterable[float], digits: int = 4) -> list[str]:
    """In one style: plain digits if all of them are short so, and else powers of ten."""
    values = list(values)
    is_plain = are_plain(values)
    return [_written(value, digits, is_plain).replace("-", "−") for value in values]


def are_plain(values: Iterable[float]) -> bool:
    return all(0.99999e-3 <= abs(value) < 1e6 for value in values if value and np.isfinite(value))


def _written(value: float, digits: int, is_plain: bool) -> str:
    if np.isinf(value):
        return "∞" if value > 0 else "-∞"
    if is_plain or value == 0 or np.isnan(value):
        return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")
    mantissa, exponent = np.format_float_scientific(value, digits - 1, trim="-").split("e")
    power, mantissa = "10" + str(int(exponent)).translate(_SUPERSCRIPTS), mantissa.rstrip(".")
    return mantissa[:-1] + power if mantissa in ("1", "-1") else f"{mantissa}×{power}"


def decibels(value: float, sign: Literal["+", ""] = "") -> str:
    if np.isnan(value):
        return "–"
    return f"{value:{sign}z.1f}".replace("-", "−").replace("inf", "∞")


def microseconds(value: float) -> str:
    """To a nanosecond, which is 30 cm of range."""
    return "–" if np.isnan(value) else f"{value:z.3f}".replace("-", "−")


def shorten(text: object, most: int = LONGEST_LABEL) -> str:
    """The middle goes, since names and phrases often differ only at their ends."""
    line = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())
    tail = most // 2
    return line if len(line) <= most else f"{line[: most - tail - 1]}…{line[-tail:]}"


def axis_of(dataset: xr.Dataset, name: str) -> Axis:
    """The axis of a dimension that is already short and sorted, or of a scalar coordinate."""
    coordinate = dataset[name]
    values = np.atleast_1d(coordinate.values)
    quantity = shorten(name.replace("_", " "), 40)
    counted = np.arange(len(values), dtype=float)
    if name == "case":
        values, column = _case_names(dataset)
        quantity = shorten(column.replace("_", " "))
    if values.dtype.kind != "f":
        labels, names = _names(values, LONGEST_LABEL), _names(values, LONGEST_NAME)
        return Axis(name, quantity, "", "discrete", counted, labels, True, names)

    unit = str(coordinate.attrs.get("units", "1"))
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    for threshold, factor, multiple in _MULTIPLES.get(unit, ()):
        if largest >= threshold:
            values, unit = values / factor, multiple
            break
    scale = _scale_of(values)
    positions = counted if scale == "discrete" else values
    return Axis(name, quantity, _UNIT_SIGNS.get(unit, unit), scale, positions, _distinct(values))


def case_label(dataset: xr.Dataset) -> str | None:
    """The coordinate that names the rows of a table, if the dataset still has it."""
    column = sweep_of(dataset).cases.name_column if "config" in dataset.attrs else None
    return column if column in dataset.coords else None


def _case_names(dataset: xr.Dataset) -> tuple[NDArray[Any], str]:
    """With the coordinate that they come from. Where it leaves a doubt, they give their rows."""
    numbers, column = np.atleast_1d(dataset["case"].values), case_label(dataset) or "case"
    if dataset[column].size != len(numbers):
        return numbers, "case"
    cells = np.atleast_1d(dataset[column].values)
    if "config" in dataset.attrs and (cases := sweep_of(dataset).cases).needs_rows:
        whole = cases.labels[cases.name_column or "case"].values
        # A dataset that was joined from several has cases which its config does not know.
        is_known = numbers.dtype.kind == "i" and numbers.min() > 0 and numbers.max() <= len(whole)
        if is_known and np.array_equal(whole[numbers - 1], cells):
            return np.array(cases.names(rows_of(dataset)), dtype=object)[numbers - 1], column
    return cells, column


def _names(values: NDArray[Any], most: int) -> list[str]:
    """Shortened, but never so that two look alike: those keep the words in which they differ."""
    texts, alike = list(map(str, values)), defaultdict(set)
    for text in texts:
        alike[shorten(text, most)].add(text)
    names = {}
    for short, group in alike.items():
        start = _shared_start(group).rfind(" ") + 1 if len(group) > 1 else 0
        for text in group:
            head, rest = text[: min(start, most // 3)], text[start:]
            names[text] = (
                f"{shorten(head)}…{shorten(rest, most - len(head) - 1)}" if start else short
            )
    if len(set(names.values())) == len(names):
        return [names[text] for text in texts]
    return [f"{shorten(text, most)} #{at + 1}" for at, text in enumerate(texts)]


def _shared_start(texts: set[str]) -> str:
    first, last = min(texts), max(texts)
    return first[: next((at for at, c in enumerate(first) if c != last[at]), len(first))]


def _distinct(values: Reals) -> list[str]:
    for digits in (4, 6, 9, 17):
        labels = numbers(values, digits)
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
