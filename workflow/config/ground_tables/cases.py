"""`cases:`, a table with one ground for each row or core."""

from pathlib import Path

from ...reading.refusal import Refusal, under
from ...reading.tables import scan_table
from ..schema import LINK_AXES, Config
from ..table_sources import CaseSource
from .assembly import assemble, check_limits, settle_rows
from .table import GroundTable
from .vocabulary import CaseVocabulary


def read_cases(
    config: Config, source: CaseSource, folder: Path, transect: GroundTable
) -> tuple[Config, GroundTable]:
    """The config, with any coating and fields that only the table implies, and the cases."""
    vocabulary = CaseVocabulary(config, has_cores=source.layers_by is not None)
    with under("cases"):
        table = scan_table(source, vocabulary, folder, "cases")
        config = vocabulary.config_for(table.inputs)
    if vocabulary.config.fields is None and not (source.columns or source.layers_by):
        # Programs know these columns as case_distance and so on, so they stay as labels too.
        table.passed_over |= {table.column_of[n]: n for n in LINK_AXES if n in table.inputs}
    shared = sorted(table.inputs.keys() & transect.inputs.keys())
    if shared:
        reason = f"the path's table gives {shared[0]} too; remove one of the columns"
        raise table.sheet.refusal(reason, table.column_of[shared[0]])
    if source.layers_by and transect.section_counts:
        raise Refusal("the path's table has cores too; only one table may", "cases", "layers_by")
    check_limits(table, config)
    cores = settle_rows(table, source, config)
    return config, assemble(table, source.record, vocabulary, config, cores, transect.labels)
