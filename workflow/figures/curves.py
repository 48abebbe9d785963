"""Magnitudes against one axis: the fields, and the attenuation in a sweep of one axis."""

from collections.abc import Collection, Sequence

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...physics.arrays import Reals
from ...physics.components import COMPONENTS, SOURCES
from ..errors import InputError
from .canvas import Canvas, add_grid, add_note, mark_log, set_x
from .labels import Axis, number
from .palette import CURVES
from .sample import MOST_VALUES, require_variables, swept_axes, take_sample

MOST_DECADES = 12
_FEW_POINTS = 12
_DIRECTIONS = {"r": "r", "theta": "θ", "phi": "φ"}


def log_range(values: Reals, most_decades: float = MOST_DECADES) -> tuple[float, float]:
    """Limits for a log scale that show the top decades of any values, even of none."""
    positive = values[np.isfinite(values) & (values > 1e-290)].astype(float)
    if not positive.size:
        return 1e-7, 1e-6
    high = float(positive.max())
    low = max(float(positive.min()), high * 10.0**-most_decades)
    room = max(1, (6 * low / high) ** 0.5)
    return low / room, high * room


def draw_curves(
    panel: Axes, along: Axis, curves: Reals, limits: tuple[float, float], if_none: str
) -> None:
    """`curves` run over (curve, position). A gap stays a gap."""
    low, high = limits
    room = (high / low) ** 0.04
    panel.set_yscale("log")
    panel.set_ylim(low / room, high * room)
    mark_log(panel.yaxis, low, high)
    set_x(panel, along)
    add_grid(panel)
    drawable = np.isfinite(curves) & (curves > 0)
    if not drawable.any():
        add_note(panel, "zero throughout" if (curves == 0).all() else if_none)
        panel.set_yticks([])
    for curve, shown, style in zip(curves, drawable, CURVES, strict=False):
        # A point with no neighbour would draw no line, so it gets a marker.
        beside = np.pad(shown, 1)
        marked = shown & (
            ~(beside[:-2] | beside[2:]) | (len(along) <= _FEW_POINTS) | along.is_named
        )
        panel.plot(
            along.positions,
            np.where(shown, curve, np.nan),
            marker="o",
            markersize=3.5,
            markevery=marked.tolist(),
            linewidth=1.6,
            color=style["color"],
            linestyle="" if along.is_named else style["linestyle"],
        )
    if curves.size == 1 and drawable.all():
        panel.annotate(
            number(curves.item()), (0, curves.item()), (8, -3), textcoords="offset points"
        )


def curve_key(labels: Sequence[str]) -> list[tuple[Artist, str]]:
    styles = zip(CURVES, labels, strict=False)
    return [(Line2D([], [], linewidth=1.6, **style), label) for style, label in styles]


def components_of(dataset: xr.Dataset) -> list[str]:
    """In the order source, field, then r, θ and φ, which puts three of a kind in each row."""
    names = (f"{s}_{f}_{direction}" for s in SOURCES for f in "EH" for direction in _DIRECTIONS)
    return [name for name in names if name in dataset.data_vars]


def field_title(component: str, dataset: xr.Dataset) -> str:
    _, field, direction = component.split("_")
    return f"|{field}_{_DIRECTIONS[direction]}| ({dataset[component].attrs.get('units', '')})"


def draw_field(
    figure: Figure,
    dataset: xr.Dataset,
    along: str = "distance",
    by: str | None = None,
    components: Sequence[str] = (),
) -> None:
    names = list(components or components_of(dataset))
    if not names:
        raise InputError("this sweep has no fields to plot. Add a `fields:` section to its config.")
    require_variables(dataset, [*names, "status"])
    if unknown := [name for name in names if name not in COMPONENTS]:
        raise InputError(
            f"{unknown[0]} is no field. Choose from {', '.join(components_of(dataset))}."
        )
    if by == along:
        raise InputError(f"`along` and `by` are both {by!r}. Choose two different axes.")
    spare = (dim for dim in (*swept_axes(dataset), *swept_axes(dataset, names[0])) if dim != along)
    by = by or next(spare, None)
    sample = take_sample(dataset, names, {along: MOST_VALUES} | ({by: len(CURVES)} if by else {}))

    axis, columns = sample.axes[along], 2 if len(names) == 4 else min(len(names), 3)
    rows = -(-len(names) // columns)
    labels = [sample.axes[by].value(at) for at in range(len(sample.axes[by]))] if by else []
    key_rows = -(-sum(len(label) + 8 for label in labels) // (50 + 20 * columns))
    magnitudes = {name: np.abs(sample.values(name, (by, along))) for name in names}
    canvas = Canvas(
        figure,
        f"Field of a unit dipole against {axis.quantity}",
        sample.caption(*_left_out(magnitudes.values())),
        (rows, columns),
        panel_height=3.3 if rows == 1 else 2.0,
        key_rows=key_rows,
        shared=False,
    )
    for panel, name in zip(canvas.panels.flat, names, strict=False):
        curves = magnitudes[name]
        draw_curves(panel, axis, curves, log_range(curves), "no value computed")
        canvas.label(panel, SOURCES[name[:3]], axis.title, field_title(name, dataset))
    for panel in canvas.panels.flat[len(names) :]:
        panel.remove()
    if by:
        canvas.key(curve_key(labels), sample.axes[by].quantity, key_rows)


def _left_out(panels: Collection[Reals]) -> list[str]:
    """Notes on the values that a log scale cannot show."""
    causes = {
        "not solved": any(np.isnan(curves).any() for curves in panels),
        "zero": any((curves == 0).any() and curves.any() for curves in panels),
    }
    gaps = " or ".join(cause for cause, occurs in causes.items() if occurs)
    notes = [f"gaps: {gaps}"] if gaps else []
    if any(((curves > 0) & (curves < log_range(curves)[0])).any() for curves in panels):
        notes.append(f"only the top {MOST_DECADES} decades are shown")
    return notes


def draw_attenuation_curves(figure: Figure, dataset: xr.Dataset, along: str) -> None:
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
    draw_curves(panel, sample.axes[along], np.maximum(curves, low), (low, high), if_none)
    canvas.label(panel, "", sample.axes[along].title, "Attenuation (dB/km)")
    names = zip(sample.axes["polarization"].labels, np.isnan(curves).all(axis=1), strict=True)
    canvas.key(curve_key([f"{name} (none)" if is_absent else name for name, is_absent in names]))
