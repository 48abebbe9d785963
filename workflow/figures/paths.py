"""The strength and the delay along a mixed path, over a strip that shows its ground."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...physics.arrays import Integers, Reals
from ...physics.components import SOURCES
from ..config.media import segment_names
from ..errors import InputError
from ..grid import SEGMENT, sweep_of
from ..quantities.junctions import junctions_of, routes_to
from ..quantities.levels import has_phase_delay, stored_field, usual_component
from ..solve import distinct_rows
from .canvas import INK, MUTED, SMALL, WIDTH, Canvas, add_grid, mark_linear, mark_log, set_x
from .curves import look_of, plot_curve
from .delays import solve_delays
from .fields import Style, strength_title
from .heatmap import swatch
from .labels import number, shorten
from .palette import BARE, BEST, BLUE, COATING, EARTHS, GREEN, WATERS
from .profile import Profile, profile_of
from .worth import POWER, components_of, find_best, has_path

_MOST_MARKED = 12  # junctions with a line through the curves
_MOST_NAMED = 4  # earths in the key
_DEEPEST = 0.6  # of the strip, for the thickest coating
_LEAST_OF_WATER = 60  # permittivity
_CONDUCTIVITIES = 1e-5, 10.0  # S/m, at the ends of the earths' colours
_STYLES: dict[str, Style] = {
    "this path": BEST | {"linewidth": 2.2},
    "Millington": {"color": BLUE, "linestyle": (0, (4, 1.5)), "zorder": 5},
    "no coating": BARE | {"linewidth": 1},
    "all sea": {"color": GREEN, "linestyle": (0, (1.2, 1.2)), "zorder": 4},
}


def draw_path(figure: Figure, dataset: xr.Dataset, component: str | None = None) -> bool:
    if not has_path(dataset):
        raise InputError("this sweep has no mixed path. Add a `path:` section to its config.")
    name = str(stored_field(dataset, component or usual_component(components_of(dataset))).name)
    place = find_best(dataset, name).place
    delays = solve_delays(dataset, name, place) if has_phase_delay(name) else None
    return draw_profile(figure, profile_of(dataset, name, place, delays))


def draw_profile(figure: Figure, profile: Profile) -> bool:
    """Returns whether there is any curve."""
    levels, along = profile.levels, profile.along
    strengths = {"this path": levels.strength, "Millington": profile.millington}
    every: dict[str, dict[str, Reals]] = {
        strength_title(profile.component): strengths | {"no coating": levels.bare}
    }
    if has_delay := bool(np.isfinite(profile.delay).any()):
        every["Phase delay (µs)"] = {"this path": profile.delay, "all sea": profile.delay_at_sea}
    has_gaps = np.isnan(levels.strength).any() or (has_delay and np.isnan(profile.delay).any())
    notes = [SOURCES[profile.component[:3]], *profile.notes, *["gaps: not solved"] * bool(has_gaps)]
    canvas = Canvas(
        figure,
        f"Along the path, for {POWER}",
        levels.sample.caption(*notes),
        (len(every) + 1, 1),
        panel_height=2.4,
        heading_lines=0,
        row_heights=[1, *[0.7] * has_delay, 0.27],
    )
    *above, strip = canvas.panels.flat
    ends = along.positions[0] * (along.scale == "log"), along.positions[-1]
    junctions = junctions_of(routes_to(profile.path, ends[1] * profile.metres), 0) / profile.metres
    drawn = {}
    for panel, (title, curves) in zip(above, every.items(), strict=True):
        for name, values in curves.items():
            if np.isfinite(values).any():
                plot_curve(panel, along, values, _STYLES[name])
                drawn[name] = Line2D([], [], **look_of(along, _STYLES[name]))
        for junction in junctions if len(junctions) <= _MOST_MARKED else ():
            panel.axvline(junction, color=MUTED, linewidth=0.6)
        mark_linear(panel.yaxis)
        add_grid(panel)
        canvas.label(panel, "", "", title)
    canvas.key([(line, name) for name, line in drawn.items()])
    for panel in canvas.panels.flat:
        if along.scale == "log":
            set_x(panel, along)
        else:
            mark_linear(panel.xaxis)
        panel.set_xlim(*ends)
    _draw_ground(canvas, strip, profile)
    canvas.label(strip, "", along.title, "")
    return bool(np.isfinite(levels.strength).any())


def _draw_ground(canvas: Canvas, strip: Axes, profile: Profile) -> None:
    """The surface is smooth, and a coating reaches down from it."""
    path = profile.path
    edges = np.append(path.start[0] / profile.metres, np.inf).clip(*strip.get_xlim())
    seen = np.flatnonzero(np.diff(edges) > 0)
    edges, depth = np.append(edges[seen], edges[-1]), path.grounds.thickness[seen].sum(axis=1)
    colours, key = _earths(canvas, profile, seen)
    strip.pcolormesh(edges, [0, 1], colours[None], rasterized=True)
    strip.set(ylim=(1, 0), yticks=[])
    if depth.any():
        look: Style = {"facecolor": COATING, "edgecolor": INK, "linewidth": 0.5}
        strip.stairs(_DEEPEST * depth / depth.max(), edges, fill=True, **look)
        strip.set_yticks([0, _DEEPEST], ["0", f"{number(depth.max(), 2)} m"])
        key.append((swatch(COATING), "coating"))
    canvas.key(key)

    names = dict(enumerate(segment_names(sweep_of(profile.levels.sample.data).settings)))
    on_page = strip.transLimits.transform(strip.transScale.transform(np.c_[edges, edges]))[:, 0]
    heights = np.where(depth > 0.7 * depth.max(), 0.74, 0.19)  # in the coating, if there is room
    for at, left, right, height in zip(seen, on_page, on_page[1:], heights, strict=False):
        if (name := names.get(int(at))) and len(name) < 10 * WIDTH * (right - left):
            place: Style = {"transform": strip.transAxes, "ha": "center", "va": "center"}
            strip.text((left + right) / 2, height, name, size=SMALL, color=INK, **place)


def _earths(
    canvas: Canvas, profile: Profile, seen: Integers
) -> tuple[Reals, list[tuple[Artist, str]]]:
    """The colour of each segment that is seen, and a key to them, or else a colour bar."""
    grounds = profile.path.grounds[seen]
    permittivity, conductivity = grounds.permittivity[:, -1], grounds.conductivity[:, -1]
    scale, shown = LogNorm(*_CONDUCTIVITIES), conductivity.clip(*_CONDUCTIVITIES)
    land, water = (
        ScalarMappable(scale, LinearSegmentedColormap.from_list("", c)) for c in (EARTHS, WATERS)
    )
    first, _ = distinct_rows(permittivity, conductivity)
    if len(first) > _MOST_NAMED:
        mark_log(canvas.colour_bar(land, "Earth conductivity (S/m)"), *_CONDUCTIVITIES)
        return land.to_rgba(shown), []
    is_water = permittivity[:, None] >= _LEAST_OF_WATER
    colours = np.where(is_water, water.to_rgba(shown), land.to_rgba(shown))
    names = (
        _material(profile, seen[at])
        or f"ε {number(permittivity[at], 3)}, {number(conductivity[at], 2)} S/m"
        for at in first
    )
    return colours, [
        (swatch(tuple(colours[at])), name) for at, name in zip(first, names, strict=True)
    ]


def _material(profile: Profile, segment: int) -> str:
    data = profile.levels.sample.data
    sweep = sweep_of(data)
    for name, one in sweep.inputs.items():
        is_of_earth = one.key == "material" and not one.is_of_coating
        if is_of_earth and SEGMENT in one.dims:
            return shorten(one.values[segment])
        if is_of_earth and segment in np.arange(sweep.segment_count)[one.segments]:
            return shorten(data[name].item()) if name in data.coords else ""
    return ""
