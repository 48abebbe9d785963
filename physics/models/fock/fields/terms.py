"""Sums of the form Σ c e^(ixt), which is what both the residues and the hyperbola give."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Flags, Integers, Reals
from ....components import Coupling, Series
from ....jit.decorators import inline, routine
from ....jit.lanes import WIDTH, Number, anywhere, join, load, spread, store, where
from ....special.elementary import log, size
from ....special.phasor import phasor
from ..modes.roots import Boundary
from .gains import Gain, Gains, empty_gains
from .methods import ACCURACY, PLAIN, SIDEWAYS

# The columns of a table of series. Sorted on them, rows that can share a sum are neighbours.
OVER_INDEX, RECEIVER_SLOPE, SOURCE_SLOPE, FACTOR = range(4)
_OVER_INDEX = (Coupling.FROM_VERTICAL, Coupling.TO_VERTICAL, Coupling.ACROSS)
_SOURCE, _RECEIVER = range(2)
_REAL, _IMAG, _ERROR = range(3)  # the parts of a wave
_LANE_NUMBERS = np.arange(float(WIDTH))

# These guard correctness.
_ROOT_ERROR = 1e-15  # relative; it turns the phase of a term by x|t| times as much
_SMALLEST = 1e-270  # leaves room for the factors that a sum is still to be given


def series_table(series: Sequence[Series]) -> tuple[Integers, Integers]:
    """The distinct series of equation (8) among these, and the row of each. TE ones have no 1/n."""
    rows = [
        (
            one.polarization == "TM" and one.coupling in _OVER_INDEX,
            one.receiver_slope,
            one.source_slope,
            SIDEWAYS if one.coupling == Coupling.ACROSS else PLAIN,
        )
        for one in series
    ]
    return np.unique(np.array(rows, np.int64), axis=0, return_inverse=True)


class Terms(NamedTuple):
    """Room for the terms of one ground and one pair of heights."""

    table: Integers  # (series, column)
    raised: Flags  # whether the source is above the ground, and the receiver
    constant: Complexes  # (series,), the factor that all its terms have in common
    repeats: Flags  # (series,), whether it is the one before but for that factor and p
    t: Complexes
    coefficient: Complexes  # (series, term), with those of `SharedWaves` last
    bound: Reals  # (series, term), the coefficient's size
    level: Reals  # each coefficient is to be multiplied by e^level
    strength: Reals  # the logarithm of the term's size at x = 0
    wave: Reals  # (term, part, lane): e^(ixt + level) and its error


class Rule(NamedTuple):
    """How far to sum, and what error to expect."""

    length: int  # how many terms there are
    lead: int  # a term that lasts as far as any, by which the others are judged
    depth: float  # nepers below it at which a term is dropped
    noise: float  # the relative error of each term
    tail: float  # the terms left out add up to the last one times 1 + tail/x. With none, it is 0


class SharedWaves(NamedTuple):
    """The waves of further terms, which follow the `Rule`'s and serve many grounds.

    The n-th set of lanes of a stretch has wave[bounds[n]:bounds[n + 1]], if there is such a bound.
    """

    bounds: Integers
    wave: Reals  # as in `Terms`


class Stretch(NamedTuple):
    """The distances of one curve that one method serves."""

    x: Reals  # of the whole curve
    factor: Complexes  # (PLAIN or SIDEWAYS, distance)
    first: int
    end: int
    offset: int  # the curve's `first_point`


class Room(NamedTuple):
    """Scratch space, which serves one ground at a time."""

    terms: Terms
    gains: Gains


def room_for(table: Integers, terms: int, heights: int, roots: int) -> Room:
    return Room(_empty_terms(table, terms, roots), empty_gains(heights, roots))


def _empty_terms(table: Integers, count: int, roots: int) -> Terms:
    return Terms(
        table=table,
        raised=np.empty(2, bool),
        constant=np.empty(len(table), np.complex128),
        repeats=np.empty(len(table), bool),
        t=np.empty(roots, np.complex128),
        coefficient=np.empty((len(table), count), np.complex128),
        bound=np.empty((len(table), count)),
        level=np.empty(roots),
        strength=np.empty(roots),
        wave=np.empty((roots, 3, WIDTH)),
    )


@inline
def begin_terms(
    terms: Terms, source_y: float, receiver_y: float, boundary: Boundary, scale: float
) -> None:
    """On the ground every term has the gains α and −β, so there a slope needs no sum of its own."""
    table = terms.table
    terms.raised[_SOURCE], terms.raised[_RECEIVER] = source_y > 0, receiver_y > 0
    for series in range(len(table)):
        constant = 1 + 0j
        repeats = series > 0 and table[series, OVER_INDEX] == table[series - 1, OVER_INDEX]
        for y, column in ((source_y, SOURCE_SLOPE), (receiver_y, RECEIVER_SLOPE)):
            slope = table[series, column]
            constant *= 1 / scale if slope else 1.0
            if y > 0:
                repeats &= slope == table[series - 1, column]
            else:
                constant *= -boundary.beta if slope else boundary.alpha
        terms.constant[series], terms.repeats[series] = constant, repeats


@inline
def put_coefficients(
    terms: Terms, start: int, scale: float, t: Number, weight: Number, gains: tuple[Gain, Gain]
) -> Number:
    """Write a set of lanes, and return its size. The gains are the source's and the receiver's."""
    source, receiver = gains
    table, total = terms.table, spread(1e-300)  # not zero, as its logarithm is taken
    for series in range(len(table)):
        if terms.repeats[series]:
            continue
        coefficient = weight * 1.0
        if terms.raised[_SOURCE]:
            coefficient *= source.slope if table[series, SOURCE_SLOPE] else source.value
        if terms.raised[_RECEIVER]:
            coefficient *= receiver.slope if table[series, RECEIVER_SLOPE] else receiver.value
        if table[series, OVER_INDEX]:
            coefficient /= 1.0 + t * (0.5 / (scale * scale))
        store(terms.coefficient, (series, start), coefficient)
        store(terms.bound, (series, start), size(coefficient))
        total += size(coefficient)
    return total


@inline
def put_terms(
    terms: Terms, start: int, scale: float, t: Number, weight: Number, gains: tuple[Gain, Gain]
) -> None:
    """The coefficients of terms whose waves are not shared, with what those waves need."""
    total = put_coefficients(terms, start, scale, t, weight, gains)
    level = gains[0].level + gains[1].level
    store(terms.t, start, t)
    store(terms.level, start, level)
    store(terms.strength, start, log(total) + level)


@inline
def checked(total: Number, error: Number) -> Number:
    """The total if it is accurate enough, and otherwise NaN."""
    return where(error <= size(total) * (ACCURACY / 2**0.5), total, np.nan)


@inline
def _count_alive(terms: Terms, rule: Rule, count: int, x: float) -> int:
    """Drop the terms that have died away by x, but for one by which to measure the tail."""
    t, strength = terms.t, terms.strength
    floor = strength[rule.lead] - x * t[rule.lead].imag - rule.depth
    dead = 0
    while count - dead > rule.lead + 1:
        term = count - dead - 1
        if not strength[term] - x * t[term].imag < floor:
            break
        dead += 1
    return count - max(dead - 1, 0)


@inline
def distances_at(x: Reals, start: int, end: int) -> Number:
    """A set of lanes, in which the last distance before `end` stands for those from there on."""
    distance = load(x, start)
    return where(distance < x[end - 1], distance, x[end - 1])


@inline
def put_wave(wave: Reals, row: int, x: Number, t: complex, level: float, noise: Number) -> None:
    real, imag, modulus = phasor(x, t, level)
    store(wave, (row, _REAL, 0), real)
    store(wave, (row, _IMAG, 0), imag)
    store(wave, (row, _ERROR, 0), modulus * (noise + x * (_ROOT_ERROR * size(t))))


@inline
def _fill_waves(terms: Terms, rule: Rule, count: int, x: Number) -> None:
    noise = spread(rule.noise)
    last_noise = noise + 1.0 + rule.tail / x if rule.tail else noise
    for term in range(count):
        own = last_noise if term == count - 1 else noise
        put_wave(terms.wave, term, x, terms.t[term], terms.level[term], own)


@inline
def _add_up(terms: Terms, series: int, first: int, wave: Reals) -> tuple[Number, Number]:
    """The sum and its error, over the terms from `first` on that have these waves."""
    coefficient, bound = terms.coefficient[series, first:], terms.bound[series, first:]
    from_real, from_imag, error = spread(0j), spread(0j), spread(0.0)
    for term in range(len(wave)):
        from_real += load(wave, (term, _REAL, 0)) * coefficient[term]
        from_imag += load(wave, (term, _IMAG, 0)) * coefficient[term]
        error += load(wave, (term, _ERROR, 0)) * bound[term]
    return join(from_real.real - from_imag.imag, from_real.imag + from_imag.real), error


@routine
def sum_terms(
    terms: Terms, rule: Rule, shared: SharedWaves, stretch: Stretch, sums: Complexes
) -> bool:
    """Write sums[series, offset + distance] over the stretch. True if any is NaN.

    A sum too small for a float is marked as infinite.
    """
    x, factor, first, end, offset = stretch
    count, misses = rule.length, spread(0.0)
    for place, start in enumerate(range(first, end, WIDTH)):
        count = _count_alive(terms, rule, count, x[start])
        _fill_waves(terms, rule, count, distances_at(x, start, end))
        total = spread(0j)
        for series, constant in enumerate(terms.constant):
            if not terms.repeats[series]:
                total, error = _add_up(terms, series, 0, terms.wave[:count])
                if place + 1 < len(shared.bounds):
                    wave = shared.wave[shared.bounds[place] : shared.bounds[place + 1]]
                    further, further_error = _add_up(terms, series, rule.length, wave)
                    total, error = total + further, error + further_error
                total = checked(total, error)
            value = spread(0j)
            if constant != 0:
                value = total * constant
                misses += where(value.real == value.real, 0.0, 1.0)
                value = where(size(value) < _SMALLEST, np.inf, value)
            value *= load(factor, (terms.table[series, FACTOR], start))
            if start + WIDTH > end:  # the lanes that overrun must leave what they find
                ours = load(_LANE_NUMBERS, 0) < end - start
                value = where(ours, value, load(sums, (series, offset + start)))
            store(sums, (series, offset + start), value)
    return anywhere(misses > 0.0)
