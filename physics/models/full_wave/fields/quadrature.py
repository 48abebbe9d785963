"""Adaptive Gauss quadrature of the Green function's waves along a contour."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Integers
from ....components import Coupling
from ....jit.decorators import inline, kernel, routine
from ....special.elementary import EPSILON, complex_exp, norm, size
from ..sphere import Sphere, Spheres, pick_sphere
from .contours import JUMP, STANDING, Contours
from .curves import Curves, lifts_of
from .green import Link, green
from .waves import Sums, Waves, add_wave, close_waves, open_waves

_ORDER = 32
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_ORDER)
# These give the integrand's last two Legendre coefficients, which show whether it is resolved.
_PROBES = np.polynomial.legendre.legvander(_NODES, _ORDER - 1)[:, -2:] * _WEIGHTS[:, None] * 8

# These only cost time, or at worst a NaN: what a panel leaves unresolved is counted as error.
_PANEL_PHASE = 20.0  # radians of e^(ixt) that one panel resolves
_TOLERANCE = 1e-9  # of those coefficients; the rule's own error is near their square
_DEEPEST = 40  # halvings of a panel
_SPARE_CUTS = 4000  # for each leg: enough for the highest terminals, and an end to chasing noise

# These guard correctness, as they make up the estimated error.
_NOISE = 5e-13  # of the part of the Green function that varies
_OFFSET_NOISE = 8 * EPSILON  # of the constant that was taken out of it
_OFFSET_ROUGHNESS = 100 * EPSILON  # what that constant's rounding alone can put in the probes
# The error of a panel, over its roughness, where that has met the tolerance and where it has not.
_RESOLVED_DOUBT, _UNRESOLVED_DOUBT = 1e-3, 10.0

_LOWEST_ORDER = 0.5 - 0.1j  # ν beside n = 0, where P′/N itself would be 0/0
_ALONG = int(Coupling.ALONG)


class _Integrand(NamedTuple):
    """Each series' Green function, less its value at the anchor."""

    sphere: Sphere
    link: Link
    slopes: Integers  # as in `Curves`
    offsets: Complexes


class _Leg(NamedTuple):
    start: complex
    end: complex
    standing: bool
    farthest: float  # the largest x that it serves


@inline
def _roughness(values: Complexes, turns: Complexes, offset: complex) -> tuple[float, float]:
    """The part of a panel's integrand that its nodes do not resolve, and the integrand's size."""
    last = before_last = 0j
    whole = rounding = 0.0
    for node in range(_ORDER):
        wave = values[node] * turns[node]
        before_last += wave * _PROBES[node, 0]
        last += wave * _PROBES[node, 1]
        whole += size(wave) * _WEIGHTS[node]
        rounding += size(turns[node]) * _WEIGHTS[node]
    rough = size(before_last) + size(last) - _OFFSET_ROUGHNESS * size(offset) * rounding
    return max(rough, 0.0), whole


