"""Integrals round the modes of what goes as F(t, y) e^(ixt), along the line of steepest descent.

With t = −κ² that wave is a Gaussian on a straight line through its saddle, which is the ray between
the ground and the height y. The trapezoid rule needs some twenty nodes, however steep that ray is.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Reals

# This guards correctness. Under this `steepness` the line would come too near the creeping modes,
# and their sum takes over, which loses about as many nepers by cancelling.
STEEP = 3.0

_ONWARD = np.exp(0.75j * np.pi)  # with the modes on its left
_UNFELT = 6.0  # steps from the line, beyond which a pole no longer disturbs the rule


def _saddle(y: float | Reals, x: Reals) -> tuple[Reals, Reals]:
    """Its κ, which is zero beyond the horizon, and the a in the Gaussian e^(−a |Δκ|²)."""
    slope = np.maximum((y - x * x) / (2 * x), 0.0)
    return slope, x * slope / (slope + x)


def steepness(y: float | Reals, x: Reals) -> Reals:
    """About y²/4x: the radians by which the ray is longer than the ground."""
    slope, sharpness = _saddle(y, x)
    return sharpness * slope * slope


class Descent(NamedTuple):
    """The rule for each of some distances, which are the first axis of all that it gives."""

    saddle: Reals  # (distance, 1)
    stride: Complexes  # (distance, 1): of κ, from one node to the next
    places: Reals  # of the nodes, in strides

    @property
    def kappa(self) -> Complexes:
        return self.saddle + self.stride * self.places

    @property
    def weights(self) -> Complexes:
        """dt/2πi."""
        return self.kappa * self.stride * (1j / np.pi)

    def missed(self, kappa: Complexes | complex) -> Complexes:
        """The share of its residue that the nodes miss, for a pole which the contour must enclose.

        For one that it must not, the share is less by 1.
        """
        place = (kappa - self.saddle) / self.stride - self.places[0]
        is_felt = abs(place.imag) < _UNFELT
        share = 1 / (1 - np.exp(-2j * np.pi * np.where(is_felt, place, 0.5)))
        return np.where(is_felt, share, place.imag < 0)


def descent(y: float, x: Reals, step: float, reach: float, offset: float) -> Descent:
    """The step and the reach each way are in widths of the Gaussian, and the offset in steps."""
    slope, sharpness = _saddle(y, x[:, None])
    count = round(reach / step)
    return Descent(slope, _ONWARD * step / np.sqrt(sharpness), np.arange(offset - count, count))
