"""xlsx files. Each cell is read as the spreadsheet shows it, units and all.

Calamine is several times as fast as openpyxl, but it drops number formats and error cells, and
holds every blank between the outermost cells. It reads the workbooks where none of that matters.
"""

import datetime
import html
import io
import re
import warnings
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...errors import InputError
from ..limits import MOST_TABLE_COLUMNS, MOST_UNPACKED_BYTES
from ..names import fold
from .headings import Vocabulary
from .sheet import Row, Sheet, find_header, no_header, sheet_from

_UNIT_IN_FORMAT = re.compile(r'[0#](?:\\? )*(?:"([^"]+)"|((?:\\.)+))$')
_BUILT_IN_PERCENT = re.compile(r'numFmtId="(?:9|10)"')
_MOST_BLANKS = 1_000_000


class _Tab(NamedTuple):
    title: str
    is_visible: bool
    rows: Callable[[], Iterator[Row]]


def read_workbook(data: bytes, path: Path, sheet_name: str, headings: Vocabulary) -> Sheet:
    try:
        archive = ZipFile(io.BytesIO(data))
        if sum(entry.file_size for entry in archive.filelist) > MOST_UNPACKED_BYTES:
            raise InputError(f"{path} unpacks to over {MOST_UNPACKED_BYTES / 1e6:g} MB; split it")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # of styles and extensions left unread
            tabs = _calamine_tabs(data) if _is_plain(archive) else _openpyxl_tabs(data)
            return _read_tab(tabs, path, sheet_name, headings)
    except InputError:
        raise
    except Exception as error:  # the readers let through whatever a damaged file causes
        raise InputError(f"{path} is not a readable xlsx file ({error}); save it again") from None


def _read_tab(tabs: list[_Tab], path: Path, name: str, headings: Vocabulary) -> Sheet:
    chosen = [tab for tab in tabs if (fold(tab.title) == fold(name) if name else tab.is_visible)]
    if name and not chosen:
        raise InputError(f"{path} has no sheet '{name}'; it has {', '.join(t.title for t in tabs)}")
    found = [(tab, header) for tab in chosen if (header := find_header(tab.rows(), headings))]
    if not found:
        raise no_header(path, headings)
    if len(found) > 1:
        titles = [tab.title for tab, _ in found]
        raise InputError(
            f"{path} has cases on the sheets {', '.join(titles)}; choose one, as in "
            f"cases: {path.name}#{titles[0]}"
        )
    tab, header = found[0]
    return sheet_from(tab.rows(), header, f"{path}, sheet '{tab.title}'")


def _is_plain(archive: ZipFile) -> bool:
    names = archive.namelist()
    sheets = [name for name in names if re.fullmatch(r"xl/worksheets/[^/]+", name)]
    if not sheets or "xl/styles.xml" not in names:
        return False
    styles = archive.read("xl/styles.xml").decode(errors="replace")
    formats = map(html.unescape, re.findall(r'formatCode="([^"]*)"', styles))
    if _BUILT_IN_PERCENT.search(styles) or any(_formatted(1, code) != 1 for code in formats):
        return False
    return all(b't="e"' not in xml and _is_compact(xml) for xml in map(archive.read, sheets))


def _is_compact(xml: bytes) -> bool:
    if re.search(rb' r="[A-Z]{2}', xml):  # a column past Z
        return False
    start = max(xml.rfind(b"<row "), 0)
    last = re.search(rb' r="([0-9]+)"', xml[start:])
    return (
        26 * (int(last[1]) - xml.count(b"<row ")) < _MOST_BLANKS
        if last
        else not re.search(rb"[<:]row\b", xml)
    )


def _calamine_tabs(data: bytes) -> list[_Tab]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    @cache
    def values(title: str) -> list[list[Any]]:
        return book.get_sheet_by_name(title).to_python(skip_empty_area=False)

    def rows(title: str) -> Iterator[Row]:
        return enumerate((list(map(_plain, row)) for row in values(title)), start=1)

    return [
        _Tab(sheet.name, sheet.visible == SheetVisibleEnum.Visible, partial(rows, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _openpyxl_tabs(data: bytes) -> list[_Tab]:
    from openpyxl import load_workbook

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # some programs record too few, which would cut the table short
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            yield number, [_shown(cell) for cell in cells[: MOST_TABLE_COLUMNS + 1]]

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return [_Tab(s.title, s.sheet_state == "visible", partial(rows, s)) for s in book.worksheets]


def _plain(value: Any) -> str | float:
    if type(value) in (int, float):
        return int(value) if abs(value) < 1e15 and value % 1 == 0 else value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def _shown(cell: Any) -> str | float:
    value = _plain(cell.value)
    return value if isinstance(value, str) else _formatted(value, cell.number_format)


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
