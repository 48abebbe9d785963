"""The earth's radius, and the larger one that stands in for refraction in the air."""

import numpy as np

from .arrays import Reals

EARTH_RADIUS = 6370e3


def effective_radius(refractivity: Reals) -> Reals:
    """The radius that stands in for refraction, for a surface refractivity in N-units."""
    return EARTH_RADIUS / (1 - 0.04665 * np.exp(0.005577 * refractivity))
