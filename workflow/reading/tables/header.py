"""Finding the header among the preamble and the titles above a table."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from statistics import mode
from typing import Any, NamedTuple, Protocol

from ..limits import MAX_TABLE_COLUMNS, MAX_TITLE_ROWS

Row = tuple[int, Sequence[Any]]  # its number in the file, and cells that are text or numbers
TextRow = tuple[int, list[str]]

_STARTS_AS_NUMBER = re.compile(r"\s*[-+−]?[.,]?[0-9]")


class Known(Protocol):
    last_position: int  # of the columns that were asked for by position, or 0

    def is_known(self, text: str) -> bool: ...


class Header(NamedTuple):
    is_plain: bool  # neither a comment, nor a title with a value, as in "Frequency,100 kHz"
    inputs: int
    width: int
    row_number: int
    texts: Sequence[str]  # none if the table has no header, and starts on this row

    def beats(self, other: "Header | None") -> bool:
        if other is None or (self.inputs > 0) != (other.inputs > 0):
            return other is None or self.inputs > 0
        upper, lower = sorted((self, other), key=lambda header: header.row_number)
        if lower.is_plain and not upper.is_plain and lower.row_number > upper.row_number:
            return lower is self
        return (self.inputs, self.width) > (other.inputs, other.width)


def is_number(text: str) -> bool:
    return _STARTS_AS_NUMBER.match(text) is not None


def first_rows(rows: Iterable[Row]) -> list[TextRow]:
    """The rows that may hold the header. They include the last comments, since it may be one."""
    comments: deque[TextRow] = deque(maxlen=MAX_TITLE_ROWS)
    others: list[TextRow] = []
    for number, texts in _outside_blocks(rows):
        (comments if _is_comment(texts) else others).append((number, texts))
        if len(others) == MAX_TITLE_ROWS:
            break
    return sorted([*comments, *others])


def _is_comment(texts: list[str]) -> bool:
    return texts[0].startswith("#") and not texts[0][1:2].isdigit()


def _outside_blocks(rows: Iterable[Row]) -> Iterator[TextRow]:
    is_inside = False
    for number, cells in rows:
        texts = [str(cell).strip() for cell in cells[:MAX_TABLE_COLUMNS]]
        if line := "".join(texts):
            if is_inside or line.startswith("/*"):
                is_inside = not line.rstrip(',;|"').endswith("*/")
            else:
                yield number, texts


def find_header(rows: Sequence[TextRow], known: Known, is_spaced: bool = False) -> Header | None:
    """The row that names most inputs, among those above the first row of values.

    Where spaces part the cells, a title can look just as good, so the lower of equals wins.
    """
    best: Header | None = None
    columns: list[int] = []
    for number, texts in rows:
        if not _is_comment(texts) and any(is_number(texts[i]) for i in columns if i < len(texts)):
            break
        found = [i for i, text in enumerate(texts) if text and known.is_known(text)]
        if not found or len(texts) < known.last_position:
            continue
        has_value = any(is_number(text) for i in found for text in texts[i + 1 : i + 2])
        is_plain = not has_value and not (_is_comment(texts) and texts[0] != "#")
        header = Header(is_plain, len(found), sum(map(bool, texts)), number, texts)
        if header.beats(best) or (is_spaced and best and not best.beats(header)):
            best, columns = header, [] if has_value else found
    return best


def guess_header(rows: Sequence[TextRow]) -> Header | None:
    """Go by shape alone: take the first row that is about as wide as the rows of values."""
    valued = [row for row in rows if not _is_comment(row[1]) and any(map(is_value, row[1]))]
    if not valued:
        return None
    width = mode(len(texts) for _, texts in reversed(valued))
    body = [texts for _, texts in valued if len(texts) == width]
    fullest, numbers = max(sum(map(bool, texts)) for texts in body), sum(map(is_value, body[-1]))
    alike = [row for row in rows if len(row[1]) == width and 2 * sum(map(bool, row[1])) > fullest]
    above = list(takewhile(lambda row: 2 * sum(map(is_value, row[1])) < numbers, alike))
    # Text between it and the values is then read as units or as bad rows, and is never lost.
    above = [row for row in above if not _is_comment(row[1])] or above[-1:]
    number, texts = above[0] if above else (valued[0][0], [])
    return Header(False, 0, width, number, texts)


def is_value(text: str) -> bool:
    return is_number(text) or text.casefold() in ("na", "nan", "n/a", "null")
