"""Dry snow, from its density and temperature."""

import numpy as np

from ..arrays import Reals
from ..media import VACUUM_PERMITTIVITY
from .ice import pure_ice
from .relaxation import Constants

ICE_DENSITY = 917.0  # kg/m³


def snow(frequency: Reals, temperature: Reals, density: Reals) -> Constants:
    """Air and pure ice, with their complex refractive indices mixed by volume. NaN above 0 °C."""
    displacement = 2 * np.pi * frequency * VACUUM_PERMITTIVITY
    permittivity, conductivity = pure_ice(frequency, temperature)
    index = np.sqrt(permittivity + 1j * conductivity / displacement)
    mixed = (1 + np.where(temperature <= 0, density / ICE_DENSITY, np.nan) * (index - 1)) ** 2
    return mixed.real, mixed.imag * displacement


def why_no_snow(temperature: float, **_: float) -> str:
    return f"at {temperature:g} °C it would be wet"
