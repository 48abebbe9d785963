"""Convex polygons of the t plane, and the number of modes in one by the argument principle (F7)."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes
from ....jit.decorators import inline, routine
from ....jit.lanes import WIDTH, Number, divide, lane, nearest_integer, spread, with_lane
from ....special.elementary import complex_log, norm, size
from ..sphere import Sphere, mode_function

UNCOUNTED = -1

# These guard correctness. A step is taken only if F′/F at its ends foretells the change of ln F
# far better than 2π.
_GREATEST_BEND = 1.0
_GREATEST_SURPRISE = 0.3
_GREATEST_GROWTH = 2.0  # of a step over the last, so that it cannot come to straddle two modes

# These only cost time, or at worst a count.
_AIMED_STRAIN = 0.7  # of the next step, where over 1 is refused
_WILD_STRAIN, _WILD_CUT = 16.0, 0.17  # a step that fails by this much is cut to this share
_FASTEST_PACE = 1.0
_MOST_STEPS = 2_000_000
_SHORTEST_STEP = 1e-13  # relative; a mode this close to an edge is on it


class Region(NamedTuple):
    """A polygon within which the mode function keeps one form."""

    corners: Complexes
    creeping: bool  # whether it lies in the wedge
    ingoing: bool  # whether it lies left of the seam
    caution: float  # 1 or more; more takes shorter steps round it


class _Sample(NamedTuple):
    """The mode function at a point, or at lanes of them."""

    t: Number
    logarithm: Number  # on any branch
    slope: Number  # F′/F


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
def _sample(sphere: Sphere, region: Region, t: Number) -> _Sample:
    value, rate, level = mode_function(sphere, t, region.creeping, region.ingoing)
    return _Sample(t, complex_log(value) + level, divide(rate, value))


@inline
def _one_of(samples: _Sample, place: int) -> _Sample:
    t, logarithm, slope = samples
    return _Sample(lane(t, place), lane(logarithm, place), lane(slope, place))


@inline
def _next_corner(corners: Complexes, corner: int, t: complex) -> int:
    while corner < len(corners) and t == corners[corner]:
        corner += 1
    return corner


@inline
def _pace_of(t: complex, step: complex) -> float:
    """A step's length over its distance from t = 0, away from which F grows smoother."""
    return min(math.sqrt(norm(step) / (1 + min(norm(t), norm(t + step)))), _FASTEST_PACE)


@inline
def _plan_steps(corners: Complexes, corner: int, t: complex, stride: float, pace: float) -> Number:
    """The ends of the next steps, at this pace or less. Spare lanes repeat the last corner."""
    ends, inward_pace = spread(corners[-1]), pace / (1 + pace)
    for place in range(WIDTH):
        way = corners[corner] - t
        remaining, inward = math.sqrt(norm(way)), (way * t.conjugate()).real < 0
        stride = min(stride, math.sqrt(1 + norm(t)) * (inward_pace if inward else pace))
        t = corners[corner] if stride >= remaining else t + way * (stride / remaining)
        ends = with_lane(ends, place, t)
        stride = max(stride, _GREATEST_GROWTH * min(stride, remaining))
        corner = _next_corner(corners, corner, t)
        if corner == len(corners):
            break
    return ends


@inline
def _judge_step(here: _Sample, ahead: _Sample, creeping: bool) -> tuple[complex, float]:
    """The change of ln F over a step, and a strain, which must be under 1 for that to be sure."""
    step = ahead.t - here.t
    foretold, bend = 0.5 * (here.slope + ahead.slope) * step, (ahead.slope - here.slope) * step
    surprise = ahead.logarithm - here.logarithm - foretold
    surprise -= 2j * math.pi * nearest_integer(surprise.imag * (0.5 / math.pi))
    # Among the creeping modes F′/F goes as ±√t, and that bend is no sign of a root.
    if creeping and min(norm(here.t), norm(ahead.t)) > 4 + norm(step):
        bend -= divide(foretold * step, here.t + ahead.t)
    squared = norm(bend) * _GREATEST_BEND**-2 + norm(surprise) * _GREATEST_SURPRISE**-2
    return foretold + surprise, math.sqrt(squared)


@routine
def count_modes(sphere: Sphere, region: Region) -> tuple[int, complex]:
    """How many modes the region holds, or UNCOUNTED, and roughly their sum.

    A set of lanes samples the next steps at once, and those before the first refusal are taken.
    """
    corners, origin = region.corners, region.corners[-1]
    here = _one_of(_sample(sphere, region, spread(origin)), 0)
    # Start below the spacing of any row of modes.
    crowding = 1 / (1 + 0.5 * size(origin)) - 4 * sphere.face[-1] * sphere.scale + size(here.slope)
    stride, pace, corner = 1 / crowding, _FASTEST_PACE, _next_corner(corners, 0, origin)
    winding, moment, steps = 0.0, 0j, 0
    while corner < len(corners):
        if steps > _MOST_STEPS or not stride > _SHORTEST_STEP * (1 + size(here.t)):
            return UNCOUNTED, 0j
        samples = _sample(sphere, region, _plan_steps(corners, corner, here.t, stride, pace))
        for place in range(WIDTH):
            ahead, steps = _one_of(samples, place), steps + 1
            change, strain = _judge_step(here, ahead, region.creeping)
            step, strain = ahead.t - here.t, strain * region.caution
            taken, stretch = math.sqrt(norm(step)), _AIMED_STRAIN / math.sqrt(strain + 1e-30)
            if not strain <= 1:
                cut = stretch if strain < _WILD_STRAIN else _WILD_CUT
                stride, pace = taken * cut, _pace_of(here.t, step * cut)
                break
            winding += change.imag
            moment += (here.t - origin + 0.5 * step) * change
            moment += step * step * (ahead.slope - here.slope) * (1 / 12)
            pace = min(_pace_of(here.t, step) * stretch, _FASTEST_PACE)
            unspent = stride if ahead.t == corners[corner] else 0.0
            stride = min(max(unspent, _GREATEST_GROWTH * taken), taken * stretch)
            here, corner = ahead, _next_corner(corners, corner, ahead.t)
            if corner == len(corners):
                break
    count = int(nearest_integer(winding / (2 * math.pi)))
    return max(count, UNCOUNTED), moment * (-0.5j / math.pi) + count * origin
