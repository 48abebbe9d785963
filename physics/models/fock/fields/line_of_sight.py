"""The direct and the reflected wave between raised terminals: equations (18) to (21).

Here the residues would cancel, so the integral follows straight legs through the reflected wave's
saddle point. The eight lanes hold the eight kinds of series: with or without a slope at the lower
terminal, a slope at the higher one, and the factor 1/n.
"""

import cmath
from math import pi
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Integers
from ....jit.decorators import inline, kernel, routine
from ....jit.lanes import WIDTH, Number, anywhere, divide, load, spread, store, where
from ....special.airy import airy_ai, airy_w, exponent_change
from ....special.elementary import EPSILON, complex_exp, complex_sqrt, size
from ..modes.roots import Boundary, Roots, boundary_of
from .gains import climb, root_gain
from .methods import Effort, Sites, Sums, first_point
from .terms import FACTOR, OVER_INDEX, RECEIVER_SLOPE, SOURCE_SLOPE, checked

# What a leg integrates.
_WHOLE = 0  # g itself
_REFLECTED_LEFT = 1  # the first integral on the right of equation (18)
_REFLECTED_RIGHT = 2  # the second
_JOINT = 3  # the third, which makes up for the change from one to the other
_DIRECT = 4  # equation (20), over distance and not over t

# A lane's number is the sum of these for the features that its series has.
_LOW_SLOPE, _HIGH_SLOPE, _PER_INDEX = 1, 2, 4
_FEATURES = (np.arange(WIDTH) & np.arange(WIDTH)[:, None]).astype(float)  # (feature, lane)

_UP_RIGHT, _DOWN_RIGHT = cmath.rect(1, pi / 4), cmath.rect(1, -pi / 4)
_DOWN_LEFT = cmath.rect(1, -2 * pi / 3)
_RIGHT_LEGS = (cmath.rect(1, pi / 6), cmath.rect(1, pi / 10))

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# The rule itself, then those that give the Legendre coefficients of degree 10, 11, 14 and 15.
_DEGREES = np.array([0, 10, 11, 14, 15])
_MEAN, _TENTH, _ELEVENTH, _FOURTEENTH, _FIFTEENTH = range(len(_DEGREES))
_RULES = np.ascontiguousarray(
    np.polynomial.legendre.legvander(_NODES, 15)[:, _DEGREES] * (_DEGREES + 0.5) * _WEIGHTS[:, None]
)

# These guard correctness.
_NOISE = 2e-14  # relative, of an integrand whose phase is small
_FADED_TAIL = 0.1  # what an endless leg leaves out, over its last value times the panel's length

# These only cost time, or at worst a NaN: a panel that is not resolved is halved.
_MOST_PANELS = 300
_FIRST_PANEL = 4.0  # widths of the saddle
_DIRECT_PANEL = 6.0  # radians
_GROWTH, _FADED_GROWTH = 1.5, 8.0  # from one panel to the next
_LEAST_SADDLE = 1.2  # √τ; this keeps the legs from the roots near t = 0
_POLE_CLEARANCE = 0.7  # widths of the saddle, between the legs and the pole of 1/n
_BISECTIONS = 44


class _Link(NamedTuple):
    """Two terminals over one ground, and how well their field can be known."""

    x: float
    low: float  # y of the lower terminal
    high: float
    boundary: Boundary
    pole: float  # 2m², as 1/n has its pole at t = −2m²
    over_index: bool  # whether any series with 1/n is wanted
    noise: float  # the relative rounding error of an integrand
    tolerance: float


class _Leg(NamedTuple):
    integrand: int
    start: complex
    heading: complex
    length: float
    panel: float  # the length of the first
    sign: float  # −1 if the contour runs the other way


@inline
def _has(feature: int) -> Number:
    return load(_FEATURES, (feature, 0)) > 0.0


@inline
def _products(low: tuple[complex, complex], high: tuple[complex, complex]) -> Number:
    """Each lane's product, from the (value, slope) at each terminal."""
    return where(_has(_LOW_SLOPE), low[1], low[0]) * where(_has(_HIGH_SLOPE), high[1], high[0])


@inline
def _direct_wave(x: complex, link: _Link, exponent: complex) -> Number:
    """Equation (19), times e^exponent."""
    tilt = divide(link.high - link.low, 2 * x)
    phase = x * (tilt * tilt + (link.low + link.high) / 2 - x * x / 12)
    slopes = _products((1 + 0j, 1j * (x / 2 - tilt)), (1 + 0j, 1j * (x / 2 + tilt)))
    slopes -= where(_has(_LOW_SLOPE) & _has(_HIGH_SLOPE), divide(0.5j, x), 0j)
    return slopes * divide(complex_exp(exponent + 1j * phase), 2 * complex_sqrt(1j * pi * x))


