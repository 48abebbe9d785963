"""A file or a mapping of columns → checked inputs and labels, one entry a case."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...reading.decoding import read_bytes
from ...reading.limits import MOST_AXIS_VALUES, MOST_TABLE_BYTES
from ...reading.names import visible
from ...reading.refusal import KeyPath, Refusal, shown
from ...reading.tables.cells import DecimalMarks, read_label
from ...reading.tables.delimited import read_delimited
from ...reading.tables.headings import split_heading
from ...reading.tables.sheet import (
    Sheet,
    no_header,
    too_many_rows,
)
from ..axes import is_list, unwrapped
from ..places import places_of
from ..schema import Config
from .columns import Headings, is_unit
from .inputs import read_input

_TOTAL = re.compile(r"(?i)(?:grand )?(?:totals?|sum|mean|average|median):?")
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Label(NamedTuple):
    heading: str
    unit: str
    values: NDArray[Any]


@dataclass
class Cases:
    """Inputs and labels go by their coordinate names. Without a table, both are empty."""

    inputs: dict[str, NDArray[Any]] = field(default_factory=dict)
    labels: dict[str, Label] = field(default_factory=dict)
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)  # as a config embeds them
    warnings: list[str] = field(default_factory=list)
    sheet: Sheet | None = None
    column_at: dict[KeyPath, int] = field(default_factory=dict)

    def locate(self, path: KeyPath) -> str:
        """The cell behind a position on one of the config's keys, if the table gave that key."""
        if self.sheet and path and isinstance(row := path[-1], int) and path[:-1] in self.column_at:
            return self.sheet.locate(self.column_at[path[:-1]], row)
        return ""


def read_cases(config: Config, folder: Path) -> tuple[Config, Cases]:
    """The config, with any coating that only the table mentions, and the cases."""
    headings = Headings(config)
    sheet, warnings = _open(config.cases, folder, headings)
    if not sheet.row_numbers:
        raise InputError(f"{sheet.source} has no rows below its header; add one for each ground")
    absorb_row_of_units(sheet, headings)
    found = {h.name: i for i, text in enumerate(sheet.headings) if (h := headings.input_of(text))}
    cases, marks = Cases(warnings=warnings, sheet=sheet), DecimalMarks(sheet, found.values())
    for column in range(len(sheet.headings)):
        try:
            _read_column(cases, sheet, column, headings, marks)
        except Refusal as refusal:
            row: Any = refusal.path[0] if refusal.path else None
            message = f"{sheet.locate(column, row)}: {refusal.reason}"
            raise InputError("\n".join([message, *warnings])) from None
    if not cases.inputs:
        raise no_header(sheet.source, headings)
    headings.check_layers_are_known(label.heading for label in cases.labels.values())
    numbers = Label("case", "", np.arange(1, len(sheet.row_numbers) + 1))
    cases.labels = {"case": numbers} | cases.labels
    config = headings.config_for(cases.inputs)
    for place in places_of(config):
        given = (key for key in place.keys if place.coordinate(key) in found)
        cases.column_at |= {(*place.path, key): found[place.coordinate(key)] for key in given}
    return config, cases


def _read_column(
    cases: Cases, sheet: Sheet, column: int, headings: Headings, marks: DecimalMarks
) -> None:
    text, cells = sheet.headings[column], sheet.columns[column]
    if heading := headings.input_of(text):
        if heading.name in cases.inputs:
            raise Refusal(f"an earlier column gives {heading.name} too; remove one of them")
        values = read_input(heading.name, heading.unit, cells, marks)
        cases.inputs[heading.name] = cases.columns[heading.name] = values
        return
    values = read_label(cells, marks, sheet.is_typed)
    if not text and not any(values):
        return
    text = text or f"column {column + 1}"
    if text in cases.columns:
        raise Refusal("this heading is repeated; rename or remove one of the columns")
    name, unit = headings.label_name(text, cases.labels), split_heading(text).unit
    if name == "case":
        _check_distinct(values)
    is_measured = values.dtype != object and "since" not in unit  # or xarray would decode dates
    cases.labels[name] = Label(text, unit if is_measured else "", values)
    cases.columns[text] = values
    if _TOTAL.fullmatch(str(values[-1])):
        place = sheet.locate(column, -1)
        cases.warnings.append(f"{place}: this looks like a summary, but is solved as a case.")
    if doubt := headings.doubt_about(text):
        cases.warnings.append(
            f"The column {shown(text)} is no input; it is carried along as {name}. {doubt}"
        )


