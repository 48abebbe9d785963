"""Every mode in a strip, with a count that shows that none is missing.

Each region is counted first. Newton's method then runs from guesses, and from each new root along
its row. While a polygon holds fewer roots than its count, it is cut and each half is counted.
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Codes, Complexes, Integers
from ....jit.decorators import inline, kernel, routine
from ....jit.lanes import divide
from ....special.elementary import EPSILON, norm, size
from ....status import Status
from ..sphere import Sphere, Spheres, at_surface, mode_function, pick_sphere
from .guesses import (
    CREEPING_TURN,
    creeping_mode,
    creeping_phase,
    layer_depth,
    next_guided,
    slowest_guided,
)
from .polygons import UNCOUNTED, bounds, clip, count_modes, holds
from .strip import WEDGE_SLOPE, Strips

MOST_MODES = 20_000  # of one ground and polarization

_FAILED = complex(math.nan, math.nan)
_INCOMPLETE, _TOO_MANY = -int(Status.ROOTS_INCOMPLETE), -int(Status.TOO_MANY_MODES)
_OFF_CENTRE = 0.4713  # lossless modes would lie on a cut through the middle
_MOST_CUTS = 120


class Roots(NamedTuple):
    t: Complexes  # of all the grounds in one row, each ground's least attenuated first
    starts: Integers  # where each ground's start, and the last one's end
    status: Codes


def find_roots(spheres: Spheres, strips: Strips, polarization: str) -> Roots:
    return Roots(*_find_roots(spheres, strips, polarization == "TM"))


@inline
def _precision(t: complex) -> float:
    return 1e-8 + 1e-13 * size(t)


@routine
def _newton(
    sphere: Sphere, start: complex, reach: float, creeping: bool, ingoing: bool, shunned: Complexes
) -> complex:
    """A root within about `reach` of the start, other than the shunned ones, or NaN."""
    t, last = start, 0.0
    for _ in range(40):
        value, rate, _ = mode_function(sphere, t, creeping, ingoing)
        for root in shunned:
            rate -= divide(value, t - root)
        step = divide(value, rate)
        length = math.sqrt(norm(step))
        t -= step * min(1.0, 0.5 * reach / length)
        # Once the steps shrink as squares, the next can be foretold and need not be taken.
        if length < _precision(t) or (length < 1e-5 and length**3 < 1e-13 * last * last):
            return t
        last = length
        if not norm(t - start) < reach * reach:
            break
    return _FAILED


@routine
def _keep(roots: Complexes, found: int, region: Complexes, t: complex) -> int:
    """Add t to the roots if it is a new one of this region, and return how many there are."""
    if found == len(roots) or not holds(region, t):
        return found
    nearest = (10 * _precision(t)) ** 2
    for known in range(found):
        if norm(roots[known] - t) < nearest:
            return found
    roots[found] = t
    return found + 1


@routine
def _follow_ray(
    sphere: Sphere, region: Complexes, ingoing: bool, q: complex, roots: Complexes
) -> int:
    """Creeping modes, from the lowest up. Their phases advance almost evenly."""
    found, top = 0, bounds(region)[1].imag
    phase, turn = complex(1.1 if norm(q) < 1 else 3.4), complex(CREEPING_TURN)
    while found < len(roots):
        guess = creeping_mode(phase)
        if guess.imag > top + 1:
            break
        t = _newton(sphere, guess, 3 / math.sqrt(size(guess)), True, ingoing, roots[:0])
        before, found = found, _keep(roots, found, region, t)
        miss = creeping_phase(t) - phase
        if found > before and norm(miss) < 0.25 * CREEPING_TURN**2:
            phase += miss
            turn = turn + miss if size(miss) < 0.3 else complex(CREEPING_TURN)
        phase += turn
    return found


@routine
def _hunt(
    sphere: Sphere,
    start: complex,
    reach: float,
    creeping: bool,
    ingoing: bool,
    shunned: Complexes,
    region: Complexes,
    roots: Complexes,
    found: int,
) -> int:
    """Look for a root from the start. From a new one, follow its row of modes both ways."""
    first = _newton(sphere, start, reach, creeping, ingoing, shunned)
    before, found = found, _keep(roots, found, region, first)
    if found == before or creeping:
        return found
    for turn in (math.pi, -math.pi):
        t, misses = first, 0
        while found < len(roots) and misses < 2:
            guess = next_guided(sphere, t, turn)
            if guess == t or not holds(region, guess):
                break
            root = _newton(sphere, guess, 1.5 * size(guess - t), False, ingoing, roots[:0])
            before, found = found, _keep(roots, found, region, root)
            t, misses = (root, 0) if found > before else (guess, misses + 1)
    return found


@routine
def _search(
    sphere: Sphere,
    region: Complexes,
    creeping: bool,
    ingoing: bool,
    caution: float,
    room: Complexes,
) -> int:
    """Put the region's roots in `room`. Return their number, or minus the status of a failure."""
    count, total = count_modes(sphere, region, creeping, ingoing, caution)
    if count <= 0 or count >= len(room):
        return 0 if count == 0 else _INCOMPLETE if count == UNCOUNTED else _TOO_MANY
    roots, expected = room[: count + 1], count  # with room for one that would prove the count wrong
    grazing = at_surface(sphere, 0j, ingoing)
    q = divide(grazing.slope * -sphere.scale, grazing.value + 1e-50)
    found = _follow_ray(sphere, region, ingoing, q, roots) if creeping else 0
    for attempt in range(2 * len(sphere.face) - 1):
        layer = (attempt - 1) // 2
        if found < count and (attempt == 0 or layer_depth(sphere, layer) > 0):
            guess = slowest_guided(sphere, layer, 1.2 * (2 - attempt % 2)) if attempt else q * q
            if holds(region, guess):
                reach = size(guess) + 1
                found = _hunt(
                    sphere, guess, reach, creeping, ingoing, roots[:0], region, roots, found
                )

    inside = np.empty(count, np.complex128)
    polygons = [(region, count, total, 0)]
    while polygons and found < expected:
        polygon, count, total, cuts = polygons.pop()
        low, high = bounds(polygon)
        reach, before = size(high - low), -1
        known, centre = 0, total
        while found > before:
            known, centre, before = 0, total, found
            for root in roots[:found]:
                if holds(polygon, root):
                    inside[known] = root
                    known, centre = known + 1, centre - root
            if known < count:
                centre *= 1 / (count - known)
                start = centre if holds(polygon, centre) else 0.5 * (low + high)
                shunned = inside[: known if known < 5 else 0]
                found = _hunt(
                    sphere, start, reach, creeping, ingoing, shunned, region, roots, found
                )
        if known > count or cuts > _MOST_CUTS:
            return _INCOMPLETE
        if known < count and reach < 200 * _precision(centre):
            for _ in range(min(count - known, len(roots) - found)):  # a multiple root
                roots[found] = centre if holds(polygon, centre) else 0.5 * (low + high)
                found += 1
        elif known < count:
            middle = low + (high - low) * _OFF_CENTRE
            along = 1j if (high - low).real > 0.5 * (high - low).imag else 1 + 0j
            for direction in (along, -along):
                half = clip(polygon, middle, direction)
                share, total = count_modes(sphere, half, creeping, ingoing, caution)
                if share == UNCOUNTED:
                    return _INCOMPLETE
                count -= share
                polygons.append((half, share, total, cuts + 1))
            if count != 0:
                return _INCOMPLETE
    return found if found == expected else _INCOMPLETE


