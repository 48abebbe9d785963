"""Maps over two axes: of the regime, the attenuation, and the agreement of two models."""

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..errors import InputError
from .canvas import INK, add_note, mark_log
from .curves import log_range
from .heatmap import Heatmap, choose_plane, each_panel, sample_heatmap
from .labels import number
from .palette import BLANK, BLUE, GAPS, ORANGE, REGIMES, SKY, with_gaps
from .sample import require_variables, swept_axes

ATTENUATION_DECADES = 6
MOST_WRITTEN_COLUMNS, MOST_WRITTEN_ROWS = 4, 12


def _sample_modes(dataset: xr.Dataset, variable: str, x: str | None, y: str | None) -> Heatmap:
    variables = [variable, "regime", "status"]
    require_variables(dataset, variables)
    facets = ["polarization", *swept_axes(dataset)]
    return sample_heatmap(dataset, variables, *choose_plane(dataset, x, y), facets)


def draw_regime_map(
    figure: Figure, dataset: xr.Dataset, x: str | None = None, y: str | None = None
) -> None:
    heatmap = _sample_modes(dataset, "paper_window", x, y)
    codes = with_gaps(heatmap.values("regime"), heatmap.values("status"), len(REGIMES))
    key_rows = 2 if codes.max() >= len(REGIMES) else 1
    canvas = heatmap.canvas(figure, "Trapped-wave regime", key_rows)
    key = heatmap.paint_kinds(canvas, codes, REGIMES | GAPS, always=len(REGIMES))
    window = heatmap.values("paper_window").astype(bool)
    for place, panel in each_panel(canvas):
        heatmap.hatch(panel, window[place])
    hatching = Patch(facecolor="none", edgecolor=INK, hatch="////", hatch_linewidth=0.35)
    canvas.key([*key, (hatching, "trapped by the paper's rule of thumb")], rows=key_rows)


def draw_attenuation_map(
    figure: Figure, dataset: xr.Dataset, x: str | None = None, y: str | None = None
) -> None:
    heatmap = _sample_modes(dataset, "trapped_attenuation", x, y)
    attenuation = heatmap.values("trapped_attenuation")
    exists = np.isfinite(attenuation)
    canvas = heatmap.canvas(
        figure, "Attenuation of the trapped mode", colour_bar=bool(exists.any())
    )
    codes = with_gaps(np.minimum(heatmap.values("regime"), 0), heatmap.values("status"), 1)
    canvas.key(heatmap.paint_kinds(canvas, codes, {"no trapped mode": BLANK} | GAPS, always=1))
    if not exists.any():
        return

    # A lossless coating attenuates nothing, which a log scale can only show as its lowest colour.
    low, high = log_range(attenuation, ATTENUATION_DECADES)
    colours = ScalarMappable(LogNorm(low, high), "viridis_r")
    extend = "min" if (attenuation < low).any() else "neither"
    mark_log(canvas.colour_bar(colours, "Attenuation (dB/km)", extend=extend), low, high)
    across, up = heatmap.sample.axes[heatmap.x], heatmap.sample.axes[heatmap.y]
    is_table = across.scale == up.scale == "discrete"
    for place, panel in each_panel(canvas):
        shown = np.maximum(attenuation[place], low)
        heatmap.paint(panel, shown, cmap=colours.cmap, norm=colours.norm)
        if not exists[place].any() and not codes[place].any():
            add_note(panel, "no trapped mode")
        if is_table and len(across) <= MOST_WRITTEN_COLUMNS and len(up) <= MOST_WRITTEN_ROWS:
            for j, i in np.argwhere(exists[place]):
                ink = "white" if shown[j, i] > low**0.55 * high**0.45 else INK
                text = number(attenuation[place][j, i], 3)
                panel.text(i, j, text, ha="center", va="center", size=8.5, color=ink)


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
    both.attrs = {"model": " against the ".join(models)}
    variables = [component, "reference", "field_status", "reference_status"]
    x, y = choose_plane(both, None, None, filler="distance")
    facets = [dim for dim in swept_axes(both, component) if dim not in (x, y)][:2]
    heatmap = sample_heatmap(both, variables, x, y, facets[::-1])  # the longer runs across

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
    key_rows = 2 if codes.min() < 0 else 1
    canvas = heatmap.canvas(figure, f"Where the models agree on {component}", key_rows)
    key = heatmap.paint_kinds(
        canvas, with_gaps(codes, status, len(kinds)), kinds | GAPS, len(kinds)
    )
    canvas.key(key, rows=key_rows)
