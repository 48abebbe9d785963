"""A file of any kind, or a mapping of columns → a sheet."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..decoding import decode, read_bytes
from ..limits import MAX_AXIS_VALUES, MAX_TABLE_BYTES
from ..lists import is_list, unwrapped
from ..refusal import Refusal, shown
from .delimited import read_delimited
from .header import Known
from .sheet import Sheet, too_many_rows
from .source import Source

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def open_sheet(source: Source, folder: Path, known: Known, key: str) -> tuple[Sheet, list[str]]:
    """Return the sheet, and any warnings about its encoding."""
    if source.file is None:
        return _sheet_of_columns(source.table, key), []
    path, sheet_name = _find(source.file, folder)
    try:
        data = read_bytes(path, MAX_TABLE_BYTES)
    except InputError as error:
        raise Refusal(str(error)) from None
    warnings = []
    if data.startswith((_ZIP, _OLD_EXCEL)):
        from .workbook import read_workbook

        sheet = read_workbook(data, path, sheet_name, known, is_old=data.startswith(_OLD_EXCEL))
    else:
        text, guessed = decode(data, path, source.encoding)
        if guessed and any(c > "»" and c not in "×–‰’" for c in set(text)):
            warnings = [
                f"{path} is not UTF-8, so it was read as {guessed}. If its text looks wrong, "
                "give its `encoding`."
            ]
        sheet = read_delimited(text, path, known)
    if sheet is None:
        raise InputError(
            f"{path} has no header that names an input, and no rows of numbers. Head the "
            "columns, and part them by commas, semicolons, tabs or spaces"
        )
    return sheet, warnings


def _find(typed: str, folder: Path) -> tuple[Path, str]:
    """The file and the sheet's name. Windows writes a path with backslashes."""
    match = re.fullmatch(r"(?is)(.*?\.xlsx?)#(.*)", typed)
    name, sheet_name = match.groups() if match else (typed, "")
    paths = [folder / os.path.expanduser(text) for text in (name, name.replace("\\", "/"))]  # noqa: PTH111
    return next(filter(os.path.exists, paths), paths[0]), sheet_name


def _sheet_of_columns(given: Any, key: str) -> Sheet:
    """Make a sheet of a mapping of lists or a DataFrame."""
    if not (isinstance(given, Mapping) or hasattr(given, "columns")):
        raise Refusal(f"{shown(given)} is not a table; give the path of a file")
    headings: list[str] = []
    columns: list[Any] = []
    for heading, cells in given.items():
        if not is_list(cells := unwrapped(cells)):
            raise Refusal("a column is a list of cells; put it in brackets", str(heading))
        if columns and len(cells) != len(columns[0]):
            reason = (
                f"{len(cells)} cells against {len(columns[0])} in the first column; make them equal"
            )
            raise Refusal(reason, str(heading))
        headings.append(str(heading))
        columns.append(cells)
    if (length := len(columns[0]) if columns else 0) > MAX_AXIS_VALUES:
        raise too_many_rows(key)
    return Sheet(key, headings, columns, range(1, length + 1), is_typed=True)
