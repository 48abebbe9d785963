"""Convex polygons of the t plane, and the number of modes in one by the argument principle (F7)."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes
from ....jit.decorators import inline, routine
from ....jit.lanes import divide, nearest_integer
from ....special.elementary import complex_log, norm, size
from ..sphere import Sphere, mode_function

UNCOUNTED = -1

# These guard correctness. A step is taken only if F′/F at its ends foretells the change of ln F
# far better than 2π.
_GREATEST_BEND = 1.0
_GREATEST_SURPRISE = 0.3
_GREATEST_GROWTH = 2.0  # of a step over the last, so that it cannot come to straddle two modes

# These only cost time, or at worst a count.
_AIMED_STRAIN, _RETRIED_STRAIN = 0.8, 0.7  # of the next step, and of one tried again; 1 is refused
_WILD_STRAIN, _WILD_CUT = 16.0, 0.17  # a step that fails by this much is cut to this share
_MOST_STEPS = 2_000_000
_SHORTEST_STEP = 1e-13  # relative; a mode this close to an edge is on it


class Region(NamedTuple):
    """A polygon within which the mode function keeps one form."""

    corners: Complexes
    creeping: bool  # whether it lies in the wedge
    ingoing: bool  # whether it lies left of the seam
    caution: float  # 1 or more; more takes shorter steps round it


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
def count_modes(sphere: Sphere, region: Region) -> tuple[int, complex]:
    """How many modes the region holds, or UNCOUNTED, and roughly their sum."""
    corners, creeping, ingoing, caution = region
    origin = t = corners[-1]
    value, rate, level = mode_function(sphere, t, creeping, ingoing)
    slope = divide(rate, value)
    # Start below the spacing of any row of modes.
    stride = 1 / (1 / (1 + 0.5 * size(t)) - 4 * sphere.face[-1] * sphere.scale + size(slope))
    winding, moment, steps = 0.0, 0j, 0
    for corner in corners:
        while t != corner:
            steps += 1
            remaining = math.sqrt(norm(corner - t))
            if steps > _MOST_STEPS or not stride > _SHORTEST_STEP * (1 + size(t)):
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
                cut = _RETRIED_STRAIN / math.sqrt(strain) if strain < _WILD_STRAIN else _WILD_CUT
                stride = taken * cut
                continue
            winding += (foretold + surprise).imag
            moment += (t - origin + 0.5 * step) * (foretold + surprise) + step * bend * (1 / 12)
            stride = max(stride, _GREATEST_GROWTH * taken)
            stride = min(stride, taken * _AIMED_STRAIN / math.sqrt(strain + 1e-30))
            t, value, slope, level = ahead, next_value, next_slope, next_level
    count = int(nearest_integer(winding / (2 * math.pi)))
    return max(count, UNCOUNTED), moment * (-0.5j / math.pi) + count * origin
