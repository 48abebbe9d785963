"""A sweep's axes, coordinates and grounds, its blocks, and the variables of its dataset."""

from .load import load_embedded, load_sweep, sweep_of
from .sweep import Coordinate, Sweep

__all__ = ["Coordinate", "Sweep", "load_embedded", "load_sweep", "sweep_of"]
