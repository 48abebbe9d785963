"""Pictures of any sweep. `Plots` and the gallery ask `summary`; the rest draw what it gives."""

from .gallery import draw_figures
from .plots import Plots

__all__ = ["Plots", "draw_figures"]
