"""Maps over two axes: of the gain, the regime, the attenuation, and two models' agreement.

Each function that a run calls returns whether its map shows anything.
"""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...physics.arrays import Reals
from ...physics.components import COMPONENTS, SOURCES
from ...physics.regimes import Regime
from ..errors import InputError
from ..grid import SEGMENT
from ..quantities.levels import stored_field
from . import labels
from .canvas import INK, Canvas, Maths, add_note, mark_linear, mark_log
from .curves import log_range
from .edges import Traced, trace_edges
from .fields import symbol_of
from .heatmap import Heatmap, choose_field_plane, choose_plane, each_panel, sample_heatmap, swatch
from .labels import number
from .palette import BLANK, BLUE, GAINS, GAPS, ORANGE, REGIMES, SKY, with_gaps
from .sample import require_variables, swept_axes, typical
from .worth import components_of, has_coating, has_path, levels_of

ATTENUATION_DECADES = 6
_HATCHING: dict[str, Any] = {
    "edgecolor": INK,
    "linewidth": 0.6,
    "hatch_linewidth": 0.3,
    "zorder": 3,
}
_EDGES: dict[Regime, dict[str, Any]] = {
    Regime.TRAPPED: {"color": INK, "linewidth": 0.9, "linestyle": (0, (3, 2))},
    Regime.DOMINANT: {"color": INK, "linewidth": 0.9, "linestyle": "-"},
}


def _sample_modes(dataset: xr.Dataset, variable: str, x: str | None, y: str | None) -> Heatmap:
    variables = [variable, "regime", "status"]
    require_variables(dataset, variables)
    facets = ["polarization", *[SEGMENT] * (SEGMENT in dataset.dims), *swept_axes(dataset)]
    return sample_heatmap(dataset, variables, *choose_plane(dataset, x, y), facets)


def draw_regime_map(
    figure: Figure, dataset: xr.Dataset, x: str | None = None, y: str | None = None
) -> bool:
    heatmap = _sample_modes(dataset, "paper_window", x, y)
    regime, (edges, notes) = heatmap.values("regime"), trace_edges(heatmap)
    codes = with_gaps(regime, heatmap.values("status"), len(REGIMES))
    canvas = heatmap.canvas(figure, "Trapped-wave regime", *notes)
    # Traced regions take the place of the cells, but a ground that failed keeps its own.
    cells = np.where(regime < 0, codes, 0) if edges else codes
    key = heatmap.paint_kinds(canvas, cells, REGIMES | GAPS, always=len(REGIMES))
    window = heatmap.values("paper_window").astype(bool)
    for place, panel in each_panel(canvas):
        if not edges:
            heatmap.outline(panel, window[place], hatch="//", **_HATCHING)
            continue
        kinds = edges[place].regimes.kinds
        for least in _EDGES:
            colour = REGIMES[least.name.lower()]
            edges[place].fill(panel, kinds >= least, color=colour, linewidth=0.3)
        edges[place].fill(panel, kinds < 0, color=GAPS["failed"], linewidth=1)
        edges[place].fill_paper_window(panel, facecolor="none", hatch="//", **_HATCHING)
    if codes.max() < len(REGIMES) and any((e.regimes.kinds < 0).any() for e in edges.values()):
        key.append((swatch(GAPS["failed"]), "failed"))
    hatching = Patch(facecolor="none", edgecolor=INK, hatch="////", hatch_linewidth=0.35)
    canvas.key([*key, (hatching, "trapped by the paper's rule of thumb")])
    return bool((regime > 0).any()) or any((e.regimes.kinds > 0).any() for e in edges.values())


def draw_gain_map(
    figure: Figure,
    dataset: xr.Dataset,
    x: str | None = None,
    y: str | None = None,
    component: str | None = None,
) -> bool:
    name = str(stored_field(dataset, component or [*components_of(dataset), "ved_E_r"][0]).name)
    variables = [name, "field_status", "status", *["regime"] * (not has_path(dataset))]
    require_variables(dataset, variables)
    if not has_coating(dataset):
        raise InputError("this sweep has no coating, and so no gain. Add a `coating:` section.")
    polarization = COMPONENTS[name].polarization
    has_regimes = "regime" in variables and polarization in np.atleast_1d(dataset["polarization"])
    if "polarization" in dataset.dims:
        dataset = dataset.isel(
            polarization=int(np.argmax(dataset["polarization"].values == polarization))
        )
    if "azimuth" in dataset.dims:  # on which no gain depends
        dataset = dataset.isel(azimuth=typical(dataset["azimuth"]))
    plane = choose_field_plane(dataset, x, y, name)
    facets = [dim for dim in swept_axes(dataset) if dim not in plane][:1]
    heatmap = sample_heatmap(dataset, variables, *plane, facets, with_bare=True)
    levels, status = levels_of(heatmap.sample, name), heatmap.values("field_status")
    gain = levels.gain.reshape(status.shape)
    edges, notes = trace_edges(heatmap) if has_regimes else ({}, [])

    title = Maths(f"Gain of {symbol_of(name)} over bare ground")
    canvas = heatmap.canvas(figure, title, SOURCES[name[:3]], *levels.notes, *notes)
    is_zero = np.isneginf(levels.strength).reshape(status.shape)
    codes = with_gaps(np.where(is_zero | ~np.isnan(gain), 0, -1), status, 1)
    key = heatmap.paint_kinds(canvas, codes, {"": BLANK} | GAPS, always=0)
    key = [entry for entry in key if entry[1]]
    if (is_zero & np.isnan(gain)).any():
        key.append((swatch(BLANK), "zero on both grounds"))
    limit = gain_limit(gain)
    shades = LinearSegmentedColormap.from_list("gain", GAINS)
    colours = ScalarMappable(Normalize(-limit, limit), shades)
    is_beyond = bool((gain < -limit).any()), bool((gain > limit).any())
    extend = {(True, True): "both", (True, False): "min", (False, True): "max"}
    mark_linear(canvas.colour_bar(colours, "Gain (dB)", extend=extend.get(is_beyond, "neither")))
    for place, panel in each_panel(canvas):
        heatmap.paint(panel, gain[place].clip(-limit, limit), cmap=shades, norm=colours.norm)
        is_dark = gain[place] > 0.8 * limit
        heatmap.write(panel, gain[place], partial(labels.decibels, sign="+"), is_dark)
    if has_regimes and not heatmap.is_ragged:
        key = _draw_edges(canvas, heatmap, edges, polarization) + key
    canvas.key(key)
    return bool(np.isfinite(gain).any())


