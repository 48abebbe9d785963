"""The direct and the reflected wave between raised terminals: equations (18) to (21).

Here the residues would cancel, so the integral follows straight legs through the reflected wave's
saddle point. The eight lanes hold the eight kinds of series: with or without a slope at the lower
terminal, a slope at the higher one, and the factor 1/n.
"""

import cmath
from math import pi
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Flags, Integers
from ....jit.decorators import inline, kernel, routine
from ....jit.lanes import WIDTH, Number, anywhere, divide, load, spread, store, where
from ....special.airy import airy_ai, airy_w, exponent_change
from ....special.elementary import EPSILON, complex_exp, complex_sqrt, size
from ..modes.roots import Roots, boundary_values
from .gains import climb, root_gain
from .methods import Effort, Plan, first_point
from .terms import ACROSS, OVER_INDEX, RECEIVER_SLOPE, SOURCE_SLOPE, checked

# The integrands.
_WHOLE, _REFLECTED_LEFT, _REFLECTED_RIGHT, _JOINT, _DIRECT = range(5)

_LANE_BITS = (np.arange(WIDTH) >> np.arange(3)[:, None] & 1).astype(float)
_UP_RIGHT, _DOWN_RIGHT = cmath.rect(1, pi / 4), cmath.rect(1, -pi / 4)
_DOWN_LEFT = cmath.rect(1, -2 * pi / 3)
_RIGHT_LEGS = (cmath.rect(1, pi / 6), cmath.rect(1, pi / 10))

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# The rule itself, then those that give the Legendre coefficients of degree 10, 11, 14 and 15.
_DEGREES = np.array([0, 10, 11, 14, 15])
_RULES = np.ascontiguousarray(
    np.polynomial.legendre.legvander(_NODES, 15)[:, _DEGREES] * (_DEGREES + 0.5) * _WEIGHTS[:, None]
)


class _Path(NamedTuple):
    x: float
    low: float  # y of the lower terminal
    high: float
    alpha: complex
    beta: complex
    pole: float  # 2m², as 1/n has its pole at t = −2m²
    noise: float  # the relative rounding error of an integrand
    tolerance: float


@inline
def _has(bit: int) -> Number:
    return load(_LANE_BITS, (bit, 0)) > 0.0


@inline
def _kinds(low: tuple[complex, complex], high: tuple[complex, complex]) -> Number:
    """Each lane's product of a value or slope at one terminal with one at the other."""
    return where(_has(0), low[1], low[0]) * where(_has(1), high[1], high[0])


@inline
def _direct_wave(x: complex, path: _Path, exponent: complex) -> Number:
    """Equation (19), times e^exponent."""
    tilt = divide(path.high - path.low, 2 * x)
    phase = x * (tilt * tilt + (path.low + path.high) / 2 - x * x / 12)
    slopes = _kinds((1 + 0j, 1j * (x / 2 - tilt)), (1 + 0j, 1j * (x / 2 + tilt)))
    slopes -= where(_has(0) & _has(1), divide(0.5j, x), 0j)
    return slopes * divide(complex_exp(exponent + 1j * phase), 2 * complex_sqrt(1j * pi * x))


@routine
def _green(kind: int, t: complex, path: _Path) -> Number:
    """One of the parts of the Green function in equation (18), times e^(ixt)."""
    value, slope, exponent = airy_w(t)
    ratio = divide(slope, value)
    high_value, high_slope, high_exponent = airy_w(t - path.high)
    total = 1j * path.x * t + exponent_change(t, path.high, exponent, high_exponent)
    weight = divide(1.0, value * (path.alpha * ratio - path.beta))
    if kind == _WHOLE:
        low = climb(t, size(t), path.low, path.alpha, path.beta)
    else:
        low_value, low_slope, low_exponent = airy_w(t - path.low)
        low = low_value, -low_slope
        total += exponent_change(t, path.low, exponent, low_exponent)
        if kind == _JOINT:
            weight, total = -0.5j, total + 2 * exponent
        else:
            # The other solution is Ai on the right, and the incoming wave on the left.
            turn = _DOWN_LEFT if kind == _REFLECTED_LEFT else 1 + 0j
            other_value, other_slope, _ = airy_ai(t * turn)
            other = turn * divide(other_slope, other_value)
            weight *= divide(path.beta - path.alpha * other, value * (ratio - other))
    return _kinds(low, (high_value, -high_slope)) * (weight * complex_exp(total))


