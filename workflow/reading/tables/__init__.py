"""Tables as people publish them → checked columns. `read_table` is the way in."""

from .source import Source
from .table import Label, Table, read_table, scan_table
from .vocabulary import Vocabulary

__all__ = ["Label", "Source", "Table", "Vocabulary", "read_table", "scan_table"]
