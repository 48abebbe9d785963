"""The angular functions (F11) of a batch of waves at a set of distances, which make a matrix.

The ground enters only through the waves' amplitudes. Grounds of one frequency mostly get the same
contours, so the matrices of their panels are kept. One that is found again has the very bits that
it would have been given anew, so a ground's values do not depend on the grounds before it.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Integers, Reals
from ....components import Coupling
from ....jit.decorators import inline, routine
from ....jit.lanes import WIDTH, Number, anywhere, join, lane, load, spread, sqrt, store
from ....special.elementary import cis, size
from ....special.hankel import bessel_pair, hankel_pair
from ....special.phasor import phasor

BATCH = 32  # waves

# The rows of a matrix, along which run the waves, each with its lanes of distances. An angular
# function has a row for its real part, and the next for its imaginary part.
_PLAIN, _SLOPED, _CURVED = 0, 2, 4  # P, P′ and P″
DOUBT = 6  # the square of their relative error
MATRIX_SHAPE = DOUBT + 1, BATCH * WIDTH
ROW_OF = np.full(len(Coupling), _SLOPED)
ROW_OF[[Coupling.VERTICAL, Coupling.ALONG]] = _PLAIN, _CURVED

_NEGLIGIBLE = 34.0  # guards correctness: nepers below the strongest wave, near its rounding error
_SPARSENESS = 4  # only costs time: places in the index for each matrix
_EMPTY = -1


class Distances(NamedTuple):
    """Lanes of them."""

    angle: Number  # θ
    x: Number
    phase: Number  # kρ
    bend: Number  # (cot θ − 1/θ)/(8ka)
    cotangent: Number  # cot θ/ka
    level: Number  # the logarithm of the sums' unit


class Batch(NamedTuple):
    """All that a matrix needs to know of the waves."""

    couplings: Integers
    t: Complexes
    levels: Reals  # each wave is multiplied by e^level
    inverses: Complexes  # i/β, and that times ν²/N, over (2, wave)


class Shelf(NamedTuple):
    """The matrices of panels on one sphere, found by hashing. When it is full, it is cleared."""

    matrices: Reals  # (matrix, row, wave and distance)
    counts: Integers  # of the waves that matter in each
    nodes: Complexes  # (matrix, wave)
    angles: Reals  # (matrix, distance)
    places: Integers  # a matrix's number or _EMPTY, and last of all how many are kept


def empty_shelf(room: int) -> Shelf:
    """With room to keep so many matrices."""
    return Shelf(
        matrices=np.empty((room, *MATRIX_SHAPE)),
        counts=np.empty(room, np.int64),
        nodes=np.empty((room, BATCH), np.complex128),
        angles=np.empty((room, WIDTH)),
        places=np.append(np.full(_SPARSENESS * room, _EMPTY), 0),
    )


@inline
def clear(shelf: Shelf) -> None:
    for place in range(len(shelf.places) - 1):
        shelf.places[place] = _EMPTY
    shelf.places[-1] = 0


@inline
def _is_same(shelf: Shelf, kept: int, t: Complexes, angle: Number) -> bool:
    """Every node is compared, as panels with the same ends can differ in a last bit between."""
    same = load(shelf.angles, (kept, 0)) == angle
    for first in range(0, BATCH, WIDTH):
        same = same & (size(load(shelf.nodes, (kept, first)) - load(t, first)) == 0)
    return not anywhere(~same)


@inline
def look_up(shelf: Shelf, t: Complexes, angle: Number) -> tuple[int, bool]:
    """The number of a panel's matrix at these distances, and whether it has been filled in."""
    places = shelf.places
    if places[-1] == len(shelf.counts):
        clear(shelf)
    mixed = abs((t[0].real + math.pi * t[-1].imag) * lane(angle, 0)) * 1e9
    place = int(mixed) % (len(places) - 1) if mixed < 1e18 else 0
    while places[place] != _EMPTY:
        if _is_same(shelf, places[place], t, angle):
            return places[place], True
        place = (place + 1) % (len(places) - 1)
    new = places[place] = places[-1]
    places[-1] += 1
    store(shelf.angles, (new, 0), angle)
    for first in range(0, BATCH, WIDTH):
        store(shelf.nodes, (new, first), load(t, first))
    return new, False


@inline
def _put(matrix: Reals, row: int, wave: int, values: Number) -> None:
    store(matrix, (row, wave * WIDTH), values.real)
    store(matrix, (row + 1, wave * WIDTH), values.imag)


@routine
def fill_matrix(matrix: Reals, batch: Batch, count: int, standing: bool, at: Distances) -> int:
    """Fill in the rows that the couplings need, and return the count without any last dead waves.

    A standing wave has the Bessel functions 2J in place of Hankel's.
    """
    couplings, t, levels, inverses = batch
    x, phase, over_phase = at.x, at.phase, 1 / at.phase
    while count and not (
        standing or anywhere(levels[count - 1] - at.level - x * t[count - 1].imag > -_NEGLIGIBLE)
    ):
        count -= 1
    only_plain = True
    for coupling in couplings:
        only_plain &= ROW_OF[coupling] == _PLAIN
    # This undoes the travelling waves' common factor, which the sums are given at the end.
    common = cis(0.25 * math.pi - phase) * sqrt(phase * (0.5 * math.pi))
    for wave in range(count):
        if standing:
            (even, odd), doubt = bessel_pair(phase + x * t[wave]), spread(0.0)
        else:
            even, odd, doubt = hankel_pair(inverses[0, wave] * over_phase)
            cosine, sine, _modulus = phasor(x, t[wave], levels[wave] - at.level)
            common = join(cosine, sine)
        bend = at.bend * inverses[0, wave]
        plain = common * (even - bend * odd)
        _put(matrix, _PLAIN, wave, plain)
        store(matrix, (DOUBT, wave * WIDTH), doubt)
        if not only_plain:
            sloped = common * (odd + 3.0 * bend * even)
            _put(matrix, _SLOPED, wave, sloped)
            _put(matrix, _CURVED, wave, plain + sloped * (at.cotangent * inverses[1, wave]))
    return count
