"""A transect's table → checked inputs and labels, one entry a segment."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...reading.limits import MAX_SEGMENTS
from ...reading.lists import is_list, unwrapped
from ...reading.refusal import Refusal, under
from ...reading.tables import Table, scan_table
from ...reading.tables.columns import listed
from ..case_source import PathSource
from ..cases.table import Cases, cases_in, check_limits, first_repeat, settle_rows
from ..schema import Config, Segment
from ..slots import SEGMENT, TRANSECT_LENGTH
from .blanks import forgive_last_length, lend_from_config, mend_rows
from .extents import check_extent_is_given, hand_on_lengths, has_only_lengths, measure
from .vocabulary import EXTENTS, TransectVocabulary

_WHOLE_PATH = ("frequency", "earth_radius", "earth_refractivity")


def read_transect(config: Config, folder: Path) -> tuple[Config, Cases]:
    """The config, as the table's columns change its `coating` and `earth`, and the segments."""
    with under("path"):
        source = _source_of(config.path)
        table, vocabulary = _scan(source, config, folder)
        config = config.model_copy(update={"coating": vocabulary.config_for(table.inputs).coating})
    check_extent_is_given(table, source, vocabulary)
    _check_ground_is_given(table, vocabulary)
    config = lend_from_config(table, config)
    check_limits(table, config)
    notes = []
    if not source.layers_by:
        forgive_last_length(table)
        with under("path"):
            notes += mend_rows(table, config, source.fill)
        if has_only_lengths(table) and source.bad_rows == "skip":
            hand_on_lengths(table)
    cores = settle_rows(table, source, config)
    if (count := len(cores.lengths or table)) > MAX_SEGMENTS:
        raise InputError(
            f"{table.sheet.source} has {count:,} segments, and a path may have {MAX_SEGMENTS:,}; "
            "average neighbouring rows"
        )
    notes += measure(table, source, cores)
    transect = cases_in(table, source, vocabulary, config, cores, notes=notes, taken=["case"])
    transect.inputs[TRANSECT_LENGTH] = np.r_[transect.inputs.pop("length")[:-1], np.inf]
    _name_segments(transect)
    return config, transect


def _source_of(given: object) -> PathSource:
    for key, value in given.items() if isinstance(given, Mapping) else ():
        if Segment.has_key(key) and not is_list(unwrapped(value)):
            raise Refusal(
                "a path is a list of segments; start each with a dash, as in - {length: …}"
            )
    return PathSource.of(given)


def _scan(source: PathSource, config: Config, folder: Path) -> tuple[Table, TransectVocabulary]:
    """Only the columns show whether the path is bare, which gives more headings a meaning."""
    vocabulary = TransectVocabulary(config, has_cores=source.layers_by is not None)
    table = scan_table(source, vocabulary, folder, "path")
    if vocabulary.config_for(table.inputs).coating is None:
        vocabulary = TransectVocabulary(config, has_cores=False, is_bare=True)
        table = scan_table(source, vocabulary, folder, "path")
    return table, vocabulary


def _check_ground_is_given(table: Table, vocabulary: TransectVocabulary) -> None:
    for name in (name for name in _WHOLE_PATH if name in table.inputs):
        raise table.sheet.refusal(
            f"{name} belongs to the whole path, so give it in the config. To keep the column as a "
            f"label, say columns: {{{name}: null}}",
            table.column_of[name],
        )
    if table.inputs.keys() <= set(EXTENTS):
        taken = table.column_of.values()
        others = [text for at, text in enumerate(table.sheet.headings) if at not in taken]
        doubts = (vocabulary.doubt_about(text, ()) for text in others)
        advice = " ".join(filter(None, doubts)) or "Add a column such as thickness or earth."
        raise InputError(
            f"{table.sheet.source} says nothing of the ground along the path. Its headings are "
            f"{listed(table.sheet.headings)}. {advice}"
        )


def _name_segments(transect: Cases) -> None:
    """By a column headed `segment` or `name`, if it tells them apart and no cores do."""
    for name, label in transect.labels.items() if not transect.lengths else ():
        is_meant = name != SEGMENT and label.heading.casefold() in (SEGMENT, "name")
        if is_meant and first_repeat(label.values) is None:
            transect.labels[SEGMENT] = transect.labels.pop(name)
            return
