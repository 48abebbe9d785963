"""A table → checked inputs and labels, one entry a case."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...reading.refusal import shown, under
from ...reading.tables import Table, scan_table
from ...reading.tables.headings import split_heading
from ..axes import to_json
from ..case_source import CaseSource, Record
from ..places import places_of, rows_outside_limits
from ..schema import Config
from .vocabulary import CaseVocabulary


class Label(NamedTuple):
    heading: str
    unit: str
    values: NDArray[Any]


@dataclass
class Cases:
    """Inputs and labels go by their coordinate names. Without a table, both are empty."""

    inputs: dict[str, NDArray[Any]] = field(default_factory=dict)
    labels: dict[str, Label] = field(default_factory=dict)
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)  # as a config embeds them
    options: dict[str, Any] = field(default_factory=dict)  # that those columns need beside them
    record: Record = field(default_factory=Record.model_construct)
    warnings: list[str] = field(default_factory=list)

    def embedded(self) -> dict[str, Any]:
        """Strict JSON that reads as the same cases. It is the bare columns where they suffice."""
        columns = {heading: to_json(cells) for heading, cells in self.columns.items()}
        options = dict(self.options)
        if self.record.notes:
            options["record"] = self.record.model_dump(exclude_defaults=True)
        has_notes = any(split_heading(heading).note for heading in columns)  # see `released.py`
        return {"table": columns} | options if options or has_notes else columns


def read_cases(config: Config, folder: Path) -> tuple[Config, Cases]:
    """The config, with any coating that only the table mentions, and the cases."""
    vocabulary = CaseVocabulary(config)
    with under("cases"):
        source = CaseSource.of(config.cases)
        table = scan_table(source, vocabulary, folder, "cases")
        config = vocabulary.config_for(table.inputs)
    for place in places_of(config):
        for name, row, reason in rows_outside_limits(place, table.inputs):
            table.add_fault(name, row, reason)
    table.settle_bad_rows()
    record = Record.model_construct(
        skipped_rows=source.record.skipped_rows + len(table.skipped),
        notes=source.record.notes + table.notes,
    )
    cases = Cases(table.inputs, record=record, warnings=table.warnings)
    # Someone who has chosen the columns needs no hint about an input that they have given.
    _add_columns(cases, table, vocabulary, _given(config, table) if source.columns else ())
    with under("cases"):
        vocabulary.check_layers_are_known(label.heading for label in cases.labels.values())
    cases.labels = {"case": Label("case", "", np.arange(1, len(table) + 1))} | cases.labels
    return config, cases


def _given(config: Config, table: Table) -> set[str]:
    given = {*table.inputs, *table.source.columns, *["frequency"] * (config.frequency is not None)}
    for place in places_of(config):
        keys = (key for key in place.keys if getattr(place.section, key, None) is not None)
        given |= set(map(place.coordinate, keys))
    return given


def _add_columns(
    cases: Cases, table: Table, vocabulary: CaseVocabulary, settled: Collection[str]
) -> None:
    """The labels, and the columns in the order of the table's own."""
    columns = [(table.column_of[name], name, values) for name, values in table.inputs.items()]
    headings: set[str] = set()
    for column, text, values in table.labels():
        # Without either step, the embedded copy would give the input after all.
        if (denied := table.passed_over.get(column)) in table.inputs:
            text = f"case_{text}"
        elif denied:
            cases.options.setdefault("columns", {})[denied] = None
        if text in headings and table.source.columns:  # a published table cannot be mended
            text = f"column {column + 1} {text}"
        name = vocabulary.label_name(text, cases.labels, table.inputs)
        if name is None or text in headings:
            reason = "this heading is repeated; rename or remove one of the columns"
            raise table.sheet.refusal(reason, column)
        if name == "case" and (row := _first_repeat(values)) is not None:
            reason = "each case needs a name of its own; give it one, or rename the column"
            raise table.sheet.refusal(reason, column, row)
        unit = split_heading(text).unit
        is_measured = values.dtype != object and "since" not in unit  # or xarray would decode dates
        cases.labels[name] = Label(text, unit if is_measured else "", values)
        headings.add(text)
        columns.append((column, text, values))
        if column not in table.passed_over and (doubt := vocabulary.doubt_about(text, settled)):
            cases.warnings.append(
                f"The column {shown(text)} is no input; it is carried along as {name}. {doubt}"
            )
    cases.columns = {text: values for _, text, values in sorted(columns, key=lambda c: c[0])}


def _first_repeat(names: NDArray[Any]) -> int | None:
    seen = set()
    for row, name in enumerate(names.tolist()):
        if name in seen or name == "" or name != name:
            return row
        seen.add(name)
    return None
