"""The heading of a column, as a name, a unit and a note."""

import re
from typing import NamedTuple

from ..names import narrow

_NOTED = re.compile(r"(?s)([^(\[]+?)[\s_,/]*(?:\[([^\]]*)\]|\(([^()]*)\)) ?\((.*?)\)?")
_BRACKETED = re.compile(r"(?s)(.+?)[\s_,/]*(?:\((.*)\)|\[(.*)\])")
MAX_HEADING_LENGTH = 200


class Heading(NamedTuple):
    name: str
    unit: str = ""
    note: str = ""


def split_heading(text: str) -> Heading:
    """Split `name (unit)`, `name [unit]` or `name [unit] (note)`."""
    text = " ".join(narrow(text[:MAX_HEADING_LENGTH]).split())
    if match := _NOTED.fullmatch(text):
        return Heading(match[1], (match[2] or match[3] or "").strip(), match[4])
    if not (match := _BRACKETED.fullmatch(text)):
        return Heading(text)
    inside = (match[2] or match[3] or "").strip()
    is_cut_short = inside.endswith(("...", "…"))  # as PANGAEA shortens its notes
    return Heading(match[1], note=inside) if is_cut_short else Heading(match[1], inside)
