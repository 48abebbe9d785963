"""CSV and TSV files, whose delimiter is whichever one makes sense of the header."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ...errors import InputError
from ..decoding import GUESSED, decode
from ..limits import MOST_AXIS_VALUES
from .headings import Vocabulary
from .sheet import MOST_TITLE_ROWS, Row, Sheet, find_header, no_header, sheet_from, too_many_rows

_DELIMITERS = "\t;,|"
_HEADER_CHARACTERS = 200_000
_END = "\x1f"  # decoding refuses it, so it cannot be in the text


def read_delimited(data: bytes, path: Path, headings: Vocabulary) -> tuple[Sheet, list[str]]:
    if max(data.count(b"\n"), data.count(b"\r")) > MOST_AXIS_VALUES + MOST_TITLE_ROWS:
        raise too_many_rows(path)
    text, is_guess = decode(data, path)
    headers = {}
    for delimiter in _DELIMITERS:
        with suppress(csv.Error):
            rows = enumerate(_reader(text[:_HEADER_CHARACTERS], delimiter), start=1)
            if header := find_header(rows, headings):
                headers[delimiter] = header
    if not headers:
        raise no_header(path, headings)
    delimiter = max(headers, key=lambda delimiter: headers[delimiter][:2])
    sheet = sheet_from(_rows(text, delimiter, path), headers[delimiter], str(path), delimiter)
    has_letters = is_guess and any(c > "»" and c not in "×–‰’" for c in set(text))
    return sheet, [GUESSED.format(path)] if has_letters else []


def _reader(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    """A quote left open would swallow the rows after it, so the end must arrive as a row."""
    number = 0
    with suppress(csv.Error):
        for cells in _reader(f"{text}\n{_END}", delimiter):
            if cells and cells[-1].endswith(_END):
                if cells == [_END]:
                    return
                break
            yield (number := number + 1), cells
    raise InputError(f"{path}, row {number + 1}: a quote is never closed; close or remove it")
