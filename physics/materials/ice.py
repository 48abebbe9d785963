"""Pure ice, from its temperature."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..arrays import Reals
from .relaxation import ZERO_CELSIUS, Constants, debye

GAS_CONSTANT = 8.314


def pure_ice(frequency: Reals, temperature: Reals) -> Constants:
    """One Debye relaxation, with Kawada's strength and time and Gough's high-frequency limit."""
    kelvin = temperature + ZERO_CELSIUS
    static = 3.1 + 23_700 / (kelvin - 15)
    optical = polyval(kelvin, (3.093, 0.72e-4, 0.11e-5))
    # Below 223 K the activation energy drops from 55.3 to 22.6 kJ/mol, with no step in the time.
    warm = np.maximum(kelvin, 223)
    activation = (55.3e3 / warm + 22.6e3 * (1 / kelvin - 1 / warm)) / GAS_CONSTANT
    relaxation_time = 5.3e-16 * np.exp(activation)
    excess, conductivity = debye(frequency, static - optical, 1 / (2 * np.pi * relaxation_time))
    return optical + excess, conductivity
