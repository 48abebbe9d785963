"""Tables as people publish them → checked columns. `scan_table` is the way in."""

from .source import Source
from .table import Label, Table, scan_table
from .vocabulary import Vocabulary

__all__ = ["Label", "Source", "Table", "Vocabulary", "scan_table"]