@routine
def _region(sphere: Sphere, strips: Strips, ground: int, part: int) -> Complexes:
    """The wedge, the right region or the left one, for part 0, 1 or 2."""
    top = (strips.wedge[ground], strips.right[ground], strips.left[ground])[part]
    origin = -2 * sphere.scale**2
    # No mode lies below the real axis, and the further from it the smoother the mode function.
    bottom = origin / (2 * math.pi)
    low, high = (origin - 2 * top, 0.0) if part == 2 else (0.0, strips.end[ground])
    box = np.empty(4, np.complex128)
    box[0], box[1] = complex(high, top), complex(low, top)
    box[2], box[3] = complex(low, bottom), complex(high, bottom)
    if part == 2:  # one of ν and −ν lies on each side of this line, and no mode on it
        return clip(box, complex(origin), 1 - 1j)
    return clip(box, 0j, complex(1, WEDGE_SLOPE) * (1 - 2 * part))


@routine
def _insert(roots: Complexes, first: int, count: int, t: complex) -> None:
    """Keep them least attenuated first. Of modes with no loss, the slowest leaks least."""
    if t.imag < 16 * EPSILON * size(t):
        t = complex(t.real, 0.0)
    place = count
    while place > first and (t.imag, -t.real) < (roots[place - 1].imag, -roots[place - 1].real):
        roots[place] = roots[place - 1]
        place -= 1
    roots[place] = t


@kernel
def _find_roots(spheres: Spheres, strips: Strips, is_tm: bool) -> tuple[Complexes, Integers, Codes]:
    grounds = len(spheres.size)
    starts, status = np.zeros(grounds + 1, np.int64), np.zeros(grounds, np.uint8)
    roots, room = np.empty(16 * grounds, np.complex128), np.empty(MOST_MODES, np.complex128)
    for ground in range(grounds):
        sphere, seam = pick_sphere(spheres, ground, is_tm), strips.seam[ground]
        found = 0
        for piece in range(6):
            part, ingoing = piece // 2, piece % 2 == 1
            region = _region(sphere, strips, ground, part)
            if seam > -math.inf:
                region = clip(region, complex(seam), 1j if ingoing else -1j)
            elif ingoing:
                continue
            more = 0 if len(region) < 3 else _INCOMPLETE
            for caution in (1.0, 5.0):
                if more == _INCOMPLETE:
                    more = _search(sphere, region, part == 0, ingoing, caution, room[found:])
            if more < 0:
                found, status[ground] = 0, -more
                break
            found += more
        first = starts[ground]
        if first + found > len(roots):
            larger = np.empty(2 * (first + found), np.complex128)
            for place in range(first):
                larger[place] = roots[place]
            roots = larger
        for place in range(found):
            _insert(roots, first, first + place, room[place])
        starts[ground + 1] = first + found
    return roots[: starts[grounds]], starts, status
