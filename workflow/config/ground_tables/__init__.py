"""Tables whose rows describe grounds: the cases of a sweep, or the segments of a transect."""

from .cases import read_cases
from .released import as_it_was_read
from .table import GroundTable
from .transect import read_transect

__all__ = ["GroundTable", "as_it_was_read", "read_cases", "read_transect"]
