"""The part of the t plane in which every mode of a ground is to be found.

It is a strip above the real axis, in three regions. The wedge in the middle holds the creeping
modes. Guided modes lie to its right, and modes that leak into the air to its left.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Integers, Reals
from ....jit.decorators import inline
from ..sphere import Spheres

WEDGE_SLOPE = math.tan(math.radians(32))  # of its right side: a little beyond the trapped modes


class Strips(NamedTuple):
    """In t, for each ground."""

    wedge: Reals  # the top of the wedge
    left: Reals  # the top of the region to its left
    right: Reals  # the top of the region to its right
    end: Reals  # no mode of the strip lies further right
    seam: Reals  # left of this the earth's wave is taken as ingoing; −∞ if the earth is opaque
    trusted: Reals  # below this, outside the wedge, the modes make up the whole field


@inline
def in_wedge(t: complex) -> bool:
    return t.real > 0 and t.imag > WEDGE_SLOPE * t.real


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
    return 1.25 * np.sqrt(np.maximum(coating, permittivity[grounds, -1] * translucent)) + 0.2


def strips_for(spheres: Spheres, wedge: Reals, sides: Reals, angle: Reals | float = 0.0) -> Strips:
    """Strips at least this high that hold every trapped mode, for paths up to θ = angle."""
    unit = 2 * spheres.scale**2
    left = np.maximum(wedge, sides)
    right = np.maximum(left, 1.01 * (spheres.size + spheres.air) / (2 * np.pi * spheres.scale))
    turning, damping = earth_turning_point(spheres)
    opaque = 2 * right / unit
    return Strips(
        wedge=wedge,
        left=left,
        right=right,
        end=(slowest_index(spheres, slice(None), opaque) - 1) * unit + 2.5 * right,
        seam=np.where(damping < opaque, (turning - 1) * unit, -np.inf),
        # The wave through the earth follows the chord, which is shorter than the arc.
        trusted=np.minimum(left, 0.95 * np.sinc(angle / (2 * np.pi)) * damping * unit),
    )