def gain_limit(gain: Reals) -> float:
    """The end of a colour scale. Losses have no floor, and would leave the gains no colour."""
    known = gain[np.isfinite(gain)]
    most = max(known.max(initial=0), min(-known.min(initial=0), 10), 0.1)
    step = 5 if most > 5 else 1 if most > 1 else 0.1
    return float(np.ceil(most / step) * step)


def _draw_edges(
    canvas: Canvas, heatmap: Heatmap, edges: Traced, polarization: str = ""
) -> list[tuple[Artist, str]]:
    regime = heatmap.values("regime")
    for place, panel in each_panel(canvas):
        for least, style in _EDGES.items():
            if edges:
                panel.plot(*edges[place].line(least).T, **style)
            else:
                look = {"linewidth": 1.2, "linestyle": [style["linestyle"]], "zorder": 3}
                heatmap.outline(panel, regime[place] >= least, edgecolor=INK, **look)
    greatest = max([regime.max(), *(one.regimes.kinds.max() for one in edges.values())])
    return [
        (Line2D([], [], **style), f"edge of {least.name.lower()} {polarization}".strip())
        for least, style in _EDGES.items()
        if greatest >= least
    ]


def draw_attenuation_map(
    figure: Figure, dataset: xr.Dataset, x: str | None = None, y: str | None = None
) -> bool:
    heatmap = _sample_modes(dataset, "trapped_attenuation", x, y)
    attenuation = heatmap.values("trapped_attenuation")
    exists = np.isfinite(attenuation)
    edges, notes = trace_edges(heatmap) if exists.any() else ({}, [])
    canvas = heatmap.canvas(figure, "Attenuation of the trapped mode", *notes)
    codes = with_gaps(np.minimum(heatmap.values("regime"), 0), heatmap.values("status"), 1)
    key = heatmap.paint_kinds(canvas, codes, {"no trapped mode": BLANK} | GAPS, always=1)
    canvas.key(key + (_draw_edges(canvas, heatmap, edges) if edges else []))
    if not exists.any():
        return False

    # A lossless coating attenuates nothing, which a log scale can only show as its lowest colour.
    low, high = log_range(attenuation, ATTENUATION_DECADES)
    colours = ScalarMappable(LogNorm(low, high), "viridis_r")
    extend = "min" if (attenuation < low).any() else "neither"
    mark_log(canvas.colour_bar(colours, "Attenuation (dB/km)", extend=extend), low, high)
    for place, panel in each_panel(canvas):
        shown = np.maximum(attenuation[place], low)
        heatmap.paint(panel, shown, cmap=colours.cmap, norm=colours.norm)
        if not exists[place].any() and not codes[place].any():
            add_note(panel, "no trapped\nmode")
        is_dark = shown > low**0.55 * high**0.45
        heatmap.write(panel, attenuation[place], lambda value: number(value, 3), is_dark)
    return True


def draw_agreement_map(
    figure: Figure,
    dataset: xr.Dataset,
    reference: xr.Dataset,
    component: str,
    decibels: float,
    degrees: float,
) -> None:
    for side in (dataset, reference):
        require_variables(side, [component, "field_status", "status"])
    own, other = dataset[component], reference[component]
    if not own.coords.equals(other.coords):
        raise InputError("the two sweeps differ in their inputs. Run one config with each model.")
    both = dataset.assign(reference=other, reference_status=reference["field_status"])
    models = (side.attrs.get("model", "unknown") for side in (dataset, reference))
    both.attrs = dataset.attrs | {"model": " against the ".join(models)}
    variables = [component, "reference", "field_status", "reference_status"]
    x, y = choose_plane(both, None, None, filler="distance")
    facets = [dim for dim in swept_axes(both, component) if dim not in (x, y)][:2]
    heatmap = sample_heatmap(both, variables, x, y, facets)

    value, exact = heatmap.values(component), heatmap.values("reference")
    with np.errstate(all="ignore"):
        ratio = np.where(value == exact, 1, value / exact)
        level_agrees = np.abs(20 * np.log10(np.abs(ratio))) <= decibels
    codes = np.where(level_agrees, np.abs(np.angle(ratio, deg=True)) > degrees, 2)
    codes = np.where(np.isnan(value) | np.isnan(exact), -1, codes)
    status = np.maximum(heatmap.values("field_status"), heatmap.values("reference_status"))
    kinds = {
        f"within {decibels:g} dB and {degrees:g}°": BLUE,
        f"within {decibels:g} dB only": SKY,
        f"over {decibels:g} dB off": ORANGE,
    }
    title = Maths(f"Where the models agree on {symbol_of(component)}")
    canvas = heatmap.canvas(figure, title, SOURCES[component[:3]])
    codes = with_gaps(codes, status, len(kinds))
    canvas.key(heatmap.paint_kinds(canvas, codes, kinds | GAPS, len(kinds)))