@routine
def _green(integrand: int, t: complex, link: _Link) -> Number:
    """One of the parts of the Green function in equation (18), times e^(ixt)."""
    alpha, beta = link.boundary
    value, slope, exponent = airy_w(t)
    ratio = divide(slope, value)
    high_value, high_slope, high_exponent = airy_w(t - link.high)
    total = 1j * link.x * t + exponent_change(t, link.high, exponent, high_exponent)
    weight = divide(1.0, value * (alpha * ratio - beta))
    if integrand == _WHOLE:
        low = climb(t, size(t), link.low, alpha, beta)
    else:
        low_value, low_slope, low_exponent = airy_w(t - link.low)
        low = low_value, -low_slope
        total += exponent_change(t, link.low, exponent, low_exponent)
        if integrand == _JOINT:
            weight, total = -0.5j, total + 2 * exponent
        else:
            # The other solution is Ai on the right, and the incoming wave on the left.
            turn = _DOWN_LEFT if integrand == _REFLECTED_LEFT else 1 + 0j
            other_value, other_slope, _ = airy_ai(t * turn)
            other = turn * divide(other_slope, other_value)
            weight *= divide(beta - alpha * other, value * (ratio - other))
    return _products(low, (high_value, -high_slope)) * (weight * complex_exp(total))


@inline
def _sample(integrand: int, place: complex, link: _Link) -> Number:
    if integrand == _DIRECT:
        wave = _direct_wave(place, link, 1j * link.pole * (place - link.x))
        return where(_has(_PER_INDEX), wave * (-1j * link.pole), 0j)
    over_index = where(_has(_PER_INDEX), divide(link.pole, link.pole + place), 1.0)
    return _green(integrand, place, link) * over_index * (0.5 / pi * -1j)


@routine
def _integrate(leg: _Leg, link: _Link, scale: Number) -> tuple[Number, Number, Number]:
    """March along a leg in Gauss panels until it ends or dies away: (integral, error, scale).

    `scale` is the size of what has been summed before, and grows by this leg's share.
    """
    integrand, start, heading, length, width, _sign = leg
    total, error, done = spread(0j), spread(0.0), 0.0
    for _ in range(_MOST_PANELS):
        width = min(width, length - done)
        integral, tenth, eleventh = spread(0j), spread(0j), spread(0j)
        fourteenth, fifteenth, magnitude = spread(0j), spread(0j), spread(0.0)
        for node in range(len(_NODES)):
            place = start + heading * (done + width * (_NODES[node] + 1) / 2)
            value = _sample(integrand, place, link) * width
            integral += value * _RULES[node, _MEAN]
            tenth += value * _RULES[node, _TENTH]
            eleventh += value * _RULES[node, _ELEVENTH]
            fourteenth += value * _RULES[node, _FOURTEENTH]
            fifteenth += value * _RULES[node, _FIFTEENTH]
            magnitude += size(value) * _RULES[node, _MEAN]
        # Gauss's rule errs at degree 32. Extrapolating the decay only to degree 23 is cautious.
        last = size(fourteenth) + size(fifteenth)
        decay = last / (last + size(tenth) + size(eleventh) + 1e-300)
        estimate = last * decay * decay
        if anywhere(estimate > (scale + magnitude) * (link.tolerance + 4 * link.noise)):
            width /= 2
            continue
        total, error = total + integral * heading, error + estimate + magnitude * link.noise
        scale, done = scale + magnitude, done + width
        if done >= length * (1 - EPSILON):
            return total, error, scale
        faded = not anywhere(size(value) > scale * link.tolerance)
        # Only an endless leg may stop here. One that leads to a corner can rise again on the way.
        if faded and length == np.inf:
            return total, error + _FADED_TAIL * size(value), scale
        width *= _FADED_GROWTH if faded else _GROWTH
    return total, spread(np.inf), scale


@inline
def _saddle(x: float, low: float, high: float) -> tuple[float, float]:
    """−t at the saddle of equation (21), kept away from t = 0, and the saddle's width."""
    below, above = _LEAST_SADDLE, max(_LEAST_SADDLE, (low + high) / (2 * x))
    for _ in range(_BISECTIONS):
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
def _lay_legs(link: _Link, depth: float, width: float, right: complex) -> list[_Leg]:
    """Through the saddle at t = −depth, to the corner at −i depth, and away from there."""
    saddle, corner, panel = complex(-depth), -1j * depth, _FIRST_PANEL * width
    split = _is_split(link, depth)
    left, beyond = (_REFLECTED_LEFT, _REFLECTED_RIGHT) if split else (_WHOLE, _WHOLE)
    legs = [
        _Leg(left, saddle, -_DOWN_RIGHT, np.inf, panel, -1.0),
        _Leg(left, saddle, _DOWN_RIGHT, 2**0.5 * depth, panel, 1.0),
        _Leg(beyond, corner, right, np.inf, panel, 1.0),
    ]
    if split:
        legs.append(_Leg(_JOINT, corner, _DOWN_LEFT, np.inf, panel, 1.0))
    if split and link.over_index:
        # The phase of equation (20) is stationary at the distance where the direct ray has n = 0.
        rise = link.high - link.low
        turning = rise / (np.sqrt(link.high + link.pole) + np.sqrt(link.low + link.pole))
        here, there = complex(link.x), complex(max(turning, link.x))
        panel = _direct_panel(there.real, link)
        legs.append(_Leg(_DIRECT, there, _UP_RIGHT, np.inf, panel, 1.0))
        if turning > link.x:
            length = (turning - link.x) / 2**0.5
            legs.append(_Leg(_DIRECT, here, _DOWN_RIGHT, length, _direct_panel(link.x, link), 1.0))
            legs.append(_Leg(_DIRECT, there, -_UP_RIGHT, length, panel, -1.0))
    return legs


