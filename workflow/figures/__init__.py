"""Pictures of any sweep. Each reads a bounded sample of the dataset, however large that is."""

from .gallery import draw_figures
from .plots import Plots

__all__ = ["Plots", "draw_figures"]
