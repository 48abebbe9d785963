"""The cells that a transect may leave blank, and the values that stand in for them."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from ....physics.arrays import Flags, Integers
from ...reading.tables import Table
from ...reading.tables.table import counted
from ..cases.cores import blanks_in, outside_formulas
from ..materials import CONDITIONS
from ..media import Medium, top_media
from ..schema import Config
from .extents import rough_positions
from .vocabulary import MEDIUM


def lend_from_config(table: Table, config: Config) -> Config:
    """The config gives what a row leaves out. Return it without the keys that are now columns."""
    sections: list[Any] = []
    for medium in top_media(config):
        single = {key: getattr(medium.section, key, None) for key in medium.keys}
        single = {key: value for key, value in single.items() if isinstance(value, float | str)}
        columns = medium.given(table.inputs)
        spent = list(_replaced_keys(columns) & single.keys()) if medium.is_earth else []
        for key in columns.keys() & single.keys():
            if len(rows := _blank_rows(table, name := medium.coordinate(key))):
                table.inputs[name][rows] = single[key]
                _forgive(table, [name], rows)
                spent.append(key)
        sections.append(medium.section and medium.section.model_copy(update=dict.fromkeys(spent)))
    *layers, earth = sections
    coating = layers if isinstance(config.coating, list) else next(iter(layers), None)
    return config.model_copy(update={"coating": coating, "earth": earth})


def _replaced_keys(columns: Collection[str]) -> set[str]:
    """Rows that give a whole medium replace the top one, as a segment's own `earth` does."""
    if "material" in columns:
        return set(MEDIUM)
    is_whole = "permittivity" in columns and len(set(MEDIUM).intersection(columns)) > 1
    return {*MEDIUM, *CONDITIONS} if is_whole else set()


def forgive_last_length(table: Table) -> None:
    rows = [r for r in range(len(table)) if not any(f.is_total for f in table.faults.get(r, ()))]
    for name in table.inputs.keys() & ("length", "end"):
        _forgive(table, [name], np.intersect1d(_blank_rows(table, name), rows[-1:]))


def mend_rows(table: Table, config: Config, fill: list[str]) -> list[str]:
    """Ask nothing of a layer where it has no thickness, and fill what `fill` names."""
    filled = {"blanks": 0, "out_of_range": 0}
    for medium in top_media(config):
        thickness = medium.coordinate("thickness")
        names = [n for n in map(medium.coordinate, medium.keys) if n in table.inputs]
        is_there = np.ones(len(table), bool)
        if thickness in names:
            names.remove(thickness)
            filled["blanks"] += _fill_blanks(table, thickness, is_there) if "blanks" in fill else 0
            is_there = table.inputs[thickness] != 0
            for name in names:
                unused = np.flatnonzero(_is_faulty(table, [name]) & ~is_there)
                table.inputs[name][unused] = "" if table.inputs[name].dtype == object else np.nan
                _forgive(table, [name], unused)
        if "blanks" in fill:
            filled["blanks"] += sum(_fill_blanks(table, name, is_there) for name in names)
        if "out_of_range" in fill and names:
            filled["out_of_range"] += _fill_outside(table, medium, names, is_there)
    return list(_notes(**filled))


def _fill_blanks(table: Table, name: str, is_there: Flags) -> int:
    rows = _blank_rows(table, name)
    return _take_nearest(table, [name], rows, is_there & ~_is_faulty(table, [name]))


def _fill_outside(table: Table, medium: Medium, names: list[str], is_there: Flags) -> int:
    is_sound = is_there & ~_is_faulty(table, names)
    rows = np.flatnonzero(is_sound)
    outside = rows[outside_formulas(medium, table.inputs, rows.tolist())]
    is_sound[outside] = False
    return _take_nearest(table, names, outside, is_sound)


def _take_nearest(table: Table, names: list[str], rows: Integers, is_donor: Flags) -> int:
    """Of two that are as near, the one nearer the source. Returns how many rows were filled."""
    donors, position = np.flatnonzero(is_donor), rough_positions(table)
    if not len(donors):
        return 0
    after = donors.searchsorted(rows)
    before, after = donors[(after - 1).clip(min=0)], donors[after.clip(max=len(donors) - 1)]
    is_after = abs(position[after] - position[rows]) < abs(position[rows] - position[before])
    for name in names:
        table.inputs[name][rows] = table.inputs[name][np.where(is_after, after, before)]
    _forgive(table, names, rows)
    return len(rows)


def _is_faulty(table: Table, names: list[str]) -> Flags:
    is_faulty = np.logical_or.reduce([blanks_in(table.inputs[name]) for name in names])
    for row, faults in table.faults.items():
        is_faulty[row] |= any(fault.input in (*names, None) for fault in faults)
    return is_faulty


def _blank_rows(table: Table, name: str) -> Integers:
    faults = table.faults.items()
    rows = (row for row, some in faults if any(f.is_blank and f.input == name for f in some))
    return np.array(sorted(rows), int)


def _forgive(table: Table, names: list[str], rows: Integers) -> None:
    for row in rows.tolist():
        if faults := [fault for fault in table.faults.pop(row, ()) if fault.input not in names]:
            table.faults[row] = faults


def _notes(blanks: int, out_of_range: int) -> Iterator[str]:
    if blanks:
        yield f"Filled {counted(blanks, 'blank cell')} of the path from the nearest filled row."
    if out_of_range:
        yield (
            f"Gave {counted(out_of_range, 'row')} of the path outside a material's formulas the "
            "conditions of the nearest inside."
        )
