"""`cases:` as a section: a table's source, and what was done to it in reading."""

from typing import Annotated

from ..reading.limits import MOST_AXIS_VALUES
from ..reading.section import Section, whole
from ..reading.tables import Source


class Record(Section):
    """What reading a table left out or filled in, which its embedded copy cannot show."""

    skipped_rows: Annotated[int, whole(0, MOST_AXIS_VALUES)] = 0
    notes: list[str] = []  # noqa: RUF012


class CaseSource(Source):
    """A table of cases. The path of a file, or a mapping of columns, may stand for this section."""

    record: Record = Record.model_construct()
    """Written by trapwave, beside the copy of the table in a dataset's config."""
