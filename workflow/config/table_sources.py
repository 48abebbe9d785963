"""`cases:` or `path:` as a section: a table's source, and what was done to it in reading."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from ..reading.limits import MAX_AXIS_VALUES
from ..reading.refusal import Refusal
from ..reading.section import Section, whole
from ..reading.tables import Source
from ..reading.tables.source import Column
from .axes import several_of
from .measures import POSITION

_FILLS = ("gaps", "blanks", "out_of_range")


class Record(Section):
    """What reading a table left out or filled in, which its embedded copy cannot show."""

    skipped_rows: Annotated[int, whole(0, MAX_AXIS_VALUES)] = 0
    skipped_cores: Annotated[int, whole(0, MAX_AXIS_VALUES)] = 0
    notes: list[str] = []  # noqa: RUF012


class GroundSource(Source):
    """A table whose rows describe grounds."""

    layers_by: Annotated[
        Column | None, BeforeValidator(lambda x: x, json_schema_input_type=Column | str | int)
    ] = None
    """The column that names each row's core. A core's rows are the layers of one case."""
    fill: Annotated[list[str], several_of(_FILLS, "thing to fill")] = []  # noqa: RUF012
    """What to take from a core's nearest section: any of `gaps`, `blanks` and `out_of_range`."""
    record: Record = Record.model_construct()
    """Written by trapwave, beside the copy of the table in a dataset's config."""


class CaseSource(GroundSource):
    """A table of cases. The path of a file, or a mapping of columns, may stand for this section."""

    @model_validator(mode="after")
    def _check_fill(self) -> Self:
        if self.fill and self.layers_by is None:
            raise Refusal("only cores can be filled; give layers_by, or remove this key", "fill")
        return self


class PathSource(GroundSource):
    """A transect. A file's name, or a mapping of columns, may stand for this section."""

    source_at: Annotated[
        float, BeforeValidator(POSITION.read, json_schema_input_type=float | str)
    ] = 0.0
    """Where the source stands among the table's positions."""
