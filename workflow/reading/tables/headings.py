"""The heading of a column, as a name and a unit."""

import re
from typing import NamedTuple, Protocol

from ..names import narrow

_BRACKETED = re.compile(r"(?s)(.+?)[\s_,/]*(?:\((.*)\)|\[(.*)\])")
LONGEST_HEADING = 200


class Heading(NamedTuple):
    name: str
    unit: str


def split_heading(text: str) -> Heading:
    text = " ".join(narrow(text[:LONGEST_HEADING]).split())
    if match := _BRACKETED.fullmatch(text):
        return Heading(match[1], (match[2] or match[3] or "").strip())
    return Heading(text, "")


class Vocabulary(Protocol):
    """The headings that mean something to a table's reader, by which its header is found."""

    inputs: dict[str, str]

    def input_of(self, text: str) -> Heading | None: ...
