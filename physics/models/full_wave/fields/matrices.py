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
from ....special.elementary import cis
from ....special.hankel import bessel_pair, hankel_pair
from ....special.phasor import phasor

BATCH = 32  # waves

# The rows of a matrix, along which run the waves, each with its lanes of distances. An angular
# function has a row for its real part, and the next for its imaginary part.
_PLAIN, _SLOPED, _CURVED = 0, 2, 4  # P, P′ and P″
DOUBT = 6  # the square of their relative error
ROW_OF = np.full(len(Coupling), _SLOPED)
ROW_OF[[Coupling.VERTICAL, Coupling.ALONG]] = _PLAIN, _CURVED

_NEGLIGIBLE = 34.0  # guards correctness: nepers below the strongest wave, near its rounding error
_SPARSENESS = 4  # only costs time: places in the index for each matrix
_EMPTY = -1
SPARE = -1  # the shelf's last matrix, which is never kept


class Distances(NamedTuple):
    """Lanes of them."""

    angle: Number  # θ
    bend: Number  # (cot θ − 1/θ)/(8ka)
    cotangent: Number  # cot θ/ka
    level: Number  # the logarithm of the sums' unit


class Batch(NamedTuple):
    """All that a matrix needs to know of the sphere and the waves."""

    ka: float
    scale: float
    couplings: Integers
    t: Complexes
    levels: Reals  # each wave is multiplied by e^level
    inverses: Complexes  # i/β, and that times ν²/N, over (2, wave)


class Shelf(NamedTuple):
    """Matrices of one sphere's panels, found by hashing. When it is full, it is cleared."""

    matrices: Reals  # (matrix, row, wave and distance)
    counts: Integers  # of the waves that matter in each
    ends: Complexes  # (matrix, first or last wave), which tell one panel from another
    angles: Reals  # (matrix, distance)
    places: Integers  # a matrix's number or _EMPTY, and last of all how many are kept


def empty_shelf(room: int) -> Shelf:
    """With room to keep so many matrices."""
    room += 1
    return Shelf(
        matrices=np.empty((room, DOUBT + 1, BATCH * WIDTH)),
        counts=np.empty(room, np.int64),
        ends=np.empty((room, 2), np.complex128),
        angles=np.empty((room, WIDTH)),
        places=np.append(np.full(_SPARSENESS * room, _EMPTY), 0),
    )


@inline
def clear(shelf: Shelf) -> None:
    for place in range(len(shelf.places) - 1):
        shelf.places[place] = _EMPTY
    shelf.places[-1] = 0


@inline
def look_up(shelf: Shelf, batch: Batch, angle: Number) -> tuple[int, bool]:
    """The number of a panel's matrix at these distances, and whether it has been filled in."""
    _, counts, ends, angles, places = shelf
    if places[-1] == len(counts) - 1:
        clear(shelf)
    first, last = batch.t[0], batch.t[-1]
    mixed = abs((first.real + math.pi * last.imag) * lane(angle, 0)) * 1e9
    place = int(mixed) % (len(places) - 1) if mixed < 1e18 else 0
    while places[place] != _EMPTY:
        kept = places[place]
        same = ends[kept, 0] == first and ends[kept, 1] == last
        if same and not anywhere(~(load(angles, (kept, 0)) == angle)):
            return kept, True
        place = (place + 1) % (len(places) - 1)
    new = places[place] = places[-1]
    ends[new, 0], ends[new, 1], places[-1] = first, last, new + 1
    store(angles, (new, 0), angle)
    return new, False


@inline
def _put(matrix: Reals, row: int, wave: int, values: Number) -> None:
    store(matrix, (row, wave * WIDTH), values.real)
    store(matrix, (row + 1, wave * WIDTH), values.imag)


@routine
def fill_matrix(matrix: Reals, batch: Batch, count: int, standing: bool, at: Distances) -> int:
    """Fill in the rows that the couplings need, and return how many waves come before the dead.

    A standing wave has the Bessel functions 2J in place of Hankel's.
    """
    ka, scale, couplings, t, levels, inverses = batch
    x, phase, over_phase = scale * at.angle, ka * at.angle, 1 / (ka * at.angle)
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
