"""xlsx files. Each cell is read as the spreadsheet shows it, units and all."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import openpyxl

from ...errors import InputError
from ..limits import MOST_TABLE_COLUMNS, MOST_UNPACKED_BYTES
from ..names import fold
from .headings import Headings
from .sheet import Row, Sheet, find_header, no_header, sheet_from

_UNIT_IN_FORMAT = re.compile(r'[0#](?:\\? )*(?:"([^"]+)"|((?:\\.)+))$')


def read_workbook(data: bytes, path: Path, sheet_name: str, headings: Headings) -> Sheet:
    try:
        if (
            sum(e.file_size for e in zipfile.ZipFile(io.BytesIO(data)).filelist)
            > MOST_UNPACKED_BYTES
        ):
            raise InputError(f"{path} unpacks to over {MOST_UNPACKED_BYTES / 1e6:g} MB; split it")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # of styles and extensions that it skips
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _read_sheet(book, path, sheet_name, headings)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged file causes
        raise InputError(f"{path} is not a readable xlsx file ({error}); save it again") from None


def _read_sheet(book: Any, path: Path, name: str, headings: Headings) -> Sheet:
    if name:
        sheets = [sheet for sheet in book.worksheets if fold(sheet.title) == fold(name)]
        if not sheets:
            raise InputError(f"{path} has no sheet '{name}'; it has {', '.join(book.sheetnames)}")
    else:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    found = [(sheet, header) for sheet in sheets if (header := find_header(_rows(sheet), headings))]
    if not found:
        raise no_header(path, headings)
    if len(found) > 1:
        titles = [sheet.title for sheet, _ in found]
        raise InputError(
            f"{path} has cases on the sheets {', '.join(titles)}; choose one, as in "
            f"cases: {path.name}#{titles[0]}"
        )
    sheet, header = found[0]
    return sheet_from(_rows(sheet), header, f"{path}, sheet '{sheet.title}'")


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record too few, which would cut the table short
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        yield number, [_shown(cell) for cell in cells[: MOST_TABLE_COLUMNS + 1]]


def _shown(cell: Any) -> str | float:
    value = cell.value
    if value is None:
        return ""
    if type(value) in (int, float):
        return _formatted(value, cell.number_format) if cell.has_style else value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def _formatted(value: float, number_format: str) -> str | float:
    """A format can show 0.035 as 3.5%, 30 as 30 cm and 7 as 007."""
    number_format = number_format.partition(";")[0]
    if match := _UNIT_IN_FORMAT.search(number_format):
        unit = (match[1] or match[2].replace("\\", "")).strip()
        return f"{Decimal(repr(value)):f} {unit}" if unit else value
    if number_format.endswith("%"):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    if re.fullmatch("00+", number_format) and isinstance(value, int):
        return str(value).zfill(len(number_format))
    return value
