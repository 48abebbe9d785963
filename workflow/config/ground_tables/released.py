"""Tables that earlier releases embedded, in which some headings meant less than they do now.

A store's arrays are named for what the headings meant then. So each such heading is read as it
was. No table that is embedded now has one among bare columns.
"""

import re
from collections.abc import Mapping
from typing import Any

from ...reading.tables.headings import split_heading


def as_it_was_read(config: Mapping[str, Any]) -> Mapping[str, Any]:
    columns = config.get("cases")
    if not columns or not all(isinstance(cells, list) for cells in columns.values()):
        return config
    table = {_reworded(text): cells for text, cells in columns.items()}
    denied = {} if "fields" in config else {"distance": None}  # which was only ever a label
    return {**config, "cases": {"table": table, "columns": denied}}


def _reworded(text: str) -> str:
    if split_heading(text).note:  # "draft [m] (tape)" gave draft_m
        return re.sub(r"^([^(\[]+)\[([^\]]*)\]", r"\1 \2", text)
    return text
