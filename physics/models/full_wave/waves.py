"""Sums of cylindrical waves at many distances at once: equations (F10) and (F11).

A mode and a node of a contour each add one wave. Eight distances make one set of lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Complexes, Integers, Reals
from ...compiled import inline, routine
from ...components import Coupling
from ...elementary import cis, complex_exp, complex_sqrt, norm, padded, size
from ...lanes import (
    WIDTH,
    Number,
    anywhere,
    divide,
    join,
    load,
    polynomial,
    spread,
    sqrt,
    store,
    where,
)
from .jobs import Jobs, lifts_of
from .sphere import Spheres

HANKEL_LIMIT = 25.0  # from this νθ on, Hankel's series is good to 1e-13

# The table's rows: x; kρ; (cot θ − 1/θ)/(8ka); cot θ/ka; the logarithm of the sums' unit; and then
# each series' real part, imaginary part and squared error.
_RANGE, _PHASE, _BEND, _COTANGENT, _LEVEL, _SUMS = range(6)
_NEGLIGIBLE = 34.0  # nepers below the strongest wave
_VERTICAL, _FROM_VERTICAL, _TO_VERTICAL, _ALONG, _ACROSS = map(int, Coupling)


def _hankel_series(order: int, count: int) -> tuple[float, ...]:
    factors = [(4 * order**2 - (2 * n - 1) ** 2) / (8 * n) for n in range(1, count)]
    return tuple(math.prod(factors[:n], start=1.0) for n in range(count))


_H0, _H1 = _hankel_series(0, 12), _hankel_series(1, 12)
_FAR_H0, _FAR_H1 = _H0[:4], _H1[:4]
_BESSEL_NODES = np.cos((np.arange(24) + 0.5) * (math.pi / 48))  # enough up to |νθ| = 55


class Waves(NamedTuple):
    """One job's running sums, and the next wave's amplitude and error in each series."""

    table: Reals  # flat, with a column for each distance
    stride: int
    ka: float
    scale: float
    couplings: Integers
    amplitudes: Complexes
    errors: Reals


@routine
def open_waves(spheres: Spheres, jobs: Jobs, job: int, level: float) -> Waves:
    """Empty sums, in units of e^level. Spare lanes repeat the last distance."""
    first, last, series = jobs.first[job], jobs.first[job + 1] - 1, len(jobs.couplings)
    ka, scale = spheres.size[jobs.ground[job]], spheres.scale[jobs.ground[job]]
    stride = padded(last + 1 - first)
    table = np.zeros((_SUMS + 3 * series) * stride)
    for column in range(stride):
        angle = jobs.angles[min(first + column, last)]
        turn = cis(angle)
        cotangent = turn.real / turn.imag
        bend = cotangent - 1 / angle if angle > 1e-3 else -angle / 3
        table[_RANGE * stride + column] = scale * angle
        table[_PHASE * stride + column] = ka * angle
        table[_BEND * stride + column] = bend / (8 * ka)
        table[_COTANGENT * stride + column] = cotangent / ka
        table[_LEVEL * stride + column] = level
    amplitudes = np.empty(series, np.complex128)
    return Waves(table, stride, ka, scale, jobs.couplings, amplitudes, np.empty(series))


@inline
def make_room(waves: Waves, t: complex, level: float) -> None:
    """Raise the sums' unit to the size of a wave to come. The sums must still be empty."""
    table, stride = waves.table, waves.stride
    for column in range(0, stride, WIDTH):
        unit = load(table, _LEVEL * stride + column)
        strength = level - load(table, _RANGE * stride + column) * t.imag
        store(table, _LEVEL * stride + column, where(strength > unit, strength, unit))


@inline
def _bessel_pair(z: Number) -> tuple[Number, Number]:
    """2 J₀ and 2i J₁, by the midpoint rule on Bessel's integral."""
    even = odd = spread(0j)
    for node in _BESSEL_NODES:
        rising = complex_exp(z * (1j * node))
        falling = divide(1.0, rising)
        even, odd = even + (rising + falling), odd + (rising - falling) * node
    return even * (1 / len(_BESSEL_NODES)), odd * (1 / len(_BESSEL_NODES))


