"""Plain values → a checked config."""

from .cluster import Cluster
from .measures import parse_quantity

__all__ = ["Cluster", "parse_quantity"]
