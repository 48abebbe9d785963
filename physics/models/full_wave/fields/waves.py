"""Sums of cylindrical waves at many distances at once: equations (F10) and (F11).

A mode and a node of a contour each add one wave. Eight distances make one set of lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Integers, Reals
from ....components import Coupling
from ....jit.decorators import inline, routine
from ....jit.lanes import WIDTH, anywhere, divide, join, load, spread, sqrt, store, where
from ....special.elementary import cis, complex_exp, complex_sqrt, norm, padded, size
from ....special.hankel import bessel_pair, hankel_pair
from ..sphere import Spheres
from .curves import Curves, lifts_of

# The rows of a table, which has a column for each distance.
_RANGE = 0  # x
_PHASE = 1  # kρ
_BEND = 2  # (cot θ − 1/θ)/(8ka)
_COTANGENT = 3  # cot θ/ka
_LEVEL = 4  # the logarithm of the sums' unit
_SUMS = 5  # from here on, the rows of each series in turn:
_REAL, _IMAG, _SQUARED_ERROR, _ROWS_OF_SERIES = range(4)

# These guard correctness.
_NEGLIGIBLE = 34.0  # nepers below the strongest wave, where one is near its rounding error
_ERROR_MARGIN = 3.0  # the waves' errors are added as squares, and the root is multiplied by this
_SMALL_ANGLE = 1e-3  # below it cot θ − 1/θ would lose more digits than −θ/3 lacks

_VERTICAL, _FROM_VERTICAL, _TO_VERTICAL, _ALONG, _ACROSS = map(int, Coupling)


class Sums(NamedTuple):
    """The series over k², and their estimated errors, over (series, point)."""

    values: Complexes
    errors: Reals


class Waves(NamedTuple):
    """One curve's running sums, and the next wave's amplitude and error in each series."""

    table: Reals  # flat, with a column for each distance
    stride: int
    ka: float
    scale: float
    quarter: float  # (ν² − N)/(ka)² on a steep link, and elsewhere neglected
    couplings: Integers
    amplitudes: Complexes
    errors: Reals


@inline
def _places(stride: int, series: int, column: int) -> tuple[int, int, int]:
    """Where the table holds a sum's real part, its imaginary part and its squared error."""
    first = (_SUMS + _ROWS_OF_SERIES * series) * stride + column
    return first + _REAL * stride, first + _IMAG * stride, first + _SQUARED_ERROR * stride


@routine
def open_waves(spheres: Spheres, curves: Curves, curve: int, level: float) -> Waves:
    """Empty sums, in units of e^level. Spare lanes repeat the last distance."""
    first, last, series = curves.first[curve], curves.first[curve + 1] - 1, len(curves.couplings)
    ka, scale = spheres.size[curves.ground[curve]], spheres.scale[curves.ground[curve]]
    stride = padded(last + 1 - first)
    table = np.zeros((_SUMS + _ROWS_OF_SERIES * series) * stride)
    for column in range(stride):
        angle = curves.angles[min(first + column, last)]
        turn = cis(angle)
        cotangent = turn.real / turn.imag
        bend = cotangent - 1 / angle if angle > _SMALL_ANGLE else -angle / 3
        table[_RANGE * stride + column] = scale * angle
        table[_PHASE * stride + column] = ka * angle
        table[_BEND * stride + column] = bend / (8 * ka)
        table[_COTANGENT * stride + column] = cotangent / ka
        table[_LEVEL * stride + column] = level
    amplitudes = np.empty(series, np.complex128)
    quarter = 0.25 / (ka * ka) if curves.steep else 0.0
    return Waves(table, stride, ka, scale, quarter, curves.couplings, amplitudes, np.empty(series))


@inline
def make_room(waves: Waves, t: complex, level: float) -> None:
    """Raise the sums' unit to the size of a wave to come. The sums must still be empty."""
    table, stride = waves.table, waves.stride
    for column in range(0, stride, WIDTH):
        unit = load(table, _LEVEL * stride + column)
        strength = level - load(table, _RANGE * stride + column) * t.imag
        store(table, _LEVEL * stride + column, where(strength > unit, strength, unit))