@inline
def _integrand(kind: int, place: complex, path: _Path) -> Number:
    if kind == _DIRECT:  # equation (20), where the place is a distance
        wave = _direct_wave(place, path, 1j * path.pole * (place - path.x))
        return where(_has(2), wave * (-1j * path.pole), 0j)
    over_index = where(_has(2), divide(path.pole, path.pole + place), 1.0)
    return _green(kind, place, path) * over_index * (0.5 / pi * -1j)


@routine
def _integrate(
    kind: int,
    start: complex,
    heading: complex,
    length: float,
    width: float,
    path: _Path,
    scale: Number,
) -> tuple[Number, Number, Number]:
    """March along a leg in Gauss panels until it ends or dies away: (integral, error, scale).

    `scale` is the size of what has been summed before, and grows by this leg's share.
    """
    total, error, done = spread(0j), spread(0.0), 0.0
    for _ in range(300):
        width = min(width, length - done)
        integral, tenth, eleventh = spread(0j), spread(0j), spread(0j)
        fourteenth, fifteenth, magnitude = spread(0j), spread(0j), spread(0.0)
        for node in range(len(_NODES)):
            place = start + heading * (done + width * (_NODES[node] + 1) / 2)
            value = _integrand(kind, place, path) * width
            integral += value * _RULES[node, 0]
            tenth += value * _RULES[node, 1]
            eleventh += value * _RULES[node, 2]
            fourteenth += value * _RULES[node, 3]
            fifteenth += value * _RULES[node, 4]
            magnitude += size(value) * _RULES[node, 0]
        # Gauss's rule errs at degree 32. Extrapolating the decay only to degree 23 is cautious.
        last = size(fourteenth) + size(fifteenth)
        decay = last / (last + size(tenth) + size(eleventh) + 1e-300)
        estimate = last * decay * decay
        if anywhere(estimate > (scale + magnitude) * (path.tolerance + 4 * path.noise)):
            width /= 2
            continue
        total, error = total + integral * heading, error + estimate + magnitude * path.noise
        scale, done = scale + magnitude, done + width
        if done >= length * (1 - EPSILON):
            return total, error, scale
        faded = not anywhere(size(value) > scale * path.tolerance)
        # Only an endless leg may stop here. One that leads to a corner can rise again on the way.
        if faded and length == np.inf:
            return total, error + 0.1 * size(value), scale
        width *= 8.0 if faded else 1.5
    return total, spread(np.inf), scale


@inline
def _saddle(x: float, low: float, high: float) -> tuple[float, float]:
    """−t at the saddle of equation (21), kept away from t = 0, and the saddle's width."""
    below, above = 1.2, max(1.2, (low + high) / (2 * x))
    for _ in range(44):
        p = (below + above) / 2
        reach = low / (np.sqrt(low + p * p) + p) + high / (np.sqrt(high + p * p) + p)
        below, above = (p, above) if reach > x else (below, p)
    curvature = 0.0
    for y in (low, high):
        root = np.sqrt(y + above * above)
        curvature += y / (2 * above * root * (above + root))
    return above * above, 1 / np.sqrt(curvature)


@inline
def _right_heading(corner: complex, poles: Complexes) -> complex:
    """Of the headings for the right leg, the one that keeps farthest from the roots."""
    best, widest = _RIGHT_LEGS[0], 0.0
    for heading in _RIGHT_LEGS:
        gap = np.inf
        for t in poles:
            gap = min(gap, abs(((t - corner) * heading.conjugate()).imag))
        if gap > 2 * widest:
            best, widest = heading, gap
    return best


@inline
def _lay_legs(path: _Path, depth: float, width: float, right: complex, over_index: bool) -> list:
    """(integrand, start, heading, length, first panel, sign) of each leg."""
    saddle, corner, panel = complex(-depth), -1j * depth, 4 * width
    split = _is_split(path, depth)
    left, beyond = (_REFLECTED_LEFT, _REFLECTED_RIGHT) if split else (_WHOLE, _WHOLE)
    legs = [
        (left, saddle, -_DOWN_RIGHT, np.inf, panel, -1.0),
        (left, saddle, _DOWN_RIGHT, 2**0.5 * depth, panel, 1.0),
        (beyond, corner, right, np.inf, panel, 1.0),
    ]
    if split:
        legs.append((_JOINT, corner, _DOWN_LEFT, np.inf, panel, 1.0))
    if split and over_index:
        # The phase of equation (20) is stationary at the distance where the direct ray has n = 0.
        rise = path.high - path.low
        turning = rise / (np.sqrt(path.high + path.pole) + np.sqrt(path.low + path.pole))
        here, there = complex(path.x), complex(max(turning, path.x))
        legs.append((_DIRECT, there, _UP_RIGHT, np.inf, _direct_panel(there.real, path), 1.0))
        if turning > path.x:
            length = (turning - path.x) / 2**0.5
            legs.append((_DIRECT, here, _DOWN_RIGHT, length, _direct_panel(path.x, path), 1.0))
            legs.append((_DIRECT, there, -_UP_RIGHT, length, _direct_panel(turning, path), -1.0))
    return legs


