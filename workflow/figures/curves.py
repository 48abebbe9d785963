"""Curves against one axis, and the attenuation in a sweep of one axis."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...physics.arrays import Reals
from .canvas import Canvas, add_grid, add_note, mark_log, set_x
from .labels import Axis, number
from .palette import CURVES
from .sample import MOST_VALUES, take_sample

MOST_DECADES = 12
_FEW_POINTS = 12


def log_range(values: Reals, most_decades: float = MOST_DECADES) -> tuple[float, float]:
    """Limits for a log scale that show the top decades of any values, even of none."""
    positive = values[np.isfinite(values) & (values > 1e-290)].astype(float)
    if not positive.size:
        return 1e-7, 1e-6
    high = float(positive.max())
    low = max(float(positive.min()), high * 10.0**-most_decades)
    room = max(1, (6 * low / high) ** 0.5)
    return low / room, high * room


def _is_sparse(along: Axis) -> bool:
    return len(along) <= _FEW_POINTS or along.is_named


def look_of(along: Axis, style: Mapping[str, Any]) -> dict[str, Any]:
    """A curve's whole style, for its entry in a key too. Names are not joined by a line."""
    look = {"marker": "o" * _is_sparse(along), "markersize": 4.5, "linewidth": 1.5, **style}
    return look | {"linestyle": ""} if along.is_named or len(along) == 1 else look


def plot_curve(panel: Axes, along: Axis, values: Reals, style: Mapping[str, Any]) -> None:
    """A gap stays a gap."""
    shown = np.isfinite(values)
    # A point with no neighbour would draw no line, so it gets a marker.
    beside = np.pad(shown, 1)
    marked = shown & (~(beside[:-2] | beside[2:]) | _is_sparse(along))
    look = {**look_of(along, style), "marker": "o"}
    panel.plot(along.positions, np.where(shown, values, np.nan), markevery=marked.tolist(), **look)


def colours_along(axis: Axis, shades: Colormap) -> ScalarMappable:
    scale = LogNorm if axis.scale == "log" else Normalize
    steps = len(axis) if axis.scale == "discrete" else 256
    return ScalarMappable(scale(*axis.edges[[0, -1]]), shades.resampled(steps))


def curve_key(labels: Sequence[str]) -> list[tuple[Artist, str]]:
    styles = zip(CURVES, labels, strict=False)
    return [(Line2D([], [], linewidth=1.6, **style), label) for style, label in styles]


def draw_attenuation_curves(figure: Figure, dataset: xr.Dataset, along: str) -> bool:
    most = {along: MOST_VALUES, "polarization": 2}
    sample = take_sample(dataset, ["trapped_attenuation", "regime"], most)
    known = (sample.data["regime"].values >= 0).all()
    if_none = "no trapped mode" if known else "no trapped mode, or not solved"
    curves = sample.values("trapped_attenuation", ("polarization", along))
    low, high = log_range(curves)
    notes = [f"gaps: {if_none}"]
    if (curves < low).any():  # a lossless mode must not vanish from the log scale
        notes.append(f"less than {number(low, 2)} dB/km is drawn at that level")
    canvas = Canvas(figure, "Attenuation of the trapped mode", sample.caption(*notes))
    panel = canvas.panels[0, 0]
    room = (high / low) ** 0.04
    panel.set(yscale="log", ylim=(low / room, high * room))
    mark_log(panel.yaxis, low, high)
    set_x(panel, sample.axes[along])
    add_grid(panel)
    if is_empty := np.isnan(curves).all():
        add_note(panel, if_none)
    for curve, style in zip(np.maximum(curves, low), CURVES, strict=False):
        plot_curve(panel, sample.axes[along], curve, style)
    canvas.label(panel, "", sample.axes[along].title, "Attenuation (dB/km)")
    names = zip(sample.axes["polarization"].labels, np.isnan(curves).all(axis=1), strict=True)
    canvas.key(curve_key([f"{name} (none)" if is_absent else name for name, is_absent in names]))
    return not is_empty
