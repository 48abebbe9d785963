"""Which grounds explain some measurements: a search of the config's ranges, with intervals."""

from .fitting import BUDGET, Fit, find_fit, fit

__all__ = ["BUDGET", "Fit", "find_fit", "fit"]
