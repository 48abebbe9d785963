"""The part of the t plane in which every mode of a ground is to be found.

It is a strip above the real axis, in three regions. The wedge in the middle holds the creeping
modes. Guided modes lie to its right, and modes that leak into the air to its left.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Integers, Reals
from ....jit.decorators import inline
from ....jit.lanes import Mask, Number
from ..sphere import Spheres

WEDGE_SLOPE = math.tan(math.radians(32))  # of its right side: a little beyond the trapped modes

# These guard correctness, since a mode outside the strip is neither found nor counted. They are
# margins and not proofs. The tests hold them against a brute-force count and the exact series.
_INDEX_FACTOR, _INDEX_MARGIN = 1.25, 0.2  # without loss no mode is slower than √ε; loss adds some
_END_MARGIN = 2.5  # times the strip's height, as more damped modes can lie further right
_TRAPPED_MARGIN = 1.01  # keeps the strip's top above Im β = 1/2π, where trapped modes end
_EARTH_CLEARANCE = 2.0  # the earth is opaque if its turning point is this many strips high
_TRUSTED_SHARE = 0.95  # of the height of that turning point, from which the earth's own wave comes


class Strips(NamedTuple):
    """In t, for each ground."""

    wedge: Reals  # the top of the wedge
    left: Reals  # the top of the region to its left
    right: Reals  # the top of the region to its right
    end: Reals  # no mode of the strip lies further right
    seam: Reals  # left of this the earth's wave is taken as ingoing; −∞ if the earth is opaque
    trusted: Reals  # below this, outside the wedge, the modes make up the whole field


@inline
def in_wedge(t: Number) -> Mask:
    return (t.real > 0) & (t.imag > WEDGE_SLOPE * t.real)


def earth_turning_point(spheres: Spheres) -> tuple[Reals, Reals]:
    """Re β and Im β where the wave in the earth turns from travelling to decaying."""
    index, shrink = np.sqrt(spheres.permittivity[:, -1]), np.exp(spheres.face[:, -1])
    return index.real * shrink, index.imag * shrink


def slowest_index(spheres: Spheres, grounds: Integers | slice, opaque: Reals) -> Reals:
    """A bound on Re β of the weakly damped modes. An earth with Im β above `opaque` has none."""
    permittivity = spheres.permittivity.real
    present = spheres.face[:, :-1] != spheres.face[:, 1:]
    coating = (permittivity[:, :-1] * present).max(axis=1, initial=1.0)[grounds]
    translucent = earth_turning_point(spheres)[1][grounds] < opaque
    densest = np.maximum(coating, permittivity[grounds, -1] * translucent)
    return _INDEX_FACTOR * np.sqrt(densest) + _INDEX_MARGIN


def strips_for(spheres: Spheres, wedge: Reals, sides: Reals, angle: Reals | float = 0.0) -> Strips:
    """Strips at least this high that hold every trapped mode, for links up to θ = angle."""
    unit = 2 * spheres.scale**2
    left = np.maximum(wedge, sides)
    trapped = _TRAPPED_MARGIN * (spheres.size + spheres.air) / (2 * np.pi * spheres.scale)
    right = np.maximum(left, trapped)
    turning, damping = earth_turning_point(spheres)
    opaque = _EARTH_CLEARANCE * right / unit
    return Strips(
        wedge=wedge,
        left=left,
        right=right,
        end=(slowest_index(spheres, slice(None), opaque) - 1) * unit + _END_MARGIN * right,
        seam=np.where(damping < opaque, (turning - 1) * unit, -np.inf),
        # The wave through the earth follows the chord, which is shorter than the arc.
        trusted=np.minimum(left, _TRUSTED_SHARE * np.sinc(angle / (2 * np.pi)) * damping * unit),
    )
