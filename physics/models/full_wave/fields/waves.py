"""Sums of cylindrical waves at many distances at once: equations (F10) and (F11).

A mode and a node of a contour each add one wave. Eight distances make one set of lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Reals
from ....components import Coupling
from ....jit.decorators import inline, routine
from ....jit.lanes import (
    WIDTH,
    Index,
    divide,
    join,
    lane,
    load,
    spread,
    sqrt,
    store,
    where,
)
from ....special.elementary import cis, complex_sqrt, exp, norm, padded, size
from ..sphere import Spheres
from .curves import Curves, lifts_of
from .matrices import BATCH, DOUBT, ROW_OF, SPARE, Batch, Distances, Shelf, fill_matrix, look_up

# The rows of a table, which has a column for each distance.
_ANGLE = 0  # θ
_SINE = 1
_BEND = 2  # (cot θ − 1/θ)/(8ka)
_COTANGENT = 3  # cot θ/ka
_LEVEL = 4  # the logarithm of the sums' unit
_SUMS = 5  # from here on, the rows of each series in turn:
_REAL, _IMAG, _SQUARED_ERROR, _ROWS_OF_SERIES = range(4)

# These guard correctness.
_ERROR_MARGIN = 3.0  # the waves' errors are added as squares, and the root is multiplied by this
_SMALL_ANGLE = 1e-3  # below it cot θ − 1/θ would lose more digits than −θ/3 lacks

_OVERFLOWED = complex(math.nan, math.nan)
_VERTICAL, _FROM_VERTICAL, _TO_VERTICAL, _ALONG, _ACROSS = map(int, Coupling)


class Sums(NamedTuple):
    """The series over k², and their estimated errors, over (series, point)."""

    values: Complexes
    errors: Reals


class Waves(NamedTuple):
    """One curve's running sums, and room for the next batch of waves."""

    table: Reals
    quarter: float  # (ν² − N)/(ka)² on a steep link, and elsewhere neglected
    batch: Batch
    amplitudes: Complexes  # (series, wave)
    errors: Reals  # (series, wave)


@inline
def _places(series: int, column: int) -> tuple[Index, Index, Index]:
    """Where the table holds a sum's real part, its imaginary part and its squared error."""
    row = _SUMS + _ROWS_OF_SERIES * series
    return (row + _REAL, column), (row + _IMAG, column), (row + _SQUARED_ERROR, column)


@routine
def open_waves(spheres: Spheres, curves: Curves, curve: int, level: float) -> Waves:
    """Empty sums, in units of e^level. Spare lanes repeat the last distance."""
    first, last, series = curves.first[curve], curves.first[curve + 1] - 1, len(curves.couplings)
    ka, scale = spheres.size[curves.ground[curve]], spheres.scale[curves.ground[curve]]
    table = np.zeros((_SUMS + _ROWS_OF_SERIES * series, padded(last + 1 - first)))
    for column in range(table.shape[1]):
        table[_ANGLE, column] = curves.angles[min(first + column, last)]
    for column in range(0, table.shape[1], WIDTH):
        angle = load(table, (_ANGLE, column))
        turn = cis(angle)
        cotangent = turn.real / turn.imag
        bend = where(angle > _SMALL_ANGLE, cotangent - 1 / angle, angle * (-1 / 3))
        store(table, (_SINE, column), turn.imag)
        store(table, (_BEND, column), bend * (1 / (8 * ka)))
        store(table, (_COTANGENT, column), cotangent * (1 / ka))
        store(table, (_LEVEL, column), spread(level))
    quarter = 0.25 / (ka * ka) if curves.steep else 0.0
    t, inverses = np.zeros(BATCH, np.complex128), np.zeros((2, BATCH), np.complex128)
    batch = Batch(ka, scale, curves.couplings, t, np.zeros(BATCH), inverses)
    amplitudes, errors = np.zeros((series, BATCH), np.complex128), np.zeros((series, BATCH))
    return Waves(table, quarter, batch, amplitudes, errors)


@inline
def make_room(waves: Waves, t: complex, level: float) -> None:
    """Raise the sums' unit to the size of a wave to come. The sums must still be empty."""
    table = waves.table
    for column in range(0, table.shape[1], WIDTH):
        unit = load(table, (_LEVEL, column))
        strength = level - load(table, (_ANGLE, column)) * (waves.batch.scale * t.imag)
        store(table, (_LEVEL, column), where(strength > unit, strength, unit))