@inline
def _is_split(path: _Path, depth: float) -> bool:
    """Close to the ground the two waves nearly cancel, so there they are integrated as one."""
    return path.low * np.sqrt(depth) > 1


@inline
def _direct_panel(x: float, path: _Path) -> float:
    tilt = (path.high - path.low) / (2 * x)
    rate = abs(path.pole + (path.low + path.high) / 2 - tilt * tilt - x * x / 4)
    return min(x, 6 / (rate + np.sqrt(2 * tilt * tilt / x + x)))


@inline
def _sum_point(path: _Path, poles: Complexes, weights: Complexes, over_index: bool) -> Number:
    depth, width = _saddle(path.x, path.low, path.high)
    if abs(depth - path.pole) < 0.7 * width:
        depth = path.pole + 0.7 * width
    corner = -1j * depth
    right = _right_heading(corner, poles)
    split = _is_split(path, depth)

    total = spread(0j)
    if split:
        total = where(_has(2), 0j, _direct_wave(complex(path.x), path, 0j))
    if depth > path.pole:  # the legs have swept over the pole of 1/n
        swept = _green(_REFLECTED_LEFT if split else _WHOLE, complex(-path.pole), path)
        total -= where(_has(2), swept * path.pole, 0j)
    error, scale = size(total) * path.noise, spread(0.0)
    for slot, t in enumerate(poles):
        seen = t - corner
        if (seen * right.conjugate()).imag < 0 or (seen * _UP_RIGHT).imag < 0:
            low = root_gain(t, path.low, path.alpha, path.beta)
            high = root_gain(t, path.high, path.alpha, path.beta)
            wave = weights[slot] * complex_exp(1j * path.x * t + low[2] + high[2])
            over = where(_has(2), divide(path.pole, path.pole + t), 1.0)
            residue = _kinds(low[:2], high[:2]) * over * wave
            total += residue
            error += size(residue) * (path.noise + 4 * EPSILON * path.x * size(t))
    for kind, start, heading, length, panel, sign in _lay_legs(
        path, depth, width, right, over_index
    ):
        integral, leg_error, scale = _integrate(kind, start, heading, length, panel, path, scale)
        total, error = total + integral * sign, error + leg_error
    return checked(total, error)


@kernel
def sum_line_of_sight(
    plan: Plan, roots: Roots, table: Integers, effort: Effort, sums: Complexes, failed: Flags
) -> None:
    """Equation (18), into sums[series, `first_point` + distance]."""
    kinds = np.empty(WIDTH, np.complex128)
    over_index = False
    for series in range(len(table)):
        over_index |= table[series, OVER_INDEX] == 1
    for ground, site in enumerate(plan.site):
        if roots.found[ground] == 0:
            continue
        alpha, beta = boundary_values(roots.q[ground])
        poles, weights = roots.t[ground, :WIDTH], roots.weight[ground, :WIDTH]
        scale = plan.scale[site]
        for source, source_y in enumerate(plan.source_y[site]):
            for receiver, receiver_y in enumerate(plan.receiver_y[site]):
                low, high = min(source_y, receiver_y), max(source_y, receiver_y)
                source_bit, receiver_bit = (1, 2) if source_y <= receiver_y else (2, 1)
                for place in range(plan.first_hyperbola[site, source, receiver]):
                    x = plan.x[site, place]
                    phase = (
                        (low + high) ** 2 / (2 * x)
                        + high * np.sqrt(high)
                        + 2 * scale * scale * x * over_index
                    )
                    noise = 2e-14 + 2 * EPSILON * phase
                    path = _Path(x, low, high, alpha, beta, 2 * scale**2, noise, effort.tolerance)
                    store(kinds, 0, _sum_point(path, poles, weights, over_index))
                    for series, row in enumerate(table):
                        lane = row[SOURCE_SLOPE] * source_bit + row[RECEIVER_SLOPE] * receiver_bit
                        value = kinds[lane + 4 * row[OVER_INDEX]]
                        failed[ground] |= value != value
                        value *= (1 / scale) ** (row[SOURCE_SLOPE] + row[RECEIVER_SLOPE])
                        value *= plan.factor[site, row[ACROSS], place]
                        sums[series, first_point(plan, ground, source, receiver) + place] = value
