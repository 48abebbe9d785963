"""The look that all pictures share: a title, a caption, a key and a grid of panels.

The layout is worked out in inches. Matplotlib's own layout engines would draw everything twice.
"""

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

from .labels import Axis, number, shorten

INK, MUTED, GRID = "#1f2933", "#5f6b76", "#e3e6e9"
DOTS_PER_INCH = 130

_NARROWEST = 7.0
_MARGIN = 0.22
_CAPTION_LINES = 3
_CHARACTER = 0.07  # the width of small text


def plain(text: str) -> str:
    """Keep Matplotlib from reading a user's dollar signs as mathematics."""
    return text.replace("$", r"\$")


class Canvas:
    """`panels[row, column]` are the axes. With `shared`, only the outer ones carry labels."""

    def __init__(
        self,
        figure: Figure,
        title: str,
        caption: Sequence[str],
        grid: tuple[int, int] = (1, 1),
        *,
        panel_height: float = 3.3,
        left_labels: Sequence[str] = (),
        key_rows: int = 1,
        heading_lines: int = 1,
        colour_bar: bool = False,
        shared: bool = True,
    ) -> None:
        rows, columns = grid
        left = 0.5 + _CHARACTER * max([6, *map(len, left_labels)])
        right = 1.35 if colour_bar else 0.35
        gap_x, gap_y = (0.42, 0.42) if shared else (left, 0.85)
        headroom = 0.17 * (heading_lines - 1)
        gap_y += headroom
        panel_width = {1: 5.8, 2: 3.9}.get(columns, 2.9)
        width = max(_NARROWEST, left + columns * (panel_width + gap_x) - gap_x + right)
        characters = int((width - 2 * _MARGIN) / (0.9 * _CHARACTER))
        # Lines break between the caption's phrases, and not within them.
        phrases = " · ".join(phrase.replace(" ", "\N{NO-BREAK SPACE}") for phrase in caption)
        lines = textwrap.wrap(
            phrases, characters, break_on_hyphens=False, max_lines=_CAPTION_LINES, placeholder=" …"
        )
        self._key_top = 0.53 + 0.17 * len(lines)
        top, bottom = self._key_top + 0.24 * key_rows + 0.4 + headroom, 0.62
        height = top + rows * (panel_height + gap_y) - gap_y + bottom

        self.figure, self._shared = figure, shared
        figure.set_layout_engine("none")
        figure.set_size_inches(width, height)
        self._heading(title, 0.18, size=13, weight="bold", color=INK)
        self._heading(
            "\n".join(line.strip("· ") for line in lines),
            0.48,
            size=8.5,
            color=MUTED,
            linespacing=1.4,
        )
        spacing = {
            "left": left / width,
            "right": 1 - right / width,
            "top": 1 - top / height,
            "bottom": bottom / height,
            "wspace": gap_x / panel_width,
            "hspace": gap_y / panel_height,
        }
        self.panels = figure.subplots(rows, columns, squeeze=False, gridspec_kw=spacing)
        for panel in self.panels.flat:
            _restyle(panel)

    def _heading(self, text: str, drop: float, **style: Any) -> None:
        width, height = self.figure.get_size_inches()
        self.figure.text(_MARGIN / width, 1 - drop / height, plain(text), va="top", **style)

    def label(self, panel: Axes, title: str, x: str, y: str) -> None:
        room = panel.get_position().width * self.figure.get_figwidth()
        lines = (plain(shorten(line, int(room / _CHARACTER))) for line in title.splitlines())
        panel.set_title("\n".join(lines), loc="left", y=1, size=9.5, color=INK)
        panel.set_xlabel(plain(x), size=9.5, color=INK)
        panel.set_ylabel(plain(y), size=9.5, color=INK)
        if self._shared:
            panel.label_outer()

    def key(self, entries: Sequence[tuple[Artist, str]], title: str = "", rows: int = 1) -> None:
        handles, labels = [handle for handle, _ in entries], [plain(text) for _, text in entries]
        width, height = self.figure.get_size_inches()
        if title:
            self._heading(f"{title}:", self._key_top + 0.075, size=9, color=INK)
        indent = _MARGIN + (0.15 + _CHARACTER * len(title) if title else 0)
        self.figure.legend(
            handles,
            labels,
            loc="upper left",
            bbox_to_anchor=(indent / width, 1 - (self._key_top + 0.07) / height),
            ncols=-(-len(entries) // rows),
            frameon=False,
            fontsize=9,
            labelcolor=INK,
            borderpad=0,
            borderaxespad=0,
            columnspacing=1.4,
            handletextpad=0.5,
        )

    def colour_bar(self, colours: ScalarMappable, title: str, **options: Any) -> Ruler:
        first, last = self.panels[0, -1].get_position(), self.panels[-1, -1].get_position()
        inch = 1 / self.figure.get_figwidth()
        bar = self.figure.add_axes(
            (last.x1 + 0.18 * inch, last.y0, 0.16 * inch, first.y1 - last.y0)
        )
        self.figure.colorbar(colours, cax=bar, **options).outline.set_visible(False)
        _restyle(bar)
        bar.set_ylabel(plain(title), size=9.5, color=INK)
        return bar.yaxis


def _restyle(panel: Axes) -> None:
    panel.tick_params(labelsize=8.5, color=MUTED, labelcolor=INK, length=3)
    for spine in panel.spines.values():
        spine.set(color=MUTED, linewidth=0.6)


def add_grid(panel: Axes) -> None:
    panel.grid(color=GRID, linewidth=0.7)
    panel.set_axisbelow(True)


def add_note(panel: Axes, text: str) -> None:
    panel.text(0.5, 0.5, text, transform=panel.transAxes, ha="center", va="center", color=MUTED)


def mark_log(ruler: Ruler, low: float, high: float) -> None:
    """Ticks in plain text, since the first use of Matplotlib's mathematics is slow."""
    decades = np.log10(high) - np.log10(low)
    steps = (1,) if decades > 2.5 else (1, 3) if decades > 1.5 else (1, 2, 5)
    ruler.set_major_locator(ticker.LogLocator(subs=steps, numticks=7))
    ruler.set_minor_locator(ticker.NullLocator())
    ruler.set_major_formatter(lambda value, _: number(value))


def mark(ruler: Ruler, axis: Axis, most_labels: int) -> None:
    """Put the ticks that suit an axis on a ruler whose scale is already set."""
    if axis.scale == "log":
        mark_log(ruler, axis.positions[0], axis.positions[-1])
    elif axis.scale == "linear":
        ruler.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
        # A tick at zero may be off by a rounding error, which is small only beside the axis' span.
        decimals = 9 - int(np.log10(np.ptp(axis.positions)))
        ruler.set_major_formatter(lambda value, _: number(round(value, decimals), 12))
    else:
        every = -(-len(axis) // most_labels)
        ruler.set_ticks(axis.positions[::every], [plain(text) for text in axis.labels[::every]])


def set_x(panel: Axes, axis: Axis) -> None:
    if axis.scale == "log":
        panel.set_xscale("log")
    panel.set_xlim(*axis.edges[[0, -1]])
    room = panel.get_position().width * panel.figure.bbox.width / panel.figure.dpi
    mark(panel.xaxis, axis, max(1, int(room / (0.1 + _CHARACTER * max(map(len, axis.labels))))))


def set_y(panel: Axes, axis: Axis) -> None:
    if axis.scale == "log":
        panel.set_yscale("log")
    panel.set_ylim(*axis.edges[[0, -1]])
    mark(panel.yaxis, axis, int(5 * panel.bbox.height / panel.figure.dpi))


def save(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings():
        # A site's name may be in a script that the font lacks. That is no reason for alarm.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(path, dpi=DOTS_PER_INCH, facecolor="white", metadata={"Software": None})
