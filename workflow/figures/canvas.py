"""The look that all pictures share: a title, a caption, a key and a grid of panels.

Every picture has one width, at which its text can still be read on a phone. It grows downward.
The layout is worked out in inches. Matplotlib's own layout engines would draw everything twice.
"""

import re
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox, ScaledTranslation, TransformedBbox
from matplotlib.typing import ColorType

from ..reading.wording import numbers, shorten
from ..summary.axes import PlotAxis

INK, MUTED, GRID = "#1f2933", "#56616b", "#e3e6e9"
WIDTH, DOTS_PER_INCH = 5.4, 170
SMALL, LARGE = 10, 11  # points

_MARGIN = 0.12
_MAX_LEFT = 4.2  # inches for names, which leaves some for the panels
_CHARACTER, _LINE = 0.079, 0.19  # the width and height of small text
_TITLE_CHARACTERS = 44
_CAPTION_LINES = 6


class Maths(str):
    """Text of our own, in which dollar signs do enclose mathematics."""

    __slots__ = ()


def plain(text: str) -> str:
    """Keep Matplotlib from reading a user's dollar signs as mathematics."""
    return text if isinstance(text, Maths) else text.replace("$", r"\$")


class Canvas:
    """`panels[row, column]` are the axes. With `shared`, only the outer ones carry labels.

    `left_labels` and `bottom_labels` are the names along those sides, which need room.
    `row_heights` are shares of `panel_height`.
    """

    def __init__(
        self,
        figure: Figure,
        title: str,
        caption: Sequence[str],
        grid: tuple[int, int] = (1, 1),
        *,
        panel_height: float = 3.3,
        left_labels: Sequence[str] = (),
        bottom_labels: Sequence[str] = (),
        heading_lines: int = 1,
        shared: bool = True,
        row_heights: Sequence[float] = (),
    ) -> None:
        rows, columns = grid
        left = min(0.4 + _CHARACTER * max([5, *map(len, left_labels)]), _MAX_LEFT)
        right = 0.28
        self._bottom = 0.45 + _CHARACTER * max([2, *map(len, bottom_labels)])
        self._headroom = 0.16 + _LINE * heading_lines
        gap_x, gap_y = (0.36, self._headroom) if shared else (left, self._headroom + self._bottom)
        panel_width = (WIDTH - left - right + gap_x) / columns - gap_x
        ratios = row_heights or [1] * rows
        panel_height *= sum(ratios) / rows
        self._body = rows * (panel_height + gap_y) - gap_y

        self.figure, self._shared, self._top = figure, shared, _MARGIN
        # In inches from the top left corner, so that what is there stays as the figure grows.
        self._corner = figure.dpi_scale_trans + ScaledTranslation(0, 1, figure.transFigure)  # type: ignore[arg-type]
        figure.set_layout_engine("none")
        spacing = {
            "left": left / WIDTH,
            "right": 1 - right / WIDTH,
            "wspace": gap_x / panel_width,
            "hspace": gap_y / panel_height,
        }
        self.panels = figure.subplots(
            rows, columns, squeeze=False, height_ratios=ratios, gridspec_kw=spacing
        )
        for panel in self.panels.flat:
            _restyle(panel)
        titles = [title] if isinstance(title, Maths) else textwrap.wrap(title, _TITLE_CHARACTERS)
        self._write(titles, size=13, weight="bold", color=INK)
        self._write(_flowed(caption), size=SMALL, color=MUTED)

    def _write(self, lines: Sequence[str], size: float, **style: Any) -> None:
        for line in lines:
            self._grow(_LINE * size / SMALL)
            style |= {"size": size, "transform": self._corner}
            self.figure.text(_MARGIN, 0.04 - self._top, plain(line), **style)
        self._grow(0.05)

    def _grow(self, inches: float) -> None:
        """Make room above the panels."""
        self._top += inches
        height = self._top + self._headroom + self._body + self._bottom
        self.figure.set_size_inches(WIDTH, height)
        bottom = self._bottom / height
        self.figure.subplots_adjust(bottom=bottom, top=bottom + self._body / height)

    def label(self, panel: Axes, title: str, x: str, y: str) -> None:
        """Of a title's lines, all but the last may run on over the panels to the right."""
        *wide, last = title.split("\n")
        room = int((panel.get_position().width * WIDTH + 0.25) / _CHARACTER)
        lines = [*(shorten(line, 54) for line in wide), shorten(last, room)]
        panel.set_title(plain("\n".join(lines)), loc="left", y=1, size=SMALL, color=INK)
        if len(x) > room and self._shared and panel not in self.panels[:, 0]:
            x = ""  # it would run into its neighbour, which says the same
        panel.set_xlabel(plain(x), size=LARGE, color=INK)
        panel.set_ylabel(plain(y), size=LARGE, color=INK)
        if self._shared:
            panel.label_outer()

    def key(self, entries: Sequence[tuple[Artist, str]], title: str = "") -> None:
        """The key takes as many lines as its entries need."""
        if title:
            self._write([f"{title[:1].upper()}{title[1:]}:"], size=SMALL, color=INK)
        lines: list[list[tuple[Artist, str]]] = []
        room = 0.0
        for entry in entries:
            width = 0.5 + _CHARACTER * len(re.sub(r"\$.*?\$", "  ", entry[1]))
            if width > room:
                lines.append([])
                room = WIDTH - _MARGIN
            lines[-1].append(entry)
            room -= width
        for line in lines:
            self.figure.legend(
                [handle for handle, _ in line],
                [plain(text) for _, text in line],
                loc="center left",
                bbox_to_anchor=(_MARGIN, -self._top - 0.12),
                bbox_transform=self._corner,
                ncols=len(line),
                frameon=False,
                fontsize=SMALL,
                labelcolor=INK,
                borderpad=0,
                borderaxespad=0,
                columnspacing=1.1,
                handletextpad=0.5,
            )
            self._grow(0.23)

    def colour_bar(self, colours: ScalarMappable, title: str, **options: Any) -> Ruler:
        self._write([title], size=SMALL, color=INK)
        box = Bbox.from_bounds(0.4, -self._top - 0.13, WIDTH - 0.8, 0.13)
        on_page = TransformedBbox(box, self._corner)
        bar = self.figure.add_axes((0, 0, 1, 1))
        bar.set_axes_locator(lambda *_: on_page.transformed(self.figure.transFigure.inverted()))
        self._grow(0.42)
        drawn = self.figure.colorbar(colours, cax=bar, orientation="horizontal", **options)
        drawn.outline.set_visible(False)
        _restyle(bar)
        return bar.xaxis


