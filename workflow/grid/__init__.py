"""A sweep's axes, coordinates and grounds, its blocks, and the variables of its dataset."""

from .load import load_sweep, sweep_of
from .sweep import Coordinate, Sweep

__all__ = ["Coordinate", "Sweep", "load_sweep", "sweep_of"]
