"""Reading a config: text as people type it → one checked `Sweep`."""

from .cluster import Cluster
from .load import load_sweep
from .quantities import parse_quantity
from .sweep import Coordinate, Sweep

__all__ = ["Cluster", "Coordinate", "Sweep", "load_sweep", "parse_quantity"]
