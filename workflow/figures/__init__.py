"""Pictures of any sweep. Each reads a bounded sample of the dataset, however large that is."""

from .gallery import draw_figures
from .overview import Overview
from .plots import Plots

__all__ = ["Overview", "Plots", "draw_figures"]