@inline
def _is_split(link: _Link, depth: float) -> bool:
    """Close to the ground the two waves nearly cancel, so there they are integrated as one."""
    return link.low * np.sqrt(depth) > 1


@inline
def _direct_panel(x: float, link: _Link) -> float:
    tilt = (link.high - link.low) / (2 * x)
    rate = abs(link.pole + (link.low + link.high) / 2 - tilt * tilt - x * x / 4)
    return min(x, _DIRECT_PANEL / (rate + np.sqrt(2 * tilt * tilt / x + x)))


@inline
def _sum_point(link: _Link, poles: Complexes, weights: Complexes) -> Number:
    """The closed forms, the residues of the roots outside the legs, and the legs."""
    depth, width = _saddle(link.x, link.low, link.high)
    if abs(depth - link.pole) < _POLE_CLEARANCE * width:
        depth = link.pole + _POLE_CLEARANCE * width
    corner = -1j * depth
    right = _right_heading(corner, poles)
    split = _is_split(link, depth)

    total = spread(0j)
    if split:
        total = where(_has(_PER_INDEX), 0j, _direct_wave(complex(link.x), link, 0j))
    if depth > link.pole:  # the legs have swept over the pole of 1/n
        swept = _green(_REFLECTED_LEFT if split else _WHOLE, complex(-link.pole), link)
        total -= where(_has(_PER_INDEX), swept * link.pole, 0j)
    error, scale = size(total) * link.noise, spread(0.0)
    for slot, t in enumerate(poles):
        seen = t - corner
        if (seen * right.conjugate()).imag < 0 or (seen * _UP_RIGHT).imag < 0:
            low = root_gain(t, link.low, link.boundary)
            high = root_gain(t, link.high, link.boundary)
            wave = weights[slot] * complex_exp(1j * link.x * t + low.level + high.level)
            over = where(_has(_PER_INDEX), divide(link.pole, link.pole + t), 1.0)
            residue = _products((low.value, low.slope), (high.value, high.slope)) * over * wave
            total += residue
            error += size(residue) * (link.noise + 4 * EPSILON * link.x * size(t))
    for leg in _lay_legs(link, depth, width, right):
        integral, leg_error, scale = _integrate(leg, link, scale)
        total, error = total + integral * leg.sign, error + leg_error
    return checked(total, error)


@kernel
def sum_line_of_sight(
    sites: Sites, roots: Roots, table: Integers, effort: Effort, sums: Sums
) -> None:
    """Equation (18), at the distances before the hyperbola's."""
    lanes = np.empty(WIDTH, np.complex128)
    over_index = False
    for series in range(len(table)):
        over_index |= table[series, OVER_INDEX] == 1
    for ground, site in enumerate(sites.of_ground):
        if roots.found[ground] == 0:
            continue
        boundary, scale = boundary_of(roots.q[ground]), sites.scale[site]
        poles, weights, pole = roots.t[ground, :WIDTH], roots.weight[ground, :WIDTH], 2 * scale**2
        for source, source_y in enumerate(sites.source_y[site]):
            for receiver, receiver_y in enumerate(sites.receiver_y[site]):
                low, high = min(source_y, receiver_y), max(source_y, receiver_y)
                at_source = _LOW_SLOPE if source_y <= receiver_y else _HIGH_SLOPE
                at_receiver = _HIGH_SLOPE if source_y <= receiver_y else _LOW_SLOPE
                offset = first_point(sites, ground, source, receiver)
                for place in range(sites.first_hyperbola[site, source, receiver]):
                    x = sites.x[site, place]
                    # The largest phases in the integrands, whose rounding is their noise.
                    phase = (low + high) ** 2 / (2 * x) + high * np.sqrt(high)
                    noise = _NOISE + 2 * EPSILON * (phase + pole * x * over_index)
                    link = _Link(x, low, high, boundary, pole, over_index, noise, effort.tolerance)
                    store(lanes, 0, _sum_point(link, poles, weights))
                    for series, row in enumerate(table):
                        lane = row[SOURCE_SLOPE] * at_source + row[RECEIVER_SLOPE] * at_receiver
                        value = lanes[lane + row[OVER_INDEX] * _PER_INDEX]
                        sums.failed[ground] |= value != value
                        value *= (1 / scale) ** (row[SOURCE_SLOPE] + row[RECEIVER_SLOPE])
                        value *= sites.factor[site, row[FACTOR], place]
                        sums.values[series, offset + place] = value