def _check_distinct(names: NDArray[Any]) -> None:
    seen = set()
    for row, name in enumerate(names.tolist()):
        if name in seen or name == "" or name != name:
            raise Refusal(
                "each case needs a name of its own; give it one, or rename the column", row
            )
        seen.add(name)


def _open(given: Any, folder: Path, headings: Headings) -> tuple[Sheet, list[str]]:
    if not isinstance(given, str | PathLike):
        return _sheet_of_columns(given), []
    path, sheet_name = _find(str(given), folder)
    try:
        data = read_bytes(path, MOST_TABLE_BYTES)
    except InputError as error:
        raise Refusal(str(error), "cases") from None
    if data.startswith(_OLD_EXCEL):
        raise Refusal(f"{path} is an old or locked Excel file; save it as xlsx or CSV", "cases")
    if not data.startswith(_ZIP):
        return read_delimited(data, path, headings)
    from ...reading.tables.workbook import read_workbook

    return read_workbook(data, path, sheet_name, headings), []


def _find(typed: str, folder: Path) -> tuple[Path, str]:
    """The file and the sheet's name. Windows writes a path with backslashes."""
    start = typed.lower().find(".xlsx#") + len(".xlsx")
    name, sheet_name = (typed[:start], typed[start + 1 :]) if start >= len(".xlsx") else (typed, "")
    paths = [folder / os.path.expanduser(text) for text in (name, name.replace("\\", "/"))]  # noqa: PTH111
    return next(filter(os.path.exists, paths), paths[0]), sheet_name


def _sheet_of_columns(given: Any) -> Sheet:
    """From a mapping of lists or a DataFrame."""
    if not (isinstance(given, Mapping) or hasattr(given, "columns")):
        raise Refusal(f"{shown(given)} is not a table; give the path of a file", "cases")
    headings: list[str] = []
    columns: list[Any] = []
    for heading, cells in given.items():
        if not is_list(cells := unwrapped(cells)):
            raise Refusal("a column is a list of cells; put it in brackets", "cases", str(heading))
        if columns and len(cells) != len(columns[0]):
            reason = (
                f"{len(cells)} cells against {len(columns[0])} in the first column; make them equal"
            )
            raise Refusal(reason, "cases", str(heading))
        headings.append(str(heading))
        columns.append(cells)
    if (length := len(columns[0]) if columns else 0) > MOST_AXIS_VALUES:
        raise too_many_rows("cases")
    return Sheet("cases", headings, columns, range(1, length + 1), is_typed=True)


def absorb_row_of_units(sheet: Sheet, headings: Headings) -> None:
    """Loggers and some spreadsheets put the units on a row of their own, below the names."""
    if len(sheet.row_numbers) < 2:
        return
    units = [visible(str(column[0])).strip("()[]-") for column in sheet.columns]
    pairs = zip(map(headings.input_of, sheet.headings), units, strict=True)
    typed = [(heading, unit) for heading, unit in pairs if heading and unit]
    if typed and all(h.unit in ("", unit) and is_unit(unit, h.name) for h, unit in typed):
        sheet.headings = [
            f"{text} ({unit})" if unit and not split_heading(text).unit else text
            for text, unit in zip(sheet.headings, units, strict=True)
        ]
        sheet.row_numbers = sheet.row_numbers[1:]
        sheet.columns = [column[1:] for column in sheet.columns]
