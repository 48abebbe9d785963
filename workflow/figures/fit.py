"""A fit drawn over its measurements, with what is left of them below."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...physics.arrays import Flags, Reals
from ..config.measures import MEASURES
from ..fit import Fit
from ..fit.measurements import DELAY, LINK, LOSS, MEASURED, STRENGTH, Measurements
from ..fit.wording import estimates
from ..solve import distinct_rows
from .canvas import INK, MUTED, Canvas, add_grid, mark_linear, mark_log
from .labels import Axis, axis_of, number
from .palette import BLUE, CURVES, GREEN, ORANGE, VERMILION

_NAMES = {STRENGTH: "Strength", LOSS: "Loss", DELAY: "Delay"}
_SERIES = list(zip((BLUE, VERMILION, GREEN, ORANGE, INK), "os^Dv", strict=True))
_LEAST_REACH = {STRENGTH: 0.1, LOSS: 0.1, DELAY: 0.01}  # of the residuals, so as to hide rounding
_MOST_SOLUTIONS = 3
_POINTS_ALONG = {"distance": 800}  # enough for beats; along the others each point is a solve
_POINTS = 120
_DOTS: dict[str, Any] = {"linestyle": "", "markersize": 4.5, "elinewidth": 0.8, "zorder": 5}


def draw_fit(found: Fit) -> Figure:
    """Along whichever of distance, frequency and the heights takes the most values."""
    measured = found.measurements
    along = max(("distance", *LINK), key=lambda name: len(np.unique(measured.link[name])))
    series = dict(_series(measured, along))
    has_curves = len(series) <= len(_SERIES) and np.ptp(measured.link[along]) > 0
    series = series if has_curves else {"measured": np.ones(len(measured), bool)}
    count = min(len(found.solutions), _MOST_SOLUTIONS) if len(series) == 1 and has_curves else 1
    quantities = [name for name in MEASURED if name in measured.quantity]

    answer, figure = found.dataset(), Figure()
    title = (
        "The best fit" if len(found.solutions) == 1 else f"The best of {len(found.solutions)} fits"
    )
    grid = (2 * len(quantities), 1)
    caption, widest_tick = _caption(answer), "−0.0050" if DELAY in quantities else "−0.050"
    canvas = Canvas(
        figure, title, caption, grid, panel_height=1.9, left_labels=[widest_tick], heading_lines=0
    )
    ruler = _axis(along, measured.link[along].max())
    factor = MEASURES[along].convert(1, ruler.unit)
    x, fitted = measured.link[along] / factor, found.predict(measured, 1)[0]
    is_log = 0 < 30 * x.min() < x.max()

    for quantity, (top, bottom) in zip(quantities, canvas.panels.reshape(-1, 2), strict=True):
        for rows, (colour, marker) in zip(series.values(), _SERIES, strict=False):
            if not (rows := rows & (measured.quantity == quantity)).any():
                continue
            bars = None if measured.uncertainty is None else measured.uncertainty[rows]
            dots = _DOTS | {"yerr": bars, "color": colour, "marker": marker}
            top.errorbar(x[rows], measured.value[rows], **dots)
            bottom.errorbar(x[rows], (measured.value - fitted)[rows], **dots)
            if not has_curves:
                top.plot(x[rows], fitted[rows], "x", color=INK, zorder=6)
                continue
            dense = _spread(measured, rows, along, is_log)
            for curve, style in zip(found.predict(dense, count), CURVES, strict=False):
                style = style | {"color": colour} if len(series) > 1 else style
                top.plot(dense.link[along] / factor, curve, linewidth=1.3, **style)
        bottom.axhline(0, color=MUTED, linewidth=0.8)
        reach = max(*np.abs(bottom.get_ylim()), _LEAST_REACH[quantity])
        bottom.set_ylim(-reach, reach)
        unit = MEASURED[quantity].measure.unit
        labels = f"{_NAMES[quantity]} ({unit})", f"Measured − fit ({unit.partition('(')[0]})"
        for panel, label in zip((top, bottom), labels, strict=True):
            _finish(panel, x, is_log)
            canvas.label(panel, "", ruler.title, label)
        bottom.set_xlim(top.get_xlim())

    marks = [Line2D([], [], color=c, marker=m, linestyle="") for c, m in _SERIES]
    lines = [Line2D([], [], **style) for style in CURVES[:count]]
    lines = lines if has_curves else [Line2D([], [], color=INK, marker="x", linestyle="")]
    names = ["best fit", *(f"solution {n}" for n in range(2, count + 1))]
    canvas.key([*zip(marks, series, strict=False), *zip(lines, names, strict=True)])
    return figure


def _axis(name: str, value: float) -> Axis:
    """In the unit that suits this value."""
    return axis_of(xr.Dataset(coords={name: ((), value, {"units": MEASURES[name].unit})}), name)


def _series(measured: Measurements, along: str) -> Iterator[tuple[str, Flags]]:
    """The sets of measurements that differ only `along`, each with its name."""
    others = {name: v for name, v in measured.link.items() if name != along and np.ptp(v)}
    if not others:
        yield "measured", np.ones(len(measured), bool)
        return
    first, which = distinct_rows(*others.values())
    for position, row in enumerate(first[: len(_SERIES) + 1]):
        name = ", ".join(_described(name, values[row]) for name, values in others.items())
        yield name, which == position


def _described(name: str, value: float) -> str:
    axis = _axis(name, value)
    return axis.value(0) if name in ("frequency", "distance") else axis.describe(0)


def _spread(measured: Measurements, rows: Flags, along: str, is_log: bool) -> Measurements:
    """Links like those of the rows, closely spaced over the whole of the picture."""
    count, row, values = _POINTS_ALONG.get(along, _POINTS), rows.argmax(), measured.link[along]
    link = {name: np.full(count, column[row]) for name, column in measured.link.items()}
    link[along] = (np.geomspace if is_log else np.linspace)(values.min(), values.max(), count)
    return Measurements(link, np.full(count, measured.quantity[row]), np.zeros(count), None)


def _finish(panel: Axes, x: Reals, is_log: bool) -> None:
    if is_log:
        panel.set_xscale("log")
        mark_log(panel.xaxis, x.min(), x.max())
    else:
        mark_linear(panel.xaxis)
    mark_linear(panel.yaxis)
    add_grid(panel)


def _caption(answer: xr.Dataset) -> list[str]:
    phrases = [
        f"{name.replace('_', ' ')} {value}" + (f" ({interval})" if interval else "")
        for name, value, interval in estimates(answer.isel(solution=0), number)
    ]
    warned = ["see the warnings"] * bool(answer.attrs["warnings"])
    return [*phrases, "95 % intervals", answer.attrs["model"], *warned]
