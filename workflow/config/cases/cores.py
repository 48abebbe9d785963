"""`layers_by`: the rows that share a name are the sections of one core, top first.

No section is ever dropped from a core. One that is at fault is filled in a way that the config
states, or else it takes the whole core with it.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....physics.arrays import Flags, Reals
from ...reading.names import visible
from ...reading.refusal import Refusal, shown
from ...reading.tables import Table
from ...reading.tables.table import MAX_NAMED, counted, first_few, left_out
from ..axes import values_of
from ..materials import is_outside_formulas, may_leave_formulas, names_in
from ..media import Medium, Values

DEPTHS = ("top", "bottom")
_SAME_DEPTH = 1e-6  # m
_DEPTH_DIGITS = 12  # so that 0.15 − 0.1 is the 0.05 that a column of thicknesses would give
_FILLED = {
    "gaps": "Closed {} by stretching the sections beside each",
    "blanks": "Filled {} from the nearest section of the core that has a value",
    "out_of_range": "Gave {} outside the material's formulas the conditions of the nearest inside",
}
_NOUNS = {"gaps": "gap", "blanks": "blank cell", "out_of_range": "section"}
_REMEDY = "`fill` can close gaps and fill blanks from a core's nearest section."


class _BadCoreError(Exception):
    """The message says what is wrong with it."""


@dataclass
class Cores:
    """What became of the table, whose rows now run core by core."""

    named_by: int | None = None  # the column
    lengths: list[int] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    skipped_rows: int = 0
    filled: dict[str, dict[str, int]] = field(default_factory=dict)  # by what, then by core

    @property
    def notes(self) -> list[str]:
        notes = [left_out("core", self.skipped, MAX_NAMED)] if self.skipped else []
        for what, counts in self.filled.items():
            total = counted(sum(counts.values()), _NOUNS[what])
            each = first_few([f"{count} in {name}" for name, count in counts.items()], MAX_NAMED)
            notes.append(f"{_FILLED[what].format(total)}: {', '.join(each)}.")
        return notes

    def padded(self, cells: NDArray[Any]) -> NDArray[Any]:
        """A column over (case, layer), with NaN or empty text below each core's last section."""
        is_section = np.arange(max(self.lengths)) < np.array(self.lengths)[:, None]
        is_text = cells.dtype == object
        whole = np.full(is_section.shape, "" if is_text else np.nan, object if is_text else float)
        whole[is_section] = cells
        return whole

    def firsts(self, cells: NDArray[Any]) -> NDArray[Any]:
        return cells[np.cumsum([0, *self.lengths[:-1]])]

    def is_constant(self, cells: NDArray[Any]) -> bool:
        """Within every core."""
        first = np.repeat(self.firsts(cells), self.lengths)
        return bool(((cells == first) | ((cells != cells) & (first != first))).all())


def gather_cores(table: Table, column: int, medium: Medium, fill: list[str], most: int) -> Cores:
    """Turn the table's depths into thicknesses, and keep the sound cores.

    `column` holds their names, and `medium` is the layer of the config that they stand for.
    """
    reader, cores = _CoreReader(table, medium, fill, most), Cores(column)
    groups, strays = _rows_by_name(table, column)
    kept: list[int] = []
    for name, rows in groups.items():
        try:
            if name in strays:
                raise _BadCoreError(strays[name])
            rows, filled = reader.read(rows)
        except _BadCoreError as error:
            cores.skipped.append(f"{name}, {error}")
            continue
        kept += rows
        cores.lengths.append(len(rows))
        for what in filter(filled.get, filled):
            cores.filled.setdefault(what, {})[name] = filled[what]
    if cores.skipped:
        remedy = _REMEDY * (not {"gaps", "blanks"} <= set(fill))
        table.refuse_unless_skipped("core", cores.skipped, len(groups), remedy, MAX_NAMED)
    cores.skipped_rows = len(table) - len(kept)
    table.column_of.setdefault(reader.thickness, table.column_of.get("top", 0))
    table.inputs = {name: cells for name, cells in table.inputs.items() if name not in DEPTHS}
    table.keep(kept)
    return cores


def _rows_by_name(table: Table, column: int) -> tuple[dict[str, list[int]], dict[str, str]]:
    """And the cores next to a row whose core is unknown, since it may be a section of either."""
    sheet = table.sheet
    names = [
        "" if cell is None or cell != cell else visible(str(cell)) for cell in sheet.columns[column]
    ]
    sure = {name for name, n in zip(names, sheet.row_numbers, strict=True) if n not in sheet.ragged}
    groups: dict[str, list[int]] = defaultdict(list)
    strays: dict[str, str] = {}
    stray = above = ""
    for row, name in enumerate(names):
        if name and name in sure:
            groups[above := name].append(row)
        elif table.faults.get(row) and table.faults[row][0].is_total:
            groups[name or "the totals"].append(row)
            continue
        else:
            stray = f"row {sheet.row_numbers[row]} beside it names no core; give every row its core"
        if stray and above:
            strays.setdefault(above, stray)
        stray = "" if name and name in sure else stray
    if not groups:
        raise sheet.refusal("it names no core; fill it in, or choose another column", column)
    return groups, strays