def _flowed(caption: Sequence[str]) -> list[str]:
    """Lines break between the caption's phrases, and within only those that are too long."""
    width = int((WIDTH - 2 * _MARGIN) / (0.96 * _CHARACTER))
    phrases = (p.replace(" ", "\N{NO-BREAK SPACE}") if len(p) <= width else p for p in caption)
    lines = textwrap.wrap(
        " · ".join(phrases),
        width,
        break_on_hyphens=False,
        max_lines=_CAPTION_LINES,
        placeholder=" …",
    )
    return [line.strip("· ") for line in lines]


def _restyle(panel: Axes) -> None:
    panel.tick_params(labelsize=SMALL, color=MUTED, labelcolor=INK, length=3)
    for spine in panel.spines.values():
        spine.set(color=MUTED, linewidth=0.6)


def swatch(colour: ColorType) -> Patch:
    return Patch(facecolor=colour, edgecolor=MUTED, linewidth=0.5)


def add_grid(panel: Axes) -> None:
    panel.grid(color=GRID, linewidth=0.7)
    panel.set_axisbelow(True)


def add_note(panel: Axes, text: str) -> None:
    style = {"ha": "center", "va": "center", "color": MUTED, "size": SMALL}
    panel.text(0.5, 0.5, text, transform=panel.transAxes, **style)  # type: ignore[arg-type]


