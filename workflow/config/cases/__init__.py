"""`cases:`, a table with one ground a row."""

from .table import Cases, read_cases

__all__ = ["Cases", "read_cases"]
