"""The radial Green function between two heights, along a contour (F8) and at a mode (F9).

A height is given as the lift z/a. Green functions come four at a time, in the order of
`slope_pair`.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes
from ....jit.decorators import inline, routine
from ....jit.lanes import divide
from ....special.elementary import complex_exp, complex_log, complex_sqrt, norm, size
from ....special.riccati import DEBYE_LIMIT, OUTGOING, Radial, debye_form, uniform_form
from ..shells import Shell, cross_shell
from ..sphere import (
    Sphere,
    air_kappa,
    at_surface,
    cross_layer,
    forward_twin,
    in_air,
    in_ball,
    in_earth,
    index_offset,
    wronskian,
)
from .contours import CENTRE_SHARE

Four = tuple[complex, complex, complex, complex]

# Gauss's rule on (0, 1), and a last node at 1 that gives the slope there.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_NODES, _WEIGHTS = np.append((_NODES + 1) / 2, 1.0), np.append(_WEIGHTS / 2, 0.0)

# These guard correctness, by choosing the form of ξ at a height that keeps its digits.
_LOW_HEIGHT = 0.2  # y, below which ξ is carried up from the ground if it turns under a radian
_TURNING_CLEARANCE = 6.0  # Gauss's rule needs the turning point this many times y away

_GOOD_FIT = 1e-9  # only costs time: a mode's misfit is counted as error, however large
_VALUE, _SLOPE, _LEVEL = range(3)  # the columns of `faces`


class Link(NamedTuple):
    """Which Green function is meant."""

    source: float  # z/a
    receiver: float
    seam: float  # as in `Strips`
    without_direct: bool  # only what the ground reflects


@routine
def _through_air(sphere: Sphere, t: complex, lift: float, radial: Radial) -> Radial:
    if lift == 0:
        return radial
    delta, root = index_offset(sphere, t), math.sqrt(1 + lift)
    air = Shell(sphere.size, 1 + 0j, 1 + 0j, 0.0, math.log1p(lift))
    up = cross_shell(air, delta * (2 + delta), 0j, radial)
    return Radial(up.value * root, up.slope * (1 / root), 0j, 0j, up.level)


@routine
def outgoing_at(sphere: Sphere, t: complex, lift: float, creeping: bool, ground: Radial) -> Radial:
    """ξ at a height, on the scale of `ground`, which is ξ at the ground."""
    if lift == 0:
        return ground
    delta, scale = index_offset(sphere, t), sphere.scale
    excess, y = delta * (2 + delta), 2 * scale * scale * lift
    remoteness = scale * scale * math.sqrt(norm(excess))  # |T|, near enough
    if y < _LOW_HEIGHT and y * y * remoteness < 1:
        return _through_air(sphere, t, lift, ground)
    if not creeping and remoteness > DEBYE_LIMIT + _TURNING_CLEARANCE * y:
        # Integrating ξ′/ξ keeps the digits that a difference of two huge phases would lose.
        level = slope = 0j
        for node in range(len(_NODES)):
            rise = lift * _NODES[node]
            kappa = air_kappa(t, (excess - rise * (2 + rise)) * (1 / (1 + rise) ** 2))
            slope = debye_form(sphere.size * (1 + rise), 1 + 0j, kappa)[0]
            level += slope * _WEIGHTS[node]
        return Radial(1 + 0j, slope, 0j, 0j, level * (sphere.size * lift))
    low, low_steepness = uniform_form(complex(scale), delta, OUTGOING)
    raised_delta = (delta - lift) * (1 / (1 + lift))
    high, steepness = uniform_form(complex(scale * (1 + lift) ** (1 / 3)), raised_delta, OUTGOING)
    factor, level = complex_sqrt(divide(low_steepness, steepness)), high.level
    if not creeping:
        factor, level = divide(factor, low.value), level - low.level
    return Radial(high.value * factor, high.slope * factor, 0j, 0j, level)


@inline
def products(source: tuple[complex, complex], receiver: tuple[complex, complex]) -> Four:
    """From the (value, slope) at each end."""
    return (
        source[0] * receiver[0],
        source[0] * receiver[1],
        source[1] * receiver[0],
        source[1] * receiver[1],
    )


@routine
def green(sphere: Sphere, t: complex, link: Link) -> Four:
    """Equation (F8) or (F12), times k, at any t outside the wedge of creeping modes."""
    t, source, receiver = forward_twin(sphere, t), link.source, link.receiver
    below, above = at_surface(sphere, t, t.real < link.seam), in_air(sphere, t, False)
    high = outgoing_at(sphere, t, max(source, receiver), False, above)
    if link.without_direct:
        ingoing = 1 + index_offset(sphere, t).real < CENTRE_SHARE
        free = in_ball(sphere, t, 1 + 0j, 1.0, ingoing).slope
        low = outgoing_at(sphere, t, min(source, receiver), False, above)
        level = low.level + high.level
        factor = divide(below.value * free - below.slope, free - above.slope)
    else:
        low = _through_air(sphere, t, min(source, receiver), below)
        level, factor = low.level - below.level + high.level, 1 + 0j
    if level != 0:
        factor *= complex_exp(level)
    factor = divide(factor, below.slope * above.value - below.value * above.slope)
    lower, upper = (low.value * factor, low.slope * factor), (high.value, high.slope)
    if source != receiver:
        return products(lower, upper) if source < receiver else products(upper, lower)
    # The two single slopes differ at most by a constant, which integrates to nothing. The one that
    # vanishes on a perfect conductor loses fewer digits.
    plain, upper_slope, lower_slope, both = products(lower, upper)
    single = lower_slope if sphere.is_tm else upper_slope
    return plain, single, single, both


@inline
def _match(below: Radial, above: Radial) -> tuple[complex, float]:
    """The best c in below = c · above, without their levels, and the relative misfit."""
    length = norm(above.value) + norm(above.slope)
    overlap = below.value * above.value.conjugate() + below.slope * above.slope.conjugate()
    return overlap * (1 / length), size(wronskian(below, above)[0]) / size(overlap)


@routine
def excitation(
    sphere: Sphere, t: complex, creeping: bool, ingoing: bool, faces: Complexes
) -> tuple[Radial, complex, float, float]:
    """Equation (F9) at a mode: ξ at the ground, and ln(2πi c/F′), by which ξξ gives the residue.

    Then follow that residue's relative error, and the root's absolute error. `faces` is room for
    three numbers at each interface.
    """
    layers = len(sphere.face) - 1
    below = in_earth(sphere, t, ingoing)
    for layer in range(layers - 1, -1, -1):
        faces[layer, _VALUE], faces[layer, _SLOPE] = below.value, below.slope
        faces[layer, _LEVEL] = below.level
        below = cross_layer(sphere, t, layer, True, below)
    ground = descending = in_air(sphere, t, creeping)
    value, rate = wronskian(below, ground)
    (ratio, misfit), level = _match(below, ground), below.level - ground.level
    if misfit < _GOOD_FIT:
        # On a good conductor the ground's own solution has the smaller of the two more exactly.
        over = divide(1.0, ratio)
        ground = Radial(below.value * over, below.slope * over, 0j, 0j, ground.level)
    for layer in range(layers):
        if misfit < _GOOD_FIT:
            break
        # A buried mode dies away upwards, so only the solution from above can be trusted there.
        descending = cross_layer(sphere, t, layer, False, descending)
        there = Radial(faces[layer, _VALUE], faces[layer, _SLOPE], 0j, 0j, faces[layer, _LEVEL])
        deeper_ratio, deeper_misfit = _match(there, descending)
        if deeper_misfit < misfit:
            ratio, misfit, level = deeper_ratio, deeper_misfit, there.level - descending.level
    strength = complex_log(divide(2j * math.pi * ratio, rate)) + level - below.level - ground.level
    return ground, strength, misfit, size(divide(value, rate))
