"""Debye's relaxation, on which the formulas for water and ice are built."""

import numpy as np

from ..arrays import Reals
from ..media import VACUUM_PERMITTIVITY

ZERO_CELSIUS = 273.15
Constants = tuple[Reals, Reals]  # relative permittivity, and conductivity in S/m


def debye(frequency: Reals, strength: Reals, relaxation_frequency: Reals) -> Constants:
    """What one relaxation, strength/(1 − if/f_r), adds to the permittivity and conductivity."""
    ratio = frequency / relaxation_frequency
    permittivity = strength / (1 + ratio**2)
    return permittivity, 2 * np.pi * frequency * VACUUM_PERMITTIVITY * permittivity * ratio
