"""Heatmaps: a grid of panels, each with a cell for every sampled point of two axes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.typing import ColorType
from numpy.typing import NDArray

from ...physics.arrays import Flags, Reals
from ..errors import InputError
from .canvas import INK, MOST_COLUMNS, MUTED, SMALL, WIDTH, Canvas, set_x, set_y
from .labels import SHORT_LIST
from .sample import MOST_NAMES, MOST_VALUES, Sample, swept_axes, take_sample
from .worth import thinned_counts


def choose_plane(
    dataset: xr.Dataset,
    x: str | None,
    y: str | None,
    filler: str = "polarization",
    variable: str = "status",
) -> tuple[str, str]:
    """Fill in the axes not given. With fewer than two swept, `filler` takes a side."""
    if x and x == y:
        raise InputError(f"x and y are both {x!r}. Choose two different axes.")
    spare = [dim for dim in swept_axes(dataset, variable) if dim not in (x, y)]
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


def choose_field_plane(
    dataset: xr.Dataset, x: str | None, y: str | None, component: str
) -> tuple[str, str]:
    """A field has no polarization, so a value that all cases share takes a spare side."""
    filler = next(n for n in ("distance", "frequency", "azimuth") if "case" not in dataset[n].dims)
    return choose_plane(dataset, x, y, filler, component)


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

    def facets_at(self, place: Sequence[int]) -> dict[str, int]:
        """The positions in the sample of a panel's row and column."""
        pairs = zip((self.row, self.column), place, strict=True)
        return {dim: at for dim, at in pairs if dim and dim in self.sample.data.dims}

    def canvas(self, figure: Figure, title: str, *notes: str) -> Canvas:
        axes, y = self.sample.axes, self.sample.axes[self.y]
        rows, columns = (len(axes[dim]) if dim else 1 for dim in (self.row, self.column))
        height = 3.4 if rows == columns == 1 else 2.6 if rows == 1 else 2.0
        if y.scale == "discrete" and len(y) <= MOST_NAMES:
            height = max(0.22 * len(y), 1.2)
        if self.column and self.column != "polarization":  # a column has room only for its value
            notes = (*notes, f"columns: {axes[self.column].quantity}")
        canvas = Canvas(
            figure,
            title,
            self.sample.caption(*notes),
            (rows, columns),
            panel_height=height,
            left_labels=y.labels if y.scale == "discrete" else (),
            heading_lines=bool(self.row) + bool(self.column),
        )
        for (row, column), panel in each_panel(canvas):
            set_x(panel, axes[self.x])
            set_y(panel, y)
            if y.is_named:
                panel.invert_yaxis()  # a list of names reads downward
            heading = [axes[self.row].describe(row) * (not column)] if self.row else []
            heading += [axes[self.column].value(column)] if self.column else []
            canvas.label(panel, "\n".join(heading), axes[self.x].title, y.title)
        return canvas

    def write(
        self, panel: Axes, values: Reals, wording: Callable[[float], str], is_dark: Flags
    ) -> None:
        """Put each cell's value in it, if the map is as small as a table."""
        across, up = self.sample.axes[self.x], self.sample.axes[self.y]
        room = panel.get_position().width * WIDTH / 0.55
        if across.scale == up.scale == "discrete" and len(across) <= room and len(up) <= MOST_NAMES:
            for j, i in np.argwhere(~np.isnan(values)):
                text, ink = wording(values[j, i]), "white" if is_dark[j, i] else INK
                panel.text(i, j, text, ha="center", va="center_baseline", size=SMALL, color=ink)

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
            (swatch(colour), name)
            for code, (name, colour) in enumerate(kinds.items())
            if code < always or (codes == code).any()
        ]

    def outline(self, panel: Axes, inside: Flags, **style: Any) -> None:
        """A border around some cells. Among many unrelated rows it would only hide them."""
        if not inside.any():
            return
        # Giving each cell its four corners makes the contour follow the cells' own borders.
        x, y = (self.sample.axes[dim].edges.repeat(2)[1:-1] for dim in (self.x, self.y))
        corners = inside.repeat(2, axis=0).repeat(2, axis=1).astype(float)
        hatches = [style.pop("hatch", None)]
        region = panel.contourf(x, y, corners, levels=[0.5, 1.5], colors="none", hatches=hatches)
        region.set(antialiased=True, **style | ({"linewidth": 0} if self.is_ragged else {}))

    @property
    def is_ragged(self) -> bool:
        return any(axis.is_named and len(axis) > MOST_NAMES for axis in self.sample.axes.values())


def swatch(colour: ColorType) -> Patch:
    return Patch(facecolor=colour, edgecolor=MUTED, linewidth=0.5)


def each_panel(canvas: Canvas) -> Iterator[tuple[tuple[int, ...], Axes]]:
    return iter(np.ndenumerate(canvas.panels))


def sample_heatmap(
    dataset: xr.Dataset,
    variables: Sequence[str],
    x: str,
    y: str,
    facets: Sequence[str],
    with_bare: bool = False,
) -> Heatmap:
    """Of the `facets` that are not x or y, the first two run over the panels."""
    chosen = [dim for dim in facets if dim not in (x, y)][:2]
    column = next((dim for dim in chosen if dim == "polarization"), None)
    if len(chosen) == 2 and not column:
        column = min(reversed(chosen), key=lambda dim: dataset[dim].size)
    row = next((dim for dim in chosen if dim != column), None)
    most = {row: SHORT_LIST if dataset[row].size <= SHORT_LIST else 3} if row else {}
    most |= {column: MOST_COLUMNS} if column else {}
    most |= {y: MOST_VALUES, x: MOST_VALUES}
    counts = thinned_counts(dataset, most, favoured=most.keys() - {x, y}, components=with_bare)
    return Heatmap(take_sample(dataset, variables, counts), x, y, row, column)