@inline
def _weigh(waves: Waves, count: int, standing: bool) -> None:
    """Give the amplitudes their powers of β, square the errors, and fill in the inverses."""
    _, scale, couplings, t, _, inverses = waves.batch
    for first in range(0, count, WIDTH):
        beta = 1 + load(t, first) * (0.5 / (scale * scale))
        over_beta = divide(1.0, beta)
        spreading = spread(1 + 0j) if standing else complex_sqrt(over_beta)
        order = beta * beta - waves.quarter  # N/(ka)²
        excess = 1 + divide(waves.quarter, order) if waves.quarter else spread(1 + 0j)  # ν²/N
        store(inverses, (0, first), 1j * over_beta)
        store(inverses, (1, first), 1j * over_beta * excess)
        for series, coupling in enumerate(couplings):
            factor, place = spreading * (excess if coupling == _ACROSS else beta), (series, first)
            if coupling < _ALONG:
                factor *= order if coupling == _VERTICAL else beta
            error = load(waves.errors, place)
            store(waves.amplitudes, place, load(waves.amplitudes, place) * factor)
            store(waves.errors, place, error * error * norm(factor))


@inline
def _add_product(waves: Waves, column: int, matrix: Reals, count: int) -> None:
    """Add a matrix times the amplitudes to the sums at one set of distances."""
    table, _, batch, amplitudes, errors = waves
    for series, coupling in enumerate(batch.couplings):
        row, total, error = ROW_OF[coupling], spread(0j), spread(0.0)
        for wave in range(count):
            first, amplitude = wave * WIDTH, amplitudes[series, wave]
            angular = join(load(matrix, (row, first)), load(matrix, (row + 1, first)))
            total += angular * amplitude
            doubt = load(matrix, (DOUBT, first))
            error += norm(angular) * (errors[series, wave] + norm(amplitude) * doubt)
        real, imag, squared = _places(series, column)
        store(table, real, load(table, real) + total.real)
        store(table, imag, load(table, imag) + total.imag)
        store(table, squared, load(table, squared) + error)


@inline
def _distances(table: Reals, column: int) -> Distances:
    angle, bend = load(table, (_ANGLE, column)), load(table, (_BEND, column))
    return Distances(angle, bend, load(table, (_COTANGENT, column)), load(table, (_LEVEL, column)))


@routine
def add_waves(waves: Waves, count: int, standing: bool, shelf: Shelf, is_panel: bool) -> None:
    """Add the first `count` waves of the batch, and use them up.

    A panel's matrices are kept on the shelf. Other waves are their ground's own, and use the spare.
    """
    _weigh(waves, count, standing)
    for column in range(0, waves.table.shape[1], WIDTH):
        at, number, is_filled = _distances(waves.table, column), SPARE, False
        if is_panel:
            number, is_filled = look_up(shelf, waves.batch, at.angle)
        matrix = shelf.matrices[number]
        if not is_filled:
            shelf.counts[number] = fill_matrix(matrix, waves.batch, count, standing, at)
        _add_product(waves, column, matrix, shelf.counts[number])


@routine
def close_waves(waves: Waves, curves: Curves, curve: int, sums: Sums) -> None:
    """Give the sums the factors that their waves share, and write them at the curve's points."""
    table, ka, first = waves.table, waves.batch.ka, curves.first[curve]
    source, receiver = lifts_of(curves, curve)
    over_source, over_receiver = 1 / (1 + source), 1 / (1 + receiver)
    unit = over_source * over_receiver * waves.batch.scale / (4 * math.pi * ka)
    count = curves.first[curve + 1] - first
    for column in range(0, count, WIDTH):
        sideways = 1 / (ka * load(table, (_SINE, column)))
        common = cis(ka * load(table, (_ANGLE, column)) - 0.25 * math.pi)
        common *= exp(load(table, (_LEVEL, column))) * (unit * sqrt(sideways * (2 / math.pi)))
        for series, coupling in enumerate(waves.batch.couplings):
            factor = common * sideways if coupling == _ACROSS else common
            if coupling in (_VERTICAL, _FROM_VERTICAL):
                factor = factor * over_source
            if coupling in (_VERTICAL, _TO_VERTICAL):
                factor = factor * over_receiver
            real, imag, squared = _places(series, column)
            values = join(load(table, real), load(table, imag)) * factor
            errors = _ERROR_MARGIN * sqrt(load(table, squared)) * size(factor)
            values = where(errors < math.inf, values, _OVERFLOWED)  # or ∞ would pass for accurate
            for place in range(min(WIDTH, count - column)):
                sums.values[series, first + column + place] = lane(values, place)
                sums.errors[series, first + column + place] = lane(errors, place)
