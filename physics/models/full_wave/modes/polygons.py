"""Convex polygons of the t plane, and the number of modes in one by the argument principle (F7)."""

import math

import numpy as np

from ....arrays import Complexes
from ....jit.decorators import inline, routine
from ....jit.lanes import divide, nearest_integer
from ....special.elementary import complex_log, norm, size
from ..sphere import Sphere, mode_function

UNCOUNTED = -1

# A step is taken only if F′/F at its ends foretells the change of ln F far better than 2π.
_GREATEST_BEND = 1.0
_GREATEST_SURPRISE = 0.3
_MOST_STEPS = 2_000_000


@routine
def clip(corners: Complexes, point: complex, direction: complex) -> Complexes:
    """The part of a polygon to the left of a line. Corners run anticlockwise."""
    kept, count = np.empty(len(corners) + 1, np.complex128), 0
    last = corners[-1]
    last_side = ((last - point) * direction.conjugate()).imag
    for corner in corners:
        side = ((corner - point) * direction.conjugate()).imag
        if side * last_side < 0:
            kept[count] = last + (corner - last) * (last_side / (last_side - side))
            count += 1
        if side >= 0:
            kept[count] = corner
            count += 1
        last, last_side = corner, side
    return kept[:count]


@inline
def holds(corners: Complexes, t: complex) -> bool:
    inside, last = True, corners[-1]
    for corner in corners:
        inside &= ((t - last) * (corner - last).conjugate()).imag >= 0
        last = corner
    return inside


@inline
def bounds(corners: Complexes) -> tuple[complex, complex]:
    """The lower left and upper right corners of the box around a polygon."""
    low = high = corners[0]
    for corner in corners:
        low = complex(min(low.real, corner.real), min(low.imag, corner.imag))
        high = complex(max(high.real, corner.real), max(high.imag, corner.imag))
    return low, high


@routine
def count_modes(
    sphere: Sphere, corners: Complexes, creeping: bool, ingoing: bool, caution: float
) -> tuple[int, complex]:
    """How many modes the polygon holds, and roughly their sum. More caution takes shorter steps."""
    origin = t = corners[-1]
    value, rate, level = mode_function(sphere, t, creeping, ingoing)
    slope = divide(rate, value)
    # Start below the spacing of any row of modes. A step then grows too slowly to straddle two.
    stride = 1 / (1 / (1 + 0.5 * size(t)) - 4 * sphere.face[-1] * sphere.scale + size(slope))
    winding, moment, steps = 0.0, 0j, 0
    for corner in corners:
        while t != corner:
            steps += 1
            remaining = math.sqrt(norm(corner - t))
            if steps > _MOST_STEPS or not stride > 1e-13 * (1 + size(t)):
                return UNCOUNTED, 0j
            if ((corner - t) * t.conjugate()).real < 0:
                stride = min(stride, 1 + 0.7 * size(t))  # a longer step towards t = 0 would fail
            ahead = corner if stride >= remaining else t + (corner - t) * (stride / remaining)
            next_value, rate, next_level = mode_function(sphere, ahead, creeping, ingoing)
            next_slope, step = divide(rate, next_value), ahead - t
            foretold, bend = 0.5 * (slope + next_slope) * step, (next_slope - slope) * step
            surprise = complex_log(divide(next_value, value)) + next_level - level - foretold
            surprise -= 2j * math.pi * nearest_integer(surprise.imag / (2 * math.pi))
            # Among the creeping modes F′/F goes as ±√t, and that bend is no sign of a root.
            smooth = creeping and min(norm(t), norm(ahead)) > 4 + norm(step)
            kink = bend - divide(foretold * step, t + ahead) if smooth else bend
            strain = caution * math.sqrt(
                norm(kink) / _GREATEST_BEND**2 + norm(surprise) / _GREATEST_SURPRISE**2
            )
            taken = min(stride, remaining)
            if not strain <= 1:
                stride = taken * (0.7 / math.sqrt(strain) if strain < 16 else 0.17)
                continue
            winding += (foretold + surprise).imag
            moment += (t - origin + 0.5 * step) * (foretold + surprise) + step * bend * (1 / 12)
            stride = min(max(stride, 2 * taken), taken * 0.8 / math.sqrt(strain + 1e-30))
            t, value, slope, level = ahead, next_value, next_slope, next_level
    count = int(nearest_integer(winding / (2 * math.pi)))
    return max(count, UNCOUNTED), moment * (-0.5j / math.pi) + count * origin
