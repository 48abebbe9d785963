"""Height gains: the solution φ of Airy's equation that meets the ground, equation (6).

With α and β from the `Boundary`, φ(0) = α and dφ/dy = −β there. At a root, φ is α F.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Reals
from ....jit.decorators import inline, routine
from ....jit.lanes import WIDTH, Number, divide, load, spread, store, where
from ....special.airy import airy_w, exponent_change, taylor_step
from ....special.elementary import cis, norm, size
from ..modes.roots import Boundary

# These guard correctness. They limit |step| √|t|, as a Taylor step loses that many nepers.
_LONGEST_CLIMB = 3.0
_LONGEST_SINGLE_STEP = 2.0


class Gain(NamedTuple):
    """φ = value · e^level and dφ/dy = slope · e^level, as plain numbers or as lanes."""

    value: Number
    slope: Number
    level: Number


class Gains(NamedTuple):
    """The parts of a `Gain`, over (height, root)."""

    values: Complexes
    slopes: Complexes
    levels: Reals


def empty_gains(heights: int, roots: int) -> Gains:
    values, slopes = np.empty((2, heights, roots), np.complex128)
    return Gains(values, slopes, np.empty((heights, roots)))


@inline
def load_gain(gains: Gains, row: int, start: int) -> Gain:
    at = row, start
    return Gain(load(gains.values, at), load(gains.slopes, at), load(gains.levels, at))


@inline
def climb(
    t: Number, largest: float, y: float, value: Number, slope: Number
) -> tuple[Number, Number]:
    """φ and dφ/dy at the height y from α and β, by Taylor steps that suit |t| up to `largest`."""
    steps = int(np.ceil(y * np.sqrt(largest + y) / _LONGEST_CLIMB))
    for done in range(steps):
        step = y / steps
        value, slope = taylor_step(t - done * step, value, slope, t * 0.0 - step)
    return value, -slope


@routine
def root_gain(t: complex, y: float, boundary: Boundary) -> Gain:
    alpha, beta = boundary
    value, slope, exponent = airy_w(t)
    high_value, high_slope, high_exponent = airy_w(t - y)
    # For large q the root is almost a zero of w, and only w′ is known well there.
    scale = divide(alpha, value) if norm(alpha) * size(t) > norm(beta) else divide(beta, slope)
    change = exponent_change(t, y, exponent, high_exponent)
    scale *= cis(change.imag)
    return Gain(high_value * scale, -high_slope * scale, change.real)


@routine
def fill_root_gains(roots: Complexes, y: float, boundary: Boundary, gains: Gains, row: int) -> None:
    """`root_gain` for whole lanes of roots, into one row of `gains`."""
    values, slopes, levels = gains
    # Close to the ground a Taylor step is faster, and keeps its digits where φ is nearly zero.
    reach = _LONGEST_SINGLE_STEP**2 / (y * y) - y if y > 0 else np.inf
    for start in range(0, len(roots), WIDTH):
        t, value, slope = load(roots, start), spread(boundary.alpha), spread(boundary.beta)
        if y > 0 and reach > 0:
            value, slope = taylor_step(where(size(t) < reach, t, 0j), value, slope, spread(-y + 0j))
        store(values, (row, start), value)
        store(slopes, (row, start), -slope)
        store(levels, (row, start), 0.0)
    if y > 0:
        for slot, root in enumerate(roots):
            if size(root) >= reach:
                values[row, slot], slopes[row, slot], levels[row, slot] = root_gain(
                    root, y, boundary
                )
