"""Text files, whose delimiter is whichever one makes sense of the header."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ...errors import InputError
from ..limits import MAX_AXIS_VALUES, MAX_TITLE_ROWS
from .header import Header, Known, Row, TextRow, find_header, first_rows, guess_header, is_number
from .sheet import SPACES, Sheet, sheet_from, too_many_rows

_DELIMITERS = "\t;,|"
_HEADER_CHARACTERS = 200_000  # after the preamble
_END = "\x1f"  # decoding refuses it, so it cannot be in the text
_PREAMBLE = re.compile(r'(?:\s*+(?:"?/\*(?s:.*?)\*/(?=[",;| \t]*$)|#).*+)*+', re.MULTILINE)
# A cell among spaces. The first allows single spaces within it, and the second only before a unit.
_QUOTED, _BRACKETS = r'"([^"]*)"', r"\([^()]*\)|\[[^\[\]]*\]"
_SPACED_CELLS = (
    re.compile(rf"{_QUOTED}|(\S+(?: \S+)*)"),
    re.compile(rf"{_QUOTED}|((?:{_BRACKETS}|\S)+(?: (?:{_BRACKETS}))*)"),
)


def read_delimited(text: str, path: Path, known: Known) -> Sheet | None:
    """Return None if the text has nothing like a table's shape."""
    if text.count("\n") > MAX_AXIS_VALUES + MAX_TITLE_ROWS:
        raise too_many_rows(path)
    preamble = match[0] if (match := _PREAMBLE.match(text)) else ""
    if text[len(preamble) :].lstrip().startswith("/*"):
        raise InputError(f"{path}: the preamble that starts with /* is never closed; end it by */")
    if '"' in preamble:  # an odd one, as in 4" corer, would swallow the lines after it
        lines = (s.replace('"', "") if s.count('"') % 2 else s for s in preamble.split("\n"))
        text = "\n".join(lines) + text[len(preamble) :]
    top = text[: len(preamble) + _HEADER_CHARACTERS]

    best: Header | None = None
    for delimiter in _DELIMITERS:
        with suppress(csv.Error):
            rows = first_rows(enumerate(_reader(top, delimiter), start=1))
            header = find_header(rows, known) or guess_header(rows)
            if header and header.beats(best):
                best, chosen = header, delimiter
    # Spaces are in most titles and many headings, so they must explain more than a delimiter does.
    to_beat = _explained(best) if best else (0, False)
    spaced = []
    for cell in _SPACED_CELLS:
        rows = first_rows(_spaced_rows(top, cell))
        header = find_header(rows, known, is_spaced=True) or guess_header(rows)
        if header and _explained(header) > to_beat and (fit := _share_that_fits(rows, header)):
            spaced.append((fit, header, cell))
    if spaced:
        _, header, cell = max(spaced, key=lambda one: (one[1].inputs, one[0], one[1].width))
        return sheet_from(_spaced_rows(text, cell), header, str(path), SPACES)
    return sheet_from(_rows(text, chosen, path), best, str(path), chosen) if best else None


def _explained(header: Header) -> tuple[int, bool]:
    return header.inputs, header.inputs > 0 or header.width > 1


def _share_that_fits(rows: list[TextRow], header: Header) -> float:
    """The share of the rows below that are as wide as the header, or 0 if it is under half."""
    first = header.row_number + 1 if header.texts else header.row_number
    below = [texts for number, texts in rows if number >= first and texts[0][:1] != "#"]
    fitting = sum(len(texts) == header.width and any(map(is_number, texts)) for texts in below)
    return fitting / len(below) if 2 * fitting >= len(below) > 0 else 0


def _spaced_rows(text: str, cell: re.Pattern[str]) -> Iterator[Row]:
    for number, line in enumerate(io.StringIO(text.replace("\u00a0", " ")), start=1):
        if mark := re.match(r"\s*#+(?!\w)\s*", line):  # it may be the header, whose cell it joins
            cells = [quoted or bare for quoted, bare in cell.findall(line, mark.end())] or [""]
            yield number, [f"# {cells[0]}", *cells[1:]]
        else:
            yield number, [quoted or bare for quoted, bare in cell.findall(line)]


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
