"""Sums of cylindrical waves at many distances at once: equations (F10) and (F11).

A mode and a node of a contour each add one wave. Eight distances make one set of lanes, and a
batch of waves is added to them as the product of a matrix with the amplitudes.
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
from .matrices import (
    BATCH,
    DOUBT,
    MATRIX_SHAPE,
    ROW_OF,
    Batch,
    Distances,
    Shelf,
    fill_matrix,
    look_up,
)

# The rows of a table, which has a column for each distance.
_ANGLE = 0  # θ
_SINE = 1  # sin θ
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
    """Room for one curve's running sums, and for the next batch of waves."""

    table: Reals
    batch: Batch
    amplitudes: Complexes  # (series, wave)
    errors: Reals  # (series, wave)
    matrix: Reals  # of waves that no other ground shares


class Tally(NamedTuple):
    """The curve whose sums the table holds."""

    distances: int
    ka: float
    scale: float
    quarter: float  # (ν² − N)/(ka)² on a steep link, and elsewhere neglected


def empty_waves(curves: Curves) -> Waves:
    series, longest = len(curves.couplings), int(np.diff(curves.first).max(initial=0))
    t, inverses = np.zeros(BATCH, np.complex128), np.zeros((2, BATCH), np.complex128)
    return Waves(
        table=np.empty((_SUMS + _ROWS_OF_SERIES * series, padded(longest))),
        batch=Batch(curves.couplings, t, np.zeros(BATCH), inverses),
        amplitudes=np.zeros((series, BATCH), np.complex128),
        errors=np.zeros((series, BATCH)),
        matrix=np.empty(MATRIX_SHAPE),
    )


@inline
def _places(series: int, column: int) -> tuple[Index, Index, Index]:
    """Where the table holds a sum's real part, its imaginary part and its squared error."""
    row = _SUMS + _ROWS_OF_SERIES * series
    return (row + _REAL, column), (row + _IMAG, column), (row + _SQUARED_ERROR, column)


@routine
def open_table(table: Reals, spheres: Spheres, curves: Curves, curve: int, level: float) -> Tally:
    """Empty the sums, and make their unit e^level. Spare lanes repeat the last distance."""
    first, count = curves.first[curve], curves.first[curve + 1] - curves.first[curve]
    ka, scale = spheres.size[curves.ground[curve]], spheres.scale[curves.ground[curve]]
    for column in range(padded(count)):
        table[_ANGLE, column] = curves.angles[first + min(column, count - 1)]
    for column in range(0, count, WIDTH):
        angle = load(table, (_ANGLE, column))
        turn = cis(angle)
        cotangent = turn.real / turn.imag
        bend = where(angle > _SMALL_ANGLE, cotangent - 1 / angle, angle * (-1 / 3))
        store(table, (_SINE, column), turn.imag)
        store(table, (_BEND, column), bend * (1 / (8 * ka)))
        store(table, (_COTANGENT, column), cotangent * (1 / ka))
        store(table, (_LEVEL, column), spread(level))
        for row in range(_SUMS, len(table)):
            store(table, (row, column), spread(0.0))
    return Tally(count, ka, scale, 0.25 / (ka * ka) if curves.steep else 0.0)


@inline
def make_room(table: Reals, tally: Tally, t: complex, level: float) -> None:
    """Raise the sums' unit to the size of a wave to come. The sums must still be empty."""
    for column in range(0, tally.distances, WIDTH):
        unit = load(table, (_LEVEL, column))
        strength = level - load(table, (_ANGLE, column)) * (tally.scale * t.imag)
        store(table, (_LEVEL, column), where(strength > unit, strength, unit))


@inline
def _weigh(waves: Waves, tally: Tally, count: int, standing: bool) -> None:
    """Give the amplitudes their powers of β, square the errors, and fill in the inverses."""
    (couplings, t, _, inverses), scale, quarter = waves.batch, tally.scale, tally.quarter
    for first in range(0, count, WIDTH):
        beta = 1 + load(t, first) * (0.5 / (scale * scale))
        over_beta = divide(1.0, beta)
        spreading = spread(1 + 0j) if standing else complex_sqrt(over_beta)
        order = beta * beta - quarter  # N/(ka)²
        excess = 1 + divide(quarter, order) if quarter else spread(1 + 0j)  # ν²/N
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
    table, batch, amplitudes, errors, _ = waves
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
def _distances(table: Reals, tally: Tally, column: int) -> Distances:
    angle, bend = load(table, (_ANGLE, column)), load(table, (_BEND, column))
    cotangent, level = load(table, (_COTANGENT, column)), load(table, (_LEVEL, column))
    return Distances(angle, tally.scale * angle, tally.ka * angle, bend, cotangent, level)


@routine
def add_waves(waves: Waves, tally: Tally, count: int, standing: bool) -> None:
    """Add the first `count` waves of the batch, and use them up."""
    _weigh(waves, tally, count, standing)
    for column in range(0, tally.distances, WIDTH):
        at = _distances(waves.table, tally, column)
        living = fill_matrix(waves.matrix, waves.batch, count, standing, at)
        _add_product(waves, column, waves.matrix, living)


@routine
def add_panel(waves: Waves, tally: Tally, standing: bool, shelf: Shelf) -> None:
    """The same for a whole batch of a contour's nodes, whose matrices may be on the shelf."""
    _weigh(waves, tally, BATCH, standing)
    for column in range(0, tally.distances, WIDTH):
        at = _distances(waves.table, tally, column)
        number, is_filled = look_up(shelf, waves.batch.t, at.angle)
        matrix = shelf.matrices[number]
        if not is_filled:
            shelf.counts[number] = fill_matrix(matrix, waves.batch, BATCH, standing, at)
        _add_product(waves, column, matrix, shelf.counts[number])


@routine
def close_table(table: Reals, tally: Tally, curves: Curves, curve: int, sums: Sums) -> None:
    """Give the sums the factors that their waves share, and write them at the curve's points."""
    (count, ka, scale, _), first = tally, curves.first[curve]
    source, receiver = lifts_of(curves, curve)
    over_source, over_receiver = 1 / (1 + source), 1 / (1 + receiver)
    unit = over_source * over_receiver * scale / (4 * math.pi * ka)
    for column in range(0, count, WIDTH):
        sideways = 1 / (ka * load(table, (_SINE, column)))
        common = cis(ka * load(table, (_ANGLE, column)) - 0.25 * math.pi)
        common *= exp(load(table, (_LEVEL, column))) * (unit * sqrt(sideways * (2 / math.pi)))
        for series, coupling in enumerate(curves.couplings):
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
