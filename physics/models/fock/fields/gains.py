"""Height gains: the solution φ of Airy's equation that meets the ground, equation (6).

With (α, β) from `boundary_values`, φ(0) = α and dφ/dy = −β there. At a root, φ is α F.
"""

import numpy as np

from ....arrays import Complexes, Reals
from ....jit.decorators import inline, routine
from ....jit.lanes import WIDTH, Number, divide, load, spread, store, where
from ....special.airy import airy_w, exponent_change, taylor_step
from ....special.elementary import cis, norm, size


@inline
def climb(
    t: Number, largest: float, y: float, value: Number, slope: Number
) -> tuple[Number, Number]:
    """φ and dφ/dy at the height y from α and β, by Taylor steps that suit |t| up to `largest`."""
    steps = int(np.ceil(y * np.sqrt(largest + y) / 3))
    for done in range(steps):
        step = y / steps
        value, slope = taylor_step(t - done * step, value, slope, t * 0.0 - step)
    return value, -slope


@routine
def root_gain(
    t: complex, y: float, alpha: complex, beta: complex
) -> tuple[complex, complex, float]:
    """(value, slope, level) at a root, with φ = value · e^level and dφ/dy = slope · e^level."""
    value, slope, exponent = airy_w(t)
    high_value, high_slope, high_exponent = airy_w(t - y)
    # For large q the root is almost a zero of w, and only w′ is known well there.
    scale = divide(alpha, value) if norm(alpha) * size(t) > norm(beta) else divide(beta, slope)
    change = exponent_change(t, y, exponent, high_exponent)
    scale *= cis(change.imag)
    return high_value * scale, -high_slope * scale, change.real


@routine
def fill_root_gains(
    roots: Complexes, y: float, alpha: complex, beta: complex, gains: Complexes, levels: Reals
) -> None:
    """`root_gain` for whole lanes of roots, into the two rows of `gains` and into `levels`."""
    # Close to the ground a Taylor step is faster, and keeps its digits where φ is nearly zero.
    reach = 4 / (y * y) - y if y > 0 else np.inf
    for start in range(0, len(roots), WIDTH):
        t, value, slope = load(roots, start), spread(alpha), spread(beta)
        if y > 0 and reach > 0:
            value, slope = taylor_step(where(size(t) < reach, t, 0j), value, slope, spread(-y + 0j))
        store(gains, (0, start), value)
        store(gains, (1, start), -slope)
        store(levels, start, 0.0)
    if y > 0:
        for slot, root in enumerate(roots):
            if size(root) >= reach:
                gains[0, slot], gains[1, slot], levels[slot] = root_gain(root, y, alpha, beta)
