"""Adaptive Gauss quadrature of the Green function's waves along a contour."""

import math

import numpy as np

from ....arrays import Complexes, Reals
from ....jit.decorators import inline, kernel, routine
from ....special.elementary import EPSILON, complex_exp, norm, size
from ..sphere import Sphere, Spheres, pick_sphere
from .contours import JUMP, STANDING, Contours
from .curves import Curves, lifts_of
from .green import green
from .waves import Waves, add_wave, close_waves, open_waves

_ORDER = 32
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_ORDER)
# These give the integrand's last two Legendre coefficients, which show whether it is resolved.
_PROBES = np.polynomial.legendre.legvander(_NODES, _ORDER - 1)[:, -2:] * _WEIGHTS[:, None] * 8

_PANEL_PHASE = 20.0  # radians of e^(ixt) that one panel resolves
_TOLERANCE = 1e-9  # of those coefficients; the rule's own error is near their square
_DEEPEST = 40  # halvings of a panel
_SPARE_CUTS = 4000  # for each leg: enough for the highest terminals, and an end to chasing noise
_NOISE = 5e-13  # of the part of the Green function that varies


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
    return max(size(before_last) + size(last) - 100 * EPSILON * size(offset) * rounding, 0.0), whole


@routine
def _integrate_leg(
    sphere: Sphere,
    curves: Curves,
    contours: Contours,
    curve: int,
    leg: int,
    offsets: Complexes,
    waves: Waves,
) -> None:
    """Each series' Green function is lessened by its offset, which integrates to nothing."""
    source, receiver = lifts_of(curves, curve)
    start, end = contours.corners[curve, leg], contours.corners[curve, leg + 1]
    standing, farthest, count = (
        contours.legs[leg] == STANDING,
        contours.farthest[curve],
        len(offsets),
    )
    span = math.sqrt(norm(end - start))
    direction, longest = (end - start) * (1 / span), _PANEL_PHASE / farthest
    # At ν = 0, a steep ray between high terminals makes a peak that a long panel could step over.
    narrow = min(_PANEL_PHASE / (farthest + sphere.scale * (source + receiver)), sphere.scale**2)
    values, turns = np.empty((count, _ORDER), np.complex128), np.empty(_ORDER, np.complex128)
    scales, doubts, lengths = np.empty(count), np.empty(count), np.empty(_DEEPEST + 2)
    done, waiting, panel, cuts = 0.0, 0, 0.0, _SPARE_CUTS
    while waiting or done < span * (1 - 1e-11):
        if not waiting:
            panel = (span - done) / (1 + int((span - done) / longest - 1e-9))
            panel = min(panel, narrow + size(start + 2 * sphere.scale**2) + done)
            lengths[0], waiting, cuts = panel, 1, cuts + _DEEPEST
        waiting -= 1
        length = lengths[waiting]
        half = direction * (0.5 * length)
        middle = start + direction * done + half
        for node in range(_ORDER):
            t = middle + half * _NODES[node]
            four = green(sphere, t, source, receiver, contours.seam[curve])
            turns[node] = complex_exp(half * (1j * farthest * _NODES[node]))
            for series in range(count):
                values[series, node] = four[curves.slopes[series]] - offsets[series]

        resolved = True
        for series in range(count):
            rough, whole = _roughness(values[series], turns, offsets[series])
            # Measured against the uncut panel, a step or noise stops mattering as its part shrinks.
            scales[series] = whole * length if length == panel else scales[series]
            resolved &= not rough * length > _TOLERANCE * scales[series]
            share = rough / whole if rough else 0.0
            doubts[series] = share * (1e-3 + 10 * share if resolved else 10.0)
        if not resolved and cuts > 0 and length > panel * 0.5**_DEEPEST:
            lengths[waiting] = lengths[waiting + 1] = 0.5 * length
            waiting, cuts = waiting + 2, cuts - 1
            continue

        noise = _NOISE + 2 * EPSILON * farthest * size(middle)
        for node in range(_ORDER):
            weight = half * _WEIGHTS[node]
            for series in range(count):
                value = values[series, node]
                error = (noise + doubts[series]) * size(value) + 8 * EPSILON * size(offsets[series])
                waves.amplitudes[series] = value * weight
                waves.errors[series] = error * size(weight)
            add_wave(waves, middle + half * _NODES[node], 0.0, standing)
        done += length


@kernel
def integrate(
    spheres: Spheres,
    is_tm: bool,
    curves: Curves,
    contours: Contours,
    sums: Complexes,
    errors: Reals,
) -> None:
    """Each curve's integral and its error, into arrays over (series, point)."""
    offsets = np.empty(len(curves.slopes), np.complex128)
    for curve, ground in enumerate(curves.ground):
        sphere, anchor = pick_sphere(spheres, ground, is_tm), contours.anchor[curve]
        source, receiver = lifts_of(curves, curve)
        four = green(sphere, anchor, source, receiver, contours.seam[curve])
        for series, slopes in enumerate(curves.slopes):
            offsets[series] = four[slopes] * (curves.couplings[series] >= contours.anchored[curve])
        waves = open_waves(spheres, curves, curve, 0.0)
        for leg, kind in enumerate(contours.legs):
            if kind != JUMP and contours.corners[curve, leg] != contours.corners[curve, leg + 1]:
                _integrate_leg(sphere, curves, contours, curve, leg, offsets, waves)
        close_waves(waves, curves, curve, sums, errors)
