"""A fit's measurements in series, and the curves that its solutions give through them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...physics.arrays import Flags, Reals
from ..config.measures import MEASURES
from ..fit import Fit
from ..fit.measurements import LINK, MEASURED, Measurements
from ..fit.wording import estimates
from ..reading.spacing import is_logarithmic
from ..reading.wording import number
from ..solve import distinct_rows
from .axes import PlotAxis, axis_over

MAX_SERIES = 5
_MAX_SOLUTIONS = 3
_POINTS_ALONG = {"distance": 800}  # enough for beats; along the others each point is a solve
_POINTS = 120
_WIDE = 30  # the ratio of its ends beyond which the axis is logarithmic


class FitCurves(NamedTuple):
    measured: Measurements
    fitted: Reals  # for each measurement
    x: Reals  # the same, in the unit of the axis
    x_title: str
    is_logarithmic: bool
    series: dict[str, Flags]  # the measurements of each, by its name
    # By series and quantity, over (solution, dense_x). Too many series, or one x, have none.
    curves: dict[tuple[str, str], Reals]
    dense_x: Reals
    solution_count: int
    caption: list[str]


def fit_curves(found: Fit) -> FitCurves:
    """They run along whichever of distance, frequency and the heights takes the most values."""
    measured = found.measurements
    along = max(("distance", *LINK), key=lambda name: len(np.unique(measured.link[name])))
    low, high = measured.link[along].min(), measured.link[along].max()
    axis, is_log = _axis(along, high), is_logarithmic((low, high), _WIDE)
    dense = (np.geomspace if is_log else np.linspace)(low, high, _POINTS_ALONG.get(along, _POINTS))
    series, curves = dict(_series(measured, along)), {}
    if len(series) > MAX_SERIES or low == high:
        series = {"measured": np.ones(len(measured), bool)}
    else:
        count = _MAX_SOLUTIONS if len(series) == 1 else 1
        for name, rows in series.items():
            for quantity in MEASURED:
                if (own := rows & (measured.quantity == quantity)).any():
                    links = _links_like(measured, int(own.argmax()), along, dense)
                    curves[name, quantity] = found.predict(links, count)
    return FitCurves(
        measured,
        found.predict(measured, 1)[0],
        measured.link[along] / axis.factor,
        axis.title,
        is_log,
        series,
        curves,
        dense / axis.factor,
        len(found.solutions),
        _caption(found),
    )


def _axis(name: str, value: float) -> PlotAxis:
    """Its unit suits this value."""
    return axis_over(name, [value], {"units": MEASURES[name].unit})


def _series(measured: Measurements, along: str) -> Iterator[tuple[str, Flags]]:
    """The sets of measurements that differ only `along`, each with its name."""
    others = {name: v for name, v in measured.link.items() if name != along and np.ptp(v)}
    if not others:
        yield "measured", np.ones(len(measured), bool)
        return
    first, series_index = distinct_rows(*others.values())
    for position, row in enumerate(first[: MAX_SERIES + 1]):
        name = ", ".join(_described(name, values[row]) for name, values in others.items())
        yield name, series_index == position


def _described(name: str, value: float) -> str:
    axis = _axis(name, value)
    return axis.value(0) if name in ("frequency", "distance") else axis.describe(0)


def _links_like(measured: Measurements, row: int, along: str, values: Reals) -> Measurements:
    count = len(values)
    link = {name: np.full(count, column[row]) for name, column in measured.link.items()}
    quantity = np.full(count, measured.quantity[row])
    return Measurements(link | {along: values}, quantity, np.zeros(count), None)


def _caption(found: Fit) -> list[str]:
    answer = found.dataset()
    phrases = [
        f"{name.replace('_', ' ')} {value}" + (f" ({interval})" if interval else "")
        for name, value, interval in estimates(answer.isel(solution=0), number)
    ]
    phrases += ["95 % intervals", answer.attrs["model"]]
    return [*phrases, "see the warnings"] if answer.attrs["warnings"] else phrases
