"""Plain values → a checked config."""

from .cluster import Cluster
from .measures import read_power

__all__ = ["Cluster", "read_power"]
