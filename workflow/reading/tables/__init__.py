"""Tables as people publish them → checked columns. `scan_table` is the way in."""

from .source import Source
from .table import Table, scan_table
from .vocabulary import Vocabulary

__all__ = ["Source", "Table", "Vocabulary", "scan_table"]
