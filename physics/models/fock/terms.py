"""Sums of the form Σ c e^(ixt), which is what both the residues and the hyperbola give."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Complexes, Integers, Reals
from ...compiled import inline, routine
from ...components import Coupling, Series
from ...elementary import cis, exp, log, size
from ...lanes import WIDTH, Number, anywhere, join, load, spread, store, where
from .plan import ACCURACY

# The columns of a table of series.
SOURCE_SLOPE, RECEIVER_SLOPE, OVER_INDEX, ACROSS, REPEATS = range(5)
_OVER_INDEX = (Coupling.FROM_VERTICAL, Coupling.TO_VERTICAL, Coupling.ACROSS)
_ROOT_ERROR = 1e-15  # relative; it turns the phase of a term by x|t| times as much


def series_table(series: Sequence[Series]) -> tuple[Integers, Integers]:
    """The distinct sums of equation (8) that these series are, and the row of each series.

    Only TM series carry the factor 1/n. A row REPEATS if it is the one before it times p.
    """
    kinds = [
        (
            one.source_slope,
            one.receiver_slope,
            one.polarization == "TM" and one.coupling in _OVER_INDEX,
            one.coupling == Coupling.ACROSS,
        )
        for one in series
    ]
    distinct = sorted(set(kinds))
    table = [(*kind, kind[ACROSS] and (*kind[:ACROSS], False) in distinct) for kind in distinct]
    return np.array(table, np.int64), np.array([distinct.index(kind) for kind in kinds])


class Terms(NamedTuple):
    """Room for the terms of one ground and one pair of heights."""

    t: Complexes
    coefficient: Complexes  # (series, term)
    bound: Reals  # (series, term), the coefficient's size
    level: Reals  # each coefficient is to be multiplied by e^level
    strength: Reals  # the logarithm of the term's size at x = 0
    wave: Reals  # (term, 3, lane): e^(ixt + level), in two parts, and its error


class Rule(NamedTuple):
    """How far to sum, and what error to expect."""

    lead: int  # a term that lasts as far as any, by which the others are judged
    depth: float  # nepers below it at which a term is dropped
    noise: float  # the relative error of each term
    tail: float  # the terms left out add up to the last one times 1 + tail/x


def empty_terms(series: int, count: int) -> Terms:
    return Terms(
        np.empty(count, np.complex128),
        np.empty((series, count), np.complex128),
        np.empty((series, count)),
        np.empty(count),
        np.empty(count),
        np.empty((count, 3, WIDTH)),
    )


@inline
def put_terms(
    terms: Terms,
    start: int,
    table: Integers,
    scale: float,
    t: Number,
    weight: Number,
    gains: tuple[Number, Number, Number, Number],
    level: Number,
) -> None:
    """Write a set of lanes. `gains` are φ and dφ/dy at the source, then at the receiver."""
    total, over_index = spread(1e-300), 1.0 / (1.0 + t * (0.5 / (scale * scale)))
    for series in range(len(table)):
        if table[series, REPEATS]:
            continue
        source = gains[1] * (1 / scale) if table[series, SOURCE_SLOPE] else gains[0]
        receiver = gains[3] * (1 / scale) if table[series, RECEIVER_SLOPE] else gains[2]
        coefficient = weight * source * receiver
        if table[series, OVER_INDEX]:
            coefficient *= over_index
        store(terms.coefficient, (series, start), coefficient)
        store(terms.bound, (series, start), size(coefficient))
        total += size(coefficient)
    store(terms.t, start, t)
    store(terms.level, start, level)
    store(terms.strength, start, log(total) + level)


@inline
def checked(total: Number, error: Number) -> Number:
    """The total if it is accurate enough, and otherwise NaN."""
    return where(error <= size(total) * (ACCURACY / 2**0.5), total, np.nan)


@inline
def _add_up(terms: Terms, series: int, count: int, lead: int) -> Number:
    from_real, from_imag, error = spread(0j), spread(0j), spread(0.0)
    for term in range(count):
        from_real += load(terms.wave, (term, 0, 0)) * terms.coefficient[series, term]
        from_imag += load(terms.wave, (term, 1, 0)) * terms.coefficient[series, term]
        error += load(terms.wave, (term, 2, 0)) * terms.bound[series, term]
    total = checked(join(from_real.real - from_imag.imag, from_real.imag + from_imag.real), error)
    # A series that does not vanish, but is too small for a float, is marked as infinite.
    smallest = 1e-270 if terms.bound[series, lead] > 0 else 0.0
    return where(size(total) < smallest, np.inf, total)


@routine
def sum_terms(
    terms: Terms,
    count: int,
    rule: Rule,
    table: Integers,
    x: Reals,
    factor: Complexes,
    first: int,
    end: int,
    sums: Complexes,
) -> bool:
    """Write sums[series, first:end], and up to a set of lanes beyond. True if any is NaN."""
    t, strength, wave = terms.t, terms.strength, terms.wave
    misses = spread(0.0)
    for start in range(first, end, WIDTH):
        # As x rises the far terms die away. One negligible term is kept to measure the tail by.
        nearest = x[start]
        floor = strength[rule.lead] - nearest * t[rule.lead].imag - rule.depth
        while count > rule.lead + 2 and (
            max(
                strength[count - 1] - nearest * t[count - 1].imag,
                strength[count - 2] - nearest * t[count - 2].imag,
            )
            < floor
        ):
            count -= 1
        distance = where(load(x, start) < x[end - 1], load(x, start), x[end - 1])
        for term in range(count):
            envelope = exp(terms.level[term] - distance * t[term].imag)
            turn = cis(distance * t[term].real)
            store(wave, (term, 0, 0), envelope * turn.real)
            store(wave, (term, 1, 0), envelope * turn.imag)
            noise = rule.noise + distance * (_ROOT_ERROR * size(t[term]))
            if term == count - 1:
                noise += 1.0 + rule.tail / distance
            store(wave, (term, 2, 0), envelope * noise)
        total = spread(0j)
        for series in range(len(table)):
            if not table[series, REPEATS]:
                total = _add_up(terms, series, count, rule.lead)
                misses += where(total.real == total.real, 0.0, 1.0)
            store(sums, (series, start), total * load(factor, (table[series, ACROSS], start)))
    return anywhere(misses > 0.0)
