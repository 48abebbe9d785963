"""Sea ice, from its temperature and bulk salinity. docs/materials.md has the sources.

    v = ρS/(F₁ − ρSF₂)        σ = σ_ice + σ_brine v^m        ε = ε_ice/(1 − v)³

v is the share of the volume that is brine, and m is Archie's exponent. σ is the horizontal
conductivity, which is what a ground wave feels.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..arrays import Reals
from .ice import pure_ice
from .relaxation import Constants

COLDEST = -30.0  # °C, where the fits end
MOST_BRINE = 0.3  # beyond it the ice is slush, and its brine is no longer a set of inclusions
_EUTECTIC = -22.9  # °C, below which sodium chloride leaves the brine

# The coefficients of T⁰ to T³ in F₁ and F₂: above −2 °C, down to the eutectic, and below it.
_PHASE_FITS = (
    ((-4.1221e-2, -18.407, 0.58402, 0.21454), (9.0312e-2, -1.6111e-2, 1.2291e-4, 1.3603e-4)),
    ((-4.732, -22.45, -0.6397, -1.074e-2), (8.903e-2, -1.763e-2, -5.33e-4, -8.801e-6)),
    ((9899, 1309, 55.27, 0.7160), (8.547, 1.089, 4.518e-2, 5.819e-4)),
)


def brine_volume(temperature: Reals, salinity: Reals) -> Reals:
    """Cox and Weeks, with Leppäranta and Manninen above −2 °C. NaN if too cold, or all melted."""
    ranges = [temperature > -2, temperature >= _EUTECTIC, temperature >= COLDEST]
    f1, f2 = (
        np.select(ranges, [polyval(temperature, fit[n]) for fit in _PHASE_FITS], np.nan)
        for n in (0, 1)
    )
    salt = (0.917 - 1.403e-4 * temperature) * salinity  # ρS, with pure ice's ρ in g/cm³
    room = np.where(temperature <= 0, f1 - salt * f2, np.nan)
    is_fresh = (salt == 0) & ~np.isnan(room)
    return np.where(is_fresh, 0.0, salt / np.where(room > salt, room, np.nan))


def brine_conductivity(temperature: Reals) -> Reals:
    """Stogryn and Desargant, in S/m."""
    t = temperature
    return -t * np.exp(np.where(t >= _EUTECTIC, 0.5193 + 0.08755 * t, 1.0334 + 0.1100 * t))


def sea_ice(
    frequency: Reals, temperature: Reals, salinity: Reals, archie_exponent: Reals
) -> Constants:
    """NaN where the formulas do not hold."""
    brine = brine_volume(temperature, salinity)
    brine = np.where(brine <= MOST_BRINE, brine, np.nan)
    permittivity, conductivity = pure_ice(frequency, temperature)
    return (
        permittivity / (1 - brine) ** 3,
        conductivity + brine_conductivity(temperature) * brine**archie_exponent,
    )


def why_no_sea_ice(temperature: float, salinity: float, **_: float) -> str:
    state = f"{salinity:g} g/kg at {temperature:g} °C"
    if temperature < COLDEST:
        return f"{state} is below {COLDEST:g} °C"
    if np.isnan(brine := brine_volume(np.array(temperature), np.array(salinity))):
        return f"{state} would be all melted"
    return f"{state} is {100 * brine:.1f} % brine, over the limit of {100 * MOST_BRINE:g} %"
