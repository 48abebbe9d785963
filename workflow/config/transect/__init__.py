"""`path:` as a table, with one segment a row. It is read as a table of cases is."""

from .table import read_transect

__all__ = ["read_transect"]
