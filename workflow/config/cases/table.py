"""A table → checked inputs and labels, one entry a case."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....physics.materials.catalogue import MATERIALS
from ....physics.models import MODELS
from ...reading.refusal import Refusal, shown, under
from ...reading.tables import Table, scan_table
from ...reading.tables.columns import find_column
from ...reading.tables.headings import split_heading
from ...reading.tables.source import Column
from ..axes import to_json
from ..case_source import CaseSource, GroundSource, Record
from ..materials import names_in
from ..media import Medium, all_media, rows_outside_limits, top_media
from ..schema import LINK_AXES, Config
from ..slots import SEGMENT, TRANSECT_LENGTH, ground_slots
from .cores import Cores, gather_cores
from .names import made_distinct, naming_column, unique_column
from .vocabulary import CaseVocabulary


class Label(NamedTuple):
    heading: str
    unit: str
    values: NDArray[Any]


@dataclass
class Cases:
    """Inputs and labels go by their coordinate names, and run over cases or (case, layer).

    The cases of a transect are its segments.
    """

    inputs: dict[str, NDArray[Any]] = field(default_factory=dict)
    labels: dict[str, Label] = field(default_factory=dict)
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)  # as a config embeds them
    options: dict[str, Any] = field(default_factory=dict)  # that those columns need beside them
    record: Record = field(default_factory=Record.model_construct)
    warnings: list[str] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)  # of the cores, in rows of `columns`
    is_counted: bool = False  # they are numbered from 1, since no column names them as cases
    rows: Sequence[int] = ()  # of the table as the user has it, one for each counted case

    @cached_property
    def label(self) -> str | None:
        """The column of text that tells the cases apart, if any does."""
        return unique_column(self._text_columns)

    @cached_property
    def name_column(self) -> str | None:
        """The column of text that people know the cases by. Some of its cells may be alike."""
        return naming_column(self._text_columns) if self.is_counted else self.label

    @property
    def needs_rows(self) -> bool:
        """Whether some case cannot be found in its table by its name or number alone."""
        if self.name_column:
            return self.name_column != self.label
        return self.is_counted and self.record.skipped_rows > 0

    def names(self, rows: Sequence[int]) -> list[Any]:
        """A distinct name for each case. `rows` are theirs in the table, or empty if unknown."""
        cells = self.labels[self.name_column or "case"].values.tolist()
        if not self.needs_rows:
            return cells
        places = [f"row {row}" for row in rows]
        if self.name_column:
            return made_distinct(cells, places or [f"case {n + 1}" for n in range(len(cells))])
        return [f"{cells[at]} ({medium})" for at, medium in enumerate(places)] or cells

    @cached_property
    def _text_columns(self) -> dict[str, list[str]]:
        return {
            name: values.tolist()
            for name, (_, _, values) in self.labels.items()
            if values.ndim == 1 and values.dtype == object
        }

    def contents(self, headings: Iterable[str]) -> list[tuple[Any, ...]]:
        """All the cells of each case, by which it is known in another table."""
        rows = zip(*(to_json(self.columns[heading]) for heading in headings), strict=True)
        return [tuple(islice(rows, length)) for length in self.lengths] or list(rows)

    def embedded(self) -> dict[str, Any]:
        """Strict JSON that reads as the same cases. It is the bare columns where they suffice."""
        columns = {heading: to_json(cells) for heading, cells in self.columns.items()}
        options = dict(self.options)
        if self.record.notes:
            options["record"] = self.record.model_dump(exclude_defaults=True)
        has_notes = any(split_heading(heading).note for heading in columns)  # see `released.py`
        return {"table": columns} | options if options or has_notes else columns


def read_cases(config: Config, folder: Path, transect: Cases) -> tuple[Config, Cases]:
    """The config, with any coating and fields that only the table implies, and the cases."""
    with under("cases"):
        source = CaseSource.of(config.cases)
    vocabulary = CaseVocabulary(config, has_cores=source.layers_by is not None)
    with under("cases"):
        table = scan_table(source, vocabulary, folder, "cases")
        config = vocabulary.config_for(table.inputs)
    if vocabulary.config.fields is None and not (source.columns or source.layers_by):
        # Programs know these columns as case_distance and so on, so they stay as labels too.
        table.passed_over |= {table.column_of[n]: n for n in LINK_AXES if n in table.inputs}
    for name in table.inputs.keys() & transect.inputs.keys():
        reason = f"the path's table gives {name} too; remove one of the columns"
        raise table.sheet.refusal(reason, table.column_of[name])
    if source.layers_by and transect.lengths:
        raise Refusal("the path's table has cores too; only one table may", "cases", "layers_by")
    check_limits(table, config)
    cores = settle_rows(table, source, config)
    return config, cases_in(table, source, vocabulary, config, cores, taken=transect.labels)


def check_limits(table: Table, config: Config) -> None:
    for medium in all_media(config):
        for name, row, reason in rows_outside_limits(medium, table.inputs):
            table.add_fault(name, row, reason)


def settle_rows(table: Table, source: GroundSource, config: Config) -> Cores:
    """Refuse or leave out the bad rows, or else gather the cores and do so to the bad ones."""
    if not source.layers_by:
        table.settle_bad_rows()
        return Cores()
    *above, medium, _ = top_media(config)
    with under(table.key):
        named_by = _column_of_names(source.layers_by, table)
        most = MODELS[config.model].max_layers - len(above)
        return gather_cores(table, named_by, medium, source.fill, most)


def cases_in(
    table: Table,
    source: GroundSource,
    vocabulary: CaseVocabulary,
    config: Config,
    cores: Cores,
    *,
    notes: Iterable[str] = (),
    taken: Iterable[str] = (),
) -> Cases:
    """Of a table whose rows are settled. No label gets a name that is `taken`."""
    record = Record.model_construct(
        skipped_rows=source.record.skipped_rows + len(table.skipped) + cores.skipped_rows,
        skipped_cores=source.record.skipped_cores + len(cores.skipped),
        notes=[*source.record.notes, *table.notes, *cores.notes, *notes],
    )
    cases = Cases(table.inputs, record=record, warnings=table.warnings, lengths=cores.lengths)
    reserved = {*taken, *_reserved(config, table, bool(cores.lengths))}
    _add_columns(cases, table, vocabulary, config, cores.named_by, reserved)
    with under(table.key):
        vocabulary.check_layers_are_known(label.heading for label in cases.labels.values())
    if cores.lengths:
        _fold_into_cores(cases, cores, top_media(config)[-2])
    cases.is_counted = vocabulary.dim not in cases.labels
    if cases.is_counted and not source.record.skipped_rows:  # or else a copy, with rows of its own
        cases.rows = table.sheet.row_numbers
    numbers = np.arange(1, len(cores.lengths or table) + 1)
    cases.labels = {vocabulary.dim: Label(vocabulary.dim, "", numbers)} | cases.labels
    return cases


def _column_of_names(wanted: Column, table: Table) -> int:
    with under("layers_by"):
        if (column := find_column(wanted, table.sheet)) in table.column_of.values():
            raise Refusal("this column gives an input; choose one that names the cores")
    return column


def _fold_into_cores(cases: Cases, cores: Cores, medium: Medium) -> None:
    """From one entry a row to one a core, or one a section for what differs among them."""
    own = set(map(medium.coordinate, medium.keys))
    cases.inputs = {
        name: cores.padded(cells) if name in own else cores.firsts(cells)
        for name, cells in cases.inputs.items()
    }
    for name, (heading, unit, cells) in cases.labels.items():
        values = cores.firsts(cells) if cores.is_constant(cells) else cores.padded(cells)
        cases.labels[name] = Label(heading, unit, values)


def _reserved(config: Config, table: Table, has_cores: bool) -> set[str]:
    """The names of coordinates that only some sweeps have."""
    reserved = {*table.inputs, *["case", "layer"] * has_cores}
    reserved |= set() if config.path is None else {SEGMENT, f"{SEGMENT}_start", TRANSECT_LENGTH}
    for medium in all_media(config):
        for name in names_in(medium.given(table.inputs).get("material", medium.materials)):
            material = MATERIALS[name]
            reserved |= set(map(medium.coordinate, (*material.properties, *material.conditions)))
    return reserved


def _given(config: Config, table: Table) -> set[str]:
    in_config = (name for name, slot in ground_slots(config).items() if slot.given is not None)
    return {*table.inputs, *table.source.columns, *in_config}


def _add_columns(
    cases: Cases,
    table: Table,
    vocabulary: CaseVocabulary,
    config: Config,
    named_by: int | None,
    reserved: set[str],
) -> None:
    """The labels, and the columns in the order of the table's own. `named_by` names any cores."""
    # Someone who has chosen the columns needs no hint about an input that they have given.
    settled = _given(config, table) if table.source.columns else set()
    columns = [(table.column_of[name], name, values) for name, values in table.inputs.items()]
    headings: set[str] = set()
    for column, text, values in table.labels():
        # Without either step, the embedded copy would give the input after all.
        if (denied := table.passed_over.get(column)) in table.inputs:
            text = f"{vocabulary.prefix}_{text}"
        elif denied:
            cases.options.setdefault("columns", {})[denied] = None
        if text in headings and table.source.columns:  # a published table cannot be mended
            text = f"column {column + 1} {text}"
        name = vocabulary.label_name(text, cases.labels, reserved)
        if name is None or text in headings:
            reason = "this heading is repeated; rename or remove one of the columns"
            raise table.sheet.refusal(reason, column)
        if name == "case" and (row := first_repeat(values)) is not None:
            reason = "each case needs a name of its own; give it one, or rename the column"
            raise table.sheet.refusal(reason, column, row)
        unit = split_heading(text).unit
        is_measured = values.dtype != object and "since" not in unit  # or xarray would decode dates
        cases.labels[name] = Label(text, unit if is_measured else "", values)
        if column == named_by:
            cases.labels[vocabulary.dim] = Label(text, "", values)
            cases.options["layers_by"] = {"heading": text}
        headings.add(text)
        columns.append((column, text, values))
        if column not in table.passed_over and (doubt := vocabulary.doubt_about(text, settled)):
            cases.warnings.append(
                f"The column {shown(text)} is no input; it is carried along as {name}. {doubt}"
            )
    cases.columns = {text: values for _, text, values in sorted(columns, key=lambda c: c[0])}


def first_repeat(names: NDArray[Any]) -> int | None:
    seen = set()
    for row, name in enumerate(names.tolist()):
        if name in seen or name == "" or name != name:
            return row
        seen.add(name)
    return None
