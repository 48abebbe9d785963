"""The two contours in t along which the field is integrated where the residue series fails.

Each serves a band of distances, with kρ from `phase` to twice that, and is a chain of straight
legs. Both keep a little below the real axis, where no mode lies, and end where the waves have died
away above it. Every argument here is an array with one value for each curve.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Integers, Reals
from ....special.hankel import HANKEL_LIMIT

DECAY = 32.0  # nepers, at the band's shortest distance
SLANT = complex(np.sqrt(3), 1)  # 30° clears both the wedge and the slow modes of lossy stacks

JUMP, TRAVELLING, STANDING = range(3)


class Contours(NamedTuple):
    corners: Complexes  # (curve, corner)
    legs: Integers  # the kind of wave on each leg
    farthest: Reals  # the band's largest x
    seam: Reals  # as in `Strips`
    anchor: Complexes  # the Green function's value here is taken out of the integrand,
    anchored: Integers  # for this coupling and the later ones


def height_growth(unit: Reals, t: Reals, heights: Reals) -> Reals:
    """Nepers of height gain for each unit of Im t, at Re t < 0 and anywhere to the left of it.

    `unit` is 2m², and `heights` is the sum of both terminals' y.
    """
    delta = t / unit
    return heights * (1 + delta) / np.sqrt(-2 * delta * (2 + delta) * unit)


def hairpin(unit: Reals, phase: Reals, y: Reals, top: Reals, seam: Reals) -> Contours:
    """Around the creeping modes, between terminals at the two heights y, and no higher than `top`.

    Raised terminals widen it until it passes the rays between them: on the left the one reflected
    from the ground, and on the right the last that can reach the higher terminal.
    """
    x, heights = phase / unit, y.sum(axis=0)
    depth = 0.75 / x
    # A ray twice as steep as the reflected one, beyond which the waves decay at half their rate.
    steep = unit * (phase / np.hypot(phase, np.sqrt(2 * unit) * heights) - 1)
    left = np.minimum(steep, -np.minimum(depth, unit))
    right = y.max(axis=0) + depth - 1j * depth
    rise = np.minimum(top, DECAY / (x - height_growth(unit, left, heights)))
    end = right + SLANT * (np.minimum(top, DECAY / x) + depth)
    corners = np.stack([left + 1j * rise, left - 1j * depth, right, end], axis=1)
    anchor, every_coupling = corners[:, 1] - left, np.zeros(len(x), np.int64)
    return Contours(corners, np.full(3, TRAVELLING), 2 * x, seam, anchor, every_coupling)


def real_axis(
    unit: Reals, phase: Reals, slowest: Reals, earth: Reals, anchored: Integers
) -> Contours:
    """Beneath all the modes, up to the index `slowest`.

    Hankel's functions are singular at ν = 0, so standing waves take over near it. There too the
    wave that returns through the centre of the earth, whose index is `earth`, is left out.
    """
    depth, rise = 1.5 / phase, SLANT * DECAY / phase
    handover = HANKEL_LIMIT / phase - 1j * depth
    end = np.maximum(slowest, handover.real) - 1j * depth
    origin, dip = np.zeros_like(end), SLANT.conjugate() * depth
    indices = [-handover - rise.conj(), -handover, origin, dip, handover, end, end + rise]
    corners = (np.stack(indices, axis=1) - 1) * unit[:, None]
    legs = np.array([TRAVELLING, JUMP, STANDING, STANDING, TRAVELLING, TRAVELLING])
    seam = (0.17 * np.minimum(earth, 10.0) - 1) * unit
    return Contours(corners, legs, 2 * phase / unit, seam, corners[:, 2].copy(), anchored)
