"""Rows of cells → the columns below the header, without titles and blank rows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple

from ...errors import InputError
from ..limits import MOST_AXIS_VALUES, MOST_TABLE_COLUMNS
from ..names import visible
from ..refusal import shown
from .headings import Vocabulary

Row = tuple[int, Sequence[Any]]  # its number in the file, and cells that are text or numbers

MOST_TITLE_ROWS = 100
_BATCH = 500  # rows; few enough that the garbage collector never has many to look through
_STARTS_AS_NUMBER = re.compile(r"\s*[-+−]?[.,]?[0-9]")


@dataclass
class Sheet:
    source: str
    headings: list[str]
    columns: list[Any]
    row_numbers: Sequence[int]
    delimiter: str = ""
    is_typed: bool = False  # whether a label that looks like a number is known to be text

    def locate(self, column: int, row: int | None = None) -> str:
        place = "" if row is None else f", row {self.row_numbers[row]}"
        return f"{self.source}{place}, column {shown(self.headings[column])}"


class Header(NamedTuple):
    inputs: int
    width: int
    row_number: int


def find_header(rows: Iterable[Row], headings: Vocabulary) -> Header | None:
    """The row that names most inputs, among those above the first row of values."""
    best: Header | None = None
    columns: list[int] = []
    for number, cells in islice(rows, MOST_TITLE_ROWS):
        texts = [str(cell) for cell in cells[:MOST_TABLE_COLUMNS]]
        if any(_STARTS_AS_NUMBER.match(texts[i]) for i in columns if i < len(texts)):
            break
        found = [i for i, text in enumerate(texts) if text and headings.input_of(text)]
        header = Header(len(found), sum(map(bool, texts)), number)
        if found and (best is None or header[:2] > best[:2]):
            best, columns = header, found
    return best


def no_header(source: object, headings: Vocabulary) -> InputError:
    return InputError(
        f"{source} has no header that names an input. Head the columns with coordinate names, "
        f"such as {', '.join(list(headings.inputs.values())[:2])} or earth_conductivity (mS/m), "
        "and part them by commas, semicolons or tabs"
    )


def sheet_from(rows: Iterator[Row], header: Header, source: str, delimiter: str = "") -> Sheet:
    cells = next(cells for number, cells in rows if number == header.row_number)
    headings = [" ".join(visible(str(cell)).split()) for cell in cells]
    while not headings[-1]:
        headings.pop()
    if len(headings) > MOST_TABLE_COLUMNS:
        raise InputError(f"{source} is over the limit of {MOST_TABLE_COLUMNS} columns")
    numbers: list[int] = []
    sheet = Sheet(source, headings, [[] for _ in headings], numbers, delimiter)
    filled = _filled(rows, sheet, len(cells))
    while batch := list(islice(filled, _BATCH)):
        numbers += [number for number, _ in batch]
        for column, part in zip(
            sheet.columns, zip(*(c for _, c in batch), strict=True), strict=True
        ):
            column += part
        if len(numbers) > MOST_AXIS_VALUES:
            raise too_many_rows(source)
    return sheet


def too_many_rows(source: object) -> InputError:
    return InputError(f"{source} is over the limit of {MOST_AXIS_VALUES:_} rows; split it")


def _filled(rows: Iterator[Row], sheet: Sheet, header_length: int) -> Iterator[Row]:
    """The rows that hold a case, each as wide as the header."""
    width, usual_length = len(sheet.headings), 0
    for number, cells in rows:
        first = cells[0] if cells else ""
        if first.__class__ is str and first[:1] in "# \t\u00a0":
            is_comment = first.startswith("#") and not first[1:2].isalnum() and width > 1
            if not any(str(cell).strip() for cell in cells[is_comment:]):
                continue
        usual_length = usual_length or len(cells)
        if len(cells) != width:
            is_odd = sheet.delimiter == "," and len(cells) > max(header_length, usual_length)
            if is_odd or any(str(cell).strip() for cell in cells[width:]):
                raise InputError(
                    f"{sheet.source}, row {number} has more cells than the header's {width}. "
                    "Give every column a heading, and put quotes round cells that hold a comma"
                )
            cells = list(islice(chain(cells, [""] * width), width))
        yield number, cells