@inline
def _hankel_pair(small: Number) -> tuple[Number, Number, Number]:
    """Hankel's series of order 0 and 1 in i/(νθ), and the square of their relative error."""
    if not anywhere(norm(small) > 300.0**-2):
        return polynomial(small, _FAR_H0), polynomial(small, _FAR_H1), spread(0.0)
    sixth = norm(small) * norm(small) * norm(small) * 64.0
    return polynomial(small, _H0), polynomial(small, _H1), (sixth * sixth) * (sixth * sixth)


@routine
def add_wave(waves: Waves, t: complex, level: float, standing: bool) -> None:
    """Add the wave whose amplitudes, times e^level, have been put in `waves`, and use them up.

    A standing wave has the Bessel functions 2J in place of Hankel's.
    """
    table, stride, _, scale, couplings, amplitudes, errors = waves
    beta = 1 + t * (0.5 / (scale * scale))
    over_beta = divide(1.0, beta)
    spreading = 1 + 0j if standing else complex_sqrt(over_beta)
    for series in range(len(couplings)):
        factor = spreading if couplings[series] == _ACROSS else spreading * beta
        if couplings[series] < _ALONG:
            factor *= beta * beta if couplings[series] == _VERTICAL else beta
        amplitudes[series] *= factor
        errors[series] *= errors[series] * norm(factor)

    turned = 1j * over_beta
    for column in range(0, stride, WIDTH):
        x, phase = load(table, _RANGE * stride + column), load(table, _PHASE * stride + column)
        exponent = level - x * t.imag - load(table, _LEVEL * stride + column)
        if standing:
            even, odd = _bessel_pair(phase * beta)
            # This undoes the travelling waves' common factor, which `close_waves` applies.
            wave, doubt = cis(0.25 * math.pi - phase) * sqrt(phase * (0.5 * math.pi)), spread(0.0)
        elif anywhere(exponent > -_NEGLIGIBLE):
            even, odd, doubt = _hankel_pair(turned * (1.0 / phase))
            wave = complex_exp(join(exponent, x * t.real))
        else:
            continue
        bend = load(table, _BEND * stride + column) * turned
        plain, steep = wave * (even - bend * odd), wave * (odd + 3.0 * bend * even)
        for series in range(len(couplings)):
            angular = plain if couplings[series] == _VERTICAL else steep
            if couplings[series] == _ALONG:
                angular = plain + steep * (load(table, _COTANGENT * stride + column) * turned)
            term, row = angular * amplitudes[series], (_SUMS + 3 * series) * stride + column
            store(table, row, load(table, row) + term.real)
            store(table, row + stride, load(table, row + stride) + term.imag)
            error = norm(angular) * errors[series] + norm(term) * doubt
            store(table, row + 2 * stride, load(table, row + 2 * stride) + error)


@routine
def close_waves(waves: Waves, jobs: Jobs, job: int, sums: Complexes, errors: Reals) -> None:
    """Write the job's series over k², and their errors, into arrays over (series, point)."""
    table, stride, ka, first = waves.table, waves.stride, waves.ka, jobs.first[job]
    source, receiver = lifts_of(jobs, job)
    over_source, over_receiver = 1 / (1 + source), 1 / (1 + receiver)
    unit = over_source * over_receiver * waves.scale / (4 * math.pi * ka)
    for column in range(jobs.first[job + 1] - first):
        sideways = 1 / (ka * cis(jobs.angles[first + column]).imag)
        phase = table[_PHASE * stride + column] - 0.25 * math.pi
        common = complex_exp(complex(table[_LEVEL * stride + column], phase))
        common *= unit * math.sqrt(sideways * (2 / math.pi))
        for series, coupling in enumerate(waves.couplings):
            factor = sideways if coupling == _ACROSS else 1.0
            if coupling in (_VERTICAL, _FROM_VERTICAL):
                factor *= over_source
            if coupling in (_VERTICAL, _TO_VERTICAL):
                factor *= over_receiver
            row = (_SUMS + 3 * series) * stride + column
            sums[series, first + column] = join(table[row], table[row + stride]) * common * factor
            # The errors were added as squares, and three times their root is a safe bound.
            error = 3 * math.sqrt(table[row + 2 * stride])
            errors[series, first + column] = error * size(common) * factor