@routine
def _integrate_leg(integrand: _Integrand, leg: _Leg, waves: Waves) -> None:
    """Lay panels from the start, halve each until it is resolved, and add its nodes as waves."""
    sphere, link, slopes, offsets = integrand
    count, span = len(offsets), math.sqrt(norm(leg.end - leg.start))
    direction, longest = (leg.end - leg.start) * (1 / span), _PANEL_PHASE / leg.farthest
    # At ν = 0, a steep ray between high terminals makes a peak that a long panel could step over.
    # So no panel is longer than that peak's width plus the way from ν = 0.
    rate = leg.farthest + sphere.scale * (link.source + link.receiver)
    narrow = min(_PANEL_PHASE / rate, sphere.scale**2) + size(leg.start + 2 * sphere.scale**2)
    values, turns = np.empty((count, _ORDER), np.complex128), np.empty(_ORDER, np.complex128)
    scales, doubts = np.empty(count), np.empty(count)
    lengths = np.empty(_DEEPEST + 2)  # a stack of the panel's parts that are still waiting
    done, waiting, panel, cuts = 0.0, 0, 0.0, _SPARE_CUTS
    while waiting or done < span * (1 - 1e-11):  # that is, until only rounding is left
        if not waiting:
            panel = (span - done) / (1 + int((span - done) / longest - 1e-9))
            panel = min(panel, narrow + done)
            lengths[0], waiting, cuts = panel, 1, cuts + _DEEPEST
        waiting -= 1
        length = lengths[waiting]
        half = direction * (0.5 * length)
        middle = leg.start + direction * done + half
        for node in range(_ORDER):
            four = green(sphere, middle + half * _NODES[node], link)
            turns[node] = complex_exp(half * (1j * leg.farthest * _NODES[node]))
            for series in range(count):
                values[series, node] = four[slopes[series]] - offsets[series]

        resolved = True
        for series in range(count):
            rough, whole = _roughness(values[series], turns, offsets[series])
            # Measured against the uncut panel, a step or noise stops mattering as its part shrinks.
            scales[series] = whole * length if length == panel else scales[series]
            resolved &= not rough * length > _TOLERANCE * scales[series]
            share = rough / whole if rough else 0.0
            doubt = _RESOLVED_DOUBT + _UNRESOLVED_DOUBT * share if resolved else _UNRESOLVED_DOUBT
            doubts[series] = share * doubt
        if not resolved and cuts > 0 and length > panel * 0.5**_DEEPEST:
            lengths[waiting] = lengths[waiting + 1] = 0.5 * length
            waiting, cuts = waiting + 2, cuts - 1
            continue

        noise = _NOISE + 2 * EPSILON * leg.farthest * size(middle)  # the phase xt is rounded too
        for node in range(_ORDER):
            weight = half * _WEIGHTS[node]
            for series in range(count):
                value, offset = values[series, node], offsets[series]
                error = (noise + doubts[series]) * size(value) + _OFFSET_NOISE * size(offset)
                waves.amplitudes[series] = value * weight
                waves.errors[series] = error * size(weight)
            add_wave(waves, middle + half * _NODES[node], 0.0, leg.standing)
        done += length


@inline
def _add_lowest_order(integrand: _Integrand, waves: Waves) -> None:
    """Equation (F13), as one more node."""
    sphere, link, slopes, _ = integrand
    t = (_LOWEST_ORDER - sphere.size) * (1 / sphere.scale)
    four = green(sphere, t, link)
    for series in range(len(slopes)):
        waves.amplitudes[series] = four[slopes[series]] * (-11 / 24 / _LOWEST_ORDER / sphere.scale)
        waves.errors[series] = 0.0
    add_wave(waves, t, 0.0, True)


@kernel
def integrate(
    spheres: Spheres, is_tm: bool, curves: Curves, contours: Contours, sums: Sums
) -> None:
    """Each curve's integral and its error."""
    offsets = np.empty(len(curves.slopes), np.complex128)
    for curve, ground in enumerate(curves.ground):
        sphere = pick_sphere(spheres, ground, is_tm)
        source, receiver = lifts_of(curves, curve)
        link = Link(source, receiver, contours.seam[curve], contours.without_direct[curve])
        for series, coupling in enumerate(curves.couplings):
            anchors = contours.vertical_anchor if coupling < _ALONG else contours.horizontal_anchor
            t = anchors[curve]
            offsets[series] = green(sphere, t, link)[curves.slopes[series]] if t == t else 0j
        integrand = _Integrand(sphere, link, curves.slopes, offsets)
        waves = open_waves(spheres, curves, curve, 0.0)
        for place in range(contours.legs.shape[1]):
            start, end = contours.corners[curve, place], contours.corners[curve, place + 1]
            kind = contours.legs[curve, place]
            if kind != JUMP and start != end:
                leg = _Leg(start, end, kind == STANDING, contours.farthest[curve])
                _integrate_leg(integrand, leg, waves)
        if curves.steep:
            _add_lowest_order(integrand, waves)
        close_waves(waves, curves, curve, sums)
