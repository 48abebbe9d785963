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
from .gains import Gain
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
    coefficient: Complexes  # (series, term)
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
    tail: float  # the terms left out add up to the last one times 1 + tail/x


class Stretch(NamedTuple):
    """The distances of one curve that one method serves."""

    x: Reals  # of the whole curve
    factor: Complexes  # (PLAIN or SIDEWAYS, distance)
    first: int
    end: int
    offset: int  # the curve's `first_point`


def empty_terms(table: Integers, count: int) -> Terms:
    return Terms(
        table=table,
        raised=np.empty(2, bool),
        constant=np.empty(len(table), np.complex128),
        repeats=np.empty(len(table), bool),
        t=np.empty(count, np.complex128),
        coefficient=np.empty((len(table), count), np.complex128),
        bound=np.empty((len(table), count)),
        level=np.empty(count),
        strength=np.empty(count),
        wave=np.empty((count, 3, WIDTH)),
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
def put_terms(
    terms: Terms, start: int, scale: float, t: Number, weight: Number, gains: tuple[Gain, Gain]
) -> None:
    """Write a set of lanes. The gains are the source's and the receiver's."""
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
    level = source.level + receiver.level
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
def _fill_waves(terms: Terms, rule: Rule, count: int, x: Number) -> None:
    for term in range(count):
        t = terms.t[term]
        real, imag, modulus = phasor(x, t, terms.level[term])
        noise = rule.noise + x * (_ROOT_ERROR * size(t))
        store(terms.wave, (term, _REAL, 0), real)
        store(terms.wave, (term, _IMAG, 0), imag)
        store(terms.wave, (term, _ERROR, 0), modulus * noise)
    store(terms.wave, (count - 1, _ERROR, 0), modulus * (noise + 1.0 + rule.tail / x))


@inline
def _add_up(terms: Terms, series: int, count: int) -> Number:
    from_real, from_imag, error = spread(0j), spread(0j), spread(0.0)
    for term in range(count):
        from_real += load(terms.wave, (term, _REAL, 0)) * terms.coefficient[series, term]
        from_imag += load(terms.wave, (term, _IMAG, 0)) * terms.coefficient[series, term]
        error += load(terms.wave, (term, _ERROR, 0)) * terms.bound[series, term]
    return checked(join(from_real.real - from_imag.imag, from_real.imag + from_imag.real), error)


@routine
def sum_terms(terms: Terms, rule: Rule, stretch: Stretch, sums: Complexes) -> bool:
    """Write sums[series, offset + distance] over the stretch. True if any is NaN.

    A sum too small for a float is marked as infinite.
    """
    x, factor, first, end, offset = stretch
    count, misses = rule.length, spread(0.0)
    for start in range(first, end, WIDTH):
        count = _count_alive(terms, rule, count, x[start])
        distance = load(x, start)
        _fill_waves(terms, rule, count, where(distance < x[end - 1], distance, x[end - 1]))
        total = spread(0j)
        for series, constant in enumerate(terms.constant):
            if not terms.repeats[series]:
                total = _add_up(terms, series, count)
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
