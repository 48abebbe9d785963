"""Heatmaps: a grid of panels, each with a cell for every sampled point of two axes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from ..errors import InputError
from .canvas import INK, MUTED, Canvas, set_x, set_y
from .labels import SHORT_LIST
from .sample import MOST_NAMES, MOST_VALUES, Sample, swept_axes, take_sample


def choose_plane(
    dataset: xr.Dataset, x: str | None, y: str | None, filler: str = "polarization"
) -> tuple[str, str]:
    """Fill in the axes not given. With fewer than two swept, `filler` takes a side."""
    if x and x == y:
        raise InputError(f"x and y are both {x!r}. Choose two different axes.")
    spare = [dim for dim in swept_axes(dataset) if dim not in (x, y)]
    single = map(str, dataset["status"].dims or ["frequency"])
    spare += [dim for dim in (filler, *single) if dim not in (x, y, *spare)]
    if x or y:
        return x or spare[0], y or spare[0]

    def suits_x(dim: str) -> tuple[bool, bool, bool, bool]:
        """Names read best down the side, and thickness is drawn upward."""
        is_scale = dataset[dim].dtype.kind == "f" and dataset[dim].size > 1
        return is_scale, dim == filler, dim == "frequency", not dim.endswith("thickness")

    y, x = sorted(spare[:2], key=suits_x)
    return x, y


@dataclass(frozen=True)
class Heatmap:
    sample: Sample
    x: str
    y: str
    row: str | None
    column: str | None

    def values(self, variable: str) -> NDArray[Any]:
        """Over (row, column, y, x)."""
        return self.sample.values(variable, (self.row, self.column, self.y, self.x))

    def canvas(
        self, figure: Figure, title: str, key_rows: int = 1, colour_bar: bool = False
    ) -> Canvas:
        axes, y = self.sample.axes, self.sample.axes[self.y]
        rows, columns = (len(axes[dim]) if dim else 1 for dim in (self.row, self.column))
        height = 3.5 if rows == 1 else 2.5
        if y.scale == "discrete":
            height = float(np.clip(0.3 * len(y), 1.4, 2 * height))
        is_stacked = self.row not in (None, "polarization")  # too long for one line
        canvas = Canvas(
            figure,
            title,
            self.sample.caption(),
            (rows, columns),
            panel_height=height,
            left_labels=y.labels if y.scale == "discrete" else (),
            key_rows=key_rows,
            heading_lines=1 + is_stacked,
            colour_bar=colour_bar,
        )
        for place, panel in each_panel(canvas):
            set_x(panel, axes[self.x])
            set_y(panel, y)
            if y.is_named:
                panel.invert_yaxis()  # a list of names reads downward
            facets = zip((self.row, self.column), place, strict=True)
            phrases = [axes[dim].describe(at) for dim, at in facets if dim]
            heading = ("\n" if is_stacked else " · ").join(phrases)
            canvas.label(panel, heading, axes[self.x].title, y.title)
        return canvas

    def paint(self, panel: Axes, values: NDArray[Any], **style: Any) -> None:
        x, y = self.sample.axes[self.x], self.sample.axes[self.y]
        panel.pcolormesh(x.edges, y.edges, values, rasterized=True, **style)
        for axis, draw_line in ((x, panel.axvline), (y, panel.axhline)):
            if axis.scale == "discrete" and len(axis) <= MOST_NAMES:
                for edge in axis.edges[1:-1]:
                    draw_line(edge, color="white", linewidth=1.5)

    def paint_kinds(
        self, canvas: Canvas, codes: NDArray[Any], kinds: Mapping[str, str], always: int
    ) -> list[tuple[Artist, str]]:
        """Colour each cell by its code. The key has the first `always` kinds and any other met."""
        colours = ListedColormap(list(kinds.values()))
        for place, panel in each_panel(canvas):
            self.paint(panel, codes[place], cmap=colours, vmin=-0.5, vmax=len(kinds) - 0.5)
        return [
            (Patch(facecolor=colour, edgecolor=MUTED, linewidth=0.5), name)
            for code, (name, colour) in enumerate(kinds.items())
            if code < always or (codes == code).any()
        ]

    def hatch(self, panel: Axes, inside: NDArray[np.bool_]) -> None:
        if not inside.any():
            return
        # Giving each cell its four corners makes the contour follow the cells' own borders.
        x, y = (self.sample.axes[dim].edges.repeat(2)[1:-1] for dim in (self.x, self.y))
        corners = inside.repeat(2, axis=0).repeat(2, axis=1).astype(float)
        region = panel.contourf(x, y, corners, levels=[0.5, 1.5], colors="none", hatches=["//"])
        # Among many unrelated rows the border is so ragged that it would hide the cells.
        is_ragged = any(a.is_named and len(a) > MOST_NAMES for a in self.sample.axes.values())
        region.set(
            antialiased=True,
            edgecolor=INK,
            linewidth=0 if is_ragged else 0.7,
            hatch_linewidth=0.3,
            zorder=3,
        )


def each_panel(canvas: Canvas) -> Iterator[tuple[tuple[int, ...], Axes]]:
    return iter(np.ndenumerate(canvas.panels))


def sample_heatmap(
    dataset: xr.Dataset, variables: Sequence[str], x: str, y: str, facets: Sequence[str]
) -> Heatmap:
    """Of the `facets` that are not x or y, two run down and across the panels, or one across."""
    chosen = [dim for dim in facets if dim not in (x, y)][:2]
    most = {x: MOST_VALUES, y: MOST_VALUES} | dict.fromkeys(chosen, SHORT_LIST)
    if chosen and dataset[chosen[-1]].size > SHORT_LIST:
        most[chosen[-1]] = 3
    row, column = [None, None, *chosen][-2:]
    return Heatmap(take_sample(dataset, variables, most), x, y, row, column)
