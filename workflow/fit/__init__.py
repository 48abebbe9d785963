"""Which grounds explain some measurements: a search of the config's ranges, with intervals."""

from .fitting import Fit, find_fit, fit

__all__ = ["Fit", "find_fit", "fit"]