class OneStyle(ticker.Formatter):
    """Ticks that are all plain digits, or all powers of ten."""

    def __call__(self, value: float, _position: int | None = None) -> str:
        return numbers([value], 6)[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        ticks, ends = np.asarray(values, float), np.sort(self.axis.get_view_interval())  # type: ignore[union-attr]
        error = 1e-9 * np.ptp(ends)
        if ends[0] <= 0:  # a tick at zero may be off by a rounding error
            ticks = np.where(np.abs(ticks) < error, 0, ticks)
        is_seen = (ticks >= ends[0] * (1 - 1e-9 * np.sign(ends[0]))) & (ticks <= ends[1] + error)
        labels = iter(numbers(ticks[is_seen], 12))
        return [next(labels) if seen else "" for seen in is_seen]


def _inches(ruler: Ruler) -> float:
    box = ruler.axes.bbox
    is_bar = ruler.axes.get_axes_locator() is not None
    length = box.width if ruler is ruler.axes.xaxis else box.height
    return WIDTH - 0.8 if is_bar else length / ruler.axes.figure.dpi


def _max_ticks(ruler: Ruler) -> int:
    return int(np.clip(_inches(ruler) / (0.6 if ruler is ruler.axes.xaxis else 0.4), 3, 7))


def mark_log(ruler: Ruler, low: float, high: float) -> None:
    decades, limit = np.log10(high) - np.log10(low), _max_ticks(ruler)
    steps = (1,) if 2 * decades > limit + 0.5 else (1, 3) if 3 * decades > limit else (1, 2, 5)
    # A limit on the ticks, where there are several to a decade, would leave none at all.
    ruler.set_major_locator(
        ticker.LogLocator(subs=steps, numticks=limit + 1 if steps == (1,) else 9)
    )
    ruler.set_minor_locator(ticker.NullLocator())
    ruler.set_major_formatter(OneStyle())


def mark_linear(ruler: Ruler) -> None:
    ruler.set_major_locator(ticker.MaxNLocator(_max_ticks(ruler), steps=[1, 2, 5, 10]))
    ruler.set_major_formatter(OneStyle())


def mark(ruler: Ruler, axis: PlotAxis, is_stacked: bool = False) -> None:
    """Put the ticks that suit an axis on a ruler whose scale is already set.

    Labels that are stacked stand one above another, or are turned to stand side by side.
    """
    if axis.scale == "log":
        mark_log(ruler, axis.positions[0], axis.positions[-1])
    elif axis.scale == "linear":
        mark_linear(ruler)
    else:
        each = 0.16 if is_stacked else 0.1 + _CHARACTER * max(map(len, axis.labels))
        every = -(-len(axis) // max(1, int(_inches(ruler) / each)))
        first = every // 2 if axis.is_named else 0  # a name needs room to each side
        some = slice(first, None, every)
        ruler.set_ticks(axis.positions[some], [plain(text) for text in axis.labels[some]])


def set_x(panel: Axes, axis: PlotAxis, is_turned: bool = False) -> None:
    if axis.scale == "log":
        panel.set_xscale("log")
    panel.set_xlim(*axis.edges[[0, -1]])
    mark(panel.xaxis, axis, is_turned)
    if is_turned:
        panel.tick_params("x", labelrotation=90)


def set_y(panel: Axes, axis: PlotAxis) -> None:
    if axis.scale == "log":
        panel.set_yscale("log")
    panel.set_ylim(*axis.edges[[0, -1]])
    mark(panel.yaxis, axis, is_stacked=True)


def save(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings():
        # A site's name may be in a script that the font lacks. That is no reason for alarm.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(path, dpi=DOTS_PER_INCH, facecolor="white", metadata={"Software": None})
