"""`cases:`, a table with one ground a row."""

from .released import as_it_was_read
from .table import Cases, read_cases

__all__ = ["Cases", "as_it_was_read", "read_cases"]
