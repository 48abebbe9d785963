"""Sea water, from its temperature and salinity."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..arrays import Reals
from .relaxation import ZERO_CELSIUS, Constants, debye


def sea_water(frequency: Reals, temperature: Reals, salinity: Reals) -> Constants:
    """ITU-R P.527-4: two relaxations and ionic conduction. Temperature in °C, salinity in g/kg."""
    t, s = temperature, salinity
    theta = 300 / (t + ZERO_CELSIUS) - 1
    pure_static = 77.66 + 103.3 * theta
    pure_relaxation = 1e9 * polyval(theta, (20.20, -146.4, 316))
    static = pure_static * np.exp(s * (-3.56417e-3 + 4.74868e-6 * s + 1.15574e-5 * t))
    middle = 0.0671 * pure_static * np.exp(s * (-6.28908e-3 + 1.76032e-4 * s - 9.22144e-5 * t))
    optical = (3.52 - 7.52 * theta) * (1 + s * (-2.04265e-3 + 1.57883e-4 * t))
    slow_frequency = pure_relaxation * (1 + s * polyval(t, (2.39357e-3, -3.13530e-5, 2.52477e-7)))
    fast_frequency = 39.8 * pure_relaxation * (1 + s * (-1.99723e-2 + 1.81176e-4 * t))
    slow = debye(frequency, static - middle, slow_frequency)
    fast = debye(frequency, middle - optical, fast_frequency)
    return optical + slow[0] + fast[0], _ionic_conductivity(t, s) + slow[1] + fast[1]


def _ionic_conductivity(t: Reals, s: Reals) -> Reals:
    at_35 = polyval(t, (2.903602, 8.607e-2, 4.738817e-4, -2.991e-6, 4.3047e-9))
    ratio_at_15 = s * polyval(s, (37.5109, 5.45216, 1.4409e-2)) / polyval(s, (1004.75, 182.283, 1))
    alpha_0 = polyval(s, (6.9431, 3.2841, -9.9486e-2)) / polyval(s, (84.850, 69.024, 1))
    alpha_1 = polyval(s, (49.843, -0.2276, 0.198e-2))
    return at_35 * ratio_at_15 * (1 + alpha_0 * (t - 15) / (alpha_1 + t))