@routine
def add_wave(waves: Waves, t: complex, level: float, standing: bool) -> None:
    """Add the wave whose amplitudes, times e^level, have been put in `waves`, and use them up.

    A standing wave has the Bessel functions 2J in place of Hankel's.
    """
    table, stride, _, scale, quarter, couplings, amplitudes, errors = waves
    beta = 1 + t * (0.5 / (scale * scale))
    over_beta = divide(1.0, beta)
    spreading = 1 + 0j if standing else complex_sqrt(over_beta)
    order = beta * beta - quarter  # N/(ka)²
    excess = 1 + divide(quarter, order) if quarter else 1 + 0j  # ν²/N
    for series in range(len(couplings)):
        factor = spreading * (excess if couplings[series] == _ACROSS else beta)
        if couplings[series] < _ALONG:
            factor *= order if couplings[series] == _VERTICAL else beta
        amplitudes[series] *= factor
        errors[series] *= errors[series] * norm(factor)

    turned = 1j * over_beta
    turned_over_order = turned * excess
    for column in range(0, stride, WIDTH):
        x, phase = load(table, _RANGE * stride + column), load(table, _PHASE * stride + column)
        exponent = level - x * t.imag - load(table, _LEVEL * stride + column)
        if standing:
            even, odd = bessel_pair(phase * beta)
            # This undoes the travelling waves' common factor, which `close_waves` applies.
            wave, doubt = cis(0.25 * math.pi - phase) * sqrt(phase * (0.5 * math.pi)), spread(0.0)
        elif anywhere(exponent > -_NEGLIGIBLE):
            even, odd, doubt = hankel_pair(turned * (1.0 / phase))
            wave = complex_exp(join(exponent, x * t.real))
        else:
            continue
        bend = load(table, _BEND * stride + column) * turned
        plain, sloped = wave * (even - bend * odd), wave * (odd + 3.0 * bend * even)
        for series in range(len(couplings)):
            angular = plain if couplings[series] == _VERTICAL else sloped
            if couplings[series] == _ALONG:
                cotangent = load(table, _COTANGENT * stride + column)
                angular = plain + sloped * (cotangent * turned_over_order)
            term = angular * amplitudes[series]
            error = norm(angular) * errors[series] + norm(term) * doubt
            real, imag, squared = _places(stride, series, column)
            store(table, real, load(table, real) + term.real)
            store(table, imag, load(table, imag) + term.imag)
            store(table, squared, load(table, squared) + error)


@routine
def close_waves(waves: Waves, curves: Curves, curve: int, sums: Sums) -> None:
    """Give the sums the factors that their waves share, and write them at the curve's points."""
    table, stride, ka, first = waves.table, waves.stride, waves.ka, curves.first[curve]
    source, receiver = lifts_of(curves, curve)
    over_source, over_receiver = 1 / (1 + source), 1 / (1 + receiver)
    unit = over_source * over_receiver * waves.scale / (4 * math.pi * ka)
    for column in range(curves.first[curve + 1] - first):
        sideways = 1 / (ka * cis(curves.angles[first + column]).imag)
        phase = table[_PHASE * stride + column] - 0.25 * math.pi
        common = complex_exp(complex(table[_LEVEL * stride + column], phase))
        common *= unit * math.sqrt(sideways * (2 / math.pi))
        for series, coupling in enumerate(waves.couplings):
            factor = sideways if coupling == _ACROSS else 1.0
            if coupling in (_VERTICAL, _FROM_VERTICAL):
                factor *= over_source
            if coupling in (_VERTICAL, _TO_VERTICAL):
                factor *= over_receiver
            real, imag, squared = _places(stride, series, column)
            sums.values[series, first + column] = join(table[real], table[imag]) * common * factor
            error = _ERROR_MARGIN * math.sqrt(table[squared])
            sums.errors[series, first + column] = error * size(common) * factor