class _CoreReader:
    def __init__(self, table: Table, medium: Medium, fill: list[str], most: int) -> None:
        self.table, self.medium, self.fill, self.most = table, medium, fill, most
        self.thickness = medium.coordinate("thickness")
        given = [name for name in (*DEPTHS, self.thickness) if name in table.inputs]
        if given not in (list(DEPTHS), [self.thickness]):
            raise Refusal(
                f"a section needs top and bottom, or else {self.thickness}, but the table gives "
                f"{' and '.join(given) or 'none of them'}; choose under `columns`, where null "
                "leaves a column out",
                "layers_by",
            )
        self.own = [name for name in map(medium.coordinate, medium.keys) if name in table.inputs]
        self.shared = [name for name in table.inputs if name not in (*self.own, *DEPTHS)]
        self.measures, self.has_depths = given, "top" in given
        table.inputs.setdefault(self.thickness, np.zeros(len(table)))

    def read(self, rows: list[int]) -> tuple[list[int], dict[str, int]]:
        """Mend the core in the table. Return its rows from the top down, and what was filled."""
        if len(rows) > self.most:
            raise _BadCoreError(f"{len(rows)} sections are over the limit of {self.most}")
        for fault in (fault for row in rows for fault in self.table.faults.get(row, ())):
            is_fillable = "blanks" in self.fill and fault.input not in self.measures
            if not (fault.is_blank and (is_fillable or fault.input in self.shared)):
                raise _BadCoreError(fault.text)
        for name in self.shared:
            self._share(name, rows)
        rows, gaps = self._measure(rows) if self.has_depths else (rows, 0)
        thickness = self.table.inputs[self.thickness][rows]
        middle = thickness.cumsum() - thickness / 2
        filled = {"gaps": gaps, "blanks": 0}
        for name in self.own:
            is_blank = blanks_in(self.table.inputs[name][rows])
            filled["blanks"] += self._take_nearest([name], rows, middle, is_blank, f"has no {name}")
        if "out_of_range" in self.fill:
            names = [name for name in self.own if name != self.thickness]
            lack = "has no section inside the material's formulas"
            filled["out_of_range"] = self._take_nearest(
                names, rows, middle, outside_formulas(self.medium, self.table.inputs, rows), lack
            )
        return rows, filled

    def _share(self, name: str, rows: list[int]) -> None:
        """What is not of the core itself, such as the snow on it, needs giving only once."""
        cells = self.table.inputs[name]
        known = [row for row, blank in zip(rows, blanks_in(cells[rows]), strict=True) if not blank]
        if not known:
            raise _BadCoreError(f"which has no {name}")
        for first, second in pairwise(known):
            if cells[first] != cells[second]:
                raise _BadCoreError(
                    f"{self.table.sheet.place(self.table.column_of[name], second)}: {name} changes "
                    f"from {shown(cells[first])} to {shown(cells[second])} within the core; give "
                    "it one value"
                )
        cells[rows] = cells[known[0]]

    def _measure(self, rows: list[int]) -> tuple[list[int], int]:
        top, bottom = (self.table.inputs[name][rows] for name in DEPTHS)
        if (bottom - top).sum() < 0:  # heights, or depths with a minus sign
            top, bottom = -top, -bottom
        # Only depths that grow from the surface say which end is up. Others are taken as listed.
        if top.min() >= 0:
            order = np.argsort(top, kind="stable")
            rows, top, bottom = [rows[at] for at in order], top[order], bottom[order]
        numbers = [self.table.sheet.row_numbers[row] for row in rows]
        if (is_reversed := bottom < top).any():
            raise _BadCoreError(f"row {numbers[is_reversed.argmax()]}: its bottom is above its top")
        gap = top - np.r_[min(top[0], 0), bottom[:-1]]  # above each section
        gap[np.abs(gap) < _SAME_DEPTH] = 0
        for at in np.flatnonzero(gap < 0):
            raise _BadCoreError(
                f"rows {numbers[at - 1]} and {numbers[at]} overlap by {-gap[at]:.6g} m"
            )
        for at in np.flatnonzero(gap) if "gaps" not in self.fill else ():
            above = f"row {numbers[at - 1]}" if at else "the surface"
            raise _BadCoreError(f"a gap of {gap[at]:.6g} m between {above} and row {numbers[at]}")
        thickness = bottom - top + (gap + np.r_[gap[1:], 0]) / 2
        thickness[0] += gap[0] / 2
        self.table.inputs[self.thickness][rows] = thickness.round(_DEPTH_DIGITS)
        return rows, int(np.count_nonzero(gap))

    def _take_nearest(
        self, names: list[str], rows: list[int], depth: Reals, lacks: Flags, otherwise: str
    ) -> int:
        if not lacks.any():
            return 0
        if lacks.all():
            raise _BadCoreError(f"which {otherwise}")
        at = np.array(rows)
        apart = np.abs(depth[lacks, None] - depth[~lacks]).round(_DEPTH_DIGITS)
        for name in names:  # of two that are as near, the upper
            self.table.inputs[name][at[lacks]] = self.table.inputs[name][
                at[~lacks][apart.argmin(1)]
            ]
        return int(lacks.sum())


def outside_formulas(medium: Medium, inputs: Values, rows: list[int]) -> Flags:
    """Which of these rows of a table put a medium outside its material's formulas."""
    given = {key: cells[rows] for key, cells in medium.given(inputs).items()}
    for key in ("material", "temperature", "salinity"):
        if (axis := getattr(medium.section, key, None)) is not None:
            if (values := values_of(axis)).size > 1:
                reason = f"out_of_range cannot be filled while {key} is an axis; give one value"
                raise Refusal(reason, "fill")
            given[key] = values.reshape(())
    if "material" not in given or not may_leave_formulas(names_in(given["material"])):
        return np.zeros(len(rows), bool)
    return np.broadcast_to(is_outside_formulas(given), len(rows))


def blanks_in(cells: NDArray[Any]) -> Flags:
    return cells == "" if cells.dtype == object else np.isnan(cells)
