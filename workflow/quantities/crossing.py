"""Where a curve first crosses zero on the way from one distance to another, for many grounds.

A stretch is cut into steps, and each step that could hold a crossing is searched in turn as a
stretch of its own. The cuts are the same for every ground, so most solves serve many at once.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...physics.arrays import Flags, Integers, Reals
from ..solve import stages
from .junctions import CLEARANCE, graded
from .roughness import NEIGHBOURS, ceiling, floor, scatter

NO_CROSSING = -1.0

# These guard correctness.
_ACCURACY = 5e-4  # of the distance
_FAINTEST_SWING = 2e-4  # nepers; the models' own errors would pass for a fainter one
_SHORTEST_STEP = 1e-10  # of the distance
_SHORTEST_AT_JUNCTION = 1 / 16  # of a wavelength. The curve has a corner there, or even a jump
_RATIO_PAST_JUNCTION = 64.0  # of the distances from it at which the first stretches end

# These only cost time, or at worst a NaN.
_STEPS = 16
_FIRST_RATIO = 8.0  # of the ends of each of the first stretches
_STRETCHES_AT_ONCE = 512
_PATH_STRETCHES_AT_ONCE = 1 << 14  # of the first ones; each solve crosses every junction again
MAX_SAMPLES = 3_000_000  # for one ground


def _uneven_shares() -> Reals:
    """Where a stretch is sampled: at its ends, and otherwise so as to keep time with no beat."""
    places = np.arange(-NEIGHBOURS, _STEPS + NEIGHBOURS + 1)
    shifts = np.random.default_rng(0).uniform(-0.3, 0.3, len(places))
    return (places + shifts * (places % _STEPS != 0)) / _STEPS


_SHARES = _uneven_shares()
_OWN = slice(NEIGHBOURS, NEIGHBOURS + _STEPS)  # the steps of the stretch itself, or their starts
_OWN_ENDS = slice(NEIGHBOURS + 1, NEIGHBOURS + _STEPS + 1)

Curves = Callable[[Integers, Reals], Reals]  # nepers over (some of the grounds, distance)


@dataclass(frozen=True)
class Corners:
    """The junctions of mixed paths, at each of which a curve may begin to rise or fall anew."""

    junctions: Reals
    wavelength: float

    def are_within(self, start: Reals, length: Reals) -> Flags:
        """Which steps are so short, and so near a junction, that they need not be cut."""
        before, after = (self.junctions.searchsorted(start + s * self.wavelength) for s in (-1, 1))
        return (before < after) & (abs(length) < _SHORTEST_AT_JUNCTION * self.wavelength)


def first_crossing(
    curves: Curves,
    rows: Integers,
    start: float,
    stop: float,
    rising: bool,
    corners: Corners | None = None,
) -> Reals:
    """Where each of these grounds' curves is first above zero, or below it if not `rising`.

    That is `start` if it is so already, `NO_CROSSING` if it never is, and NaN if the curve is NaN
    on the way or needs more than `MAX_SAMPLES`.
    """
    search = _Search(curves, rising, corners, np.zeros(rows.max(initial=0) + 1, int))
    stretches = int(np.ceil(abs(np.log(stop / start)) / np.log(_FIRST_RATIO)))
    ends, at_once = np.geomspace(start, stop, stretches + 1), 1
    if corners:
        low, high = sorted([start, stop])
        more = graded(corners.junctions, high, CLEARANCE * corners.wavelength, _RATIO_PAST_JUNCTION)
        ends = np.union1d(ends, more[(low < more) & (more < high)])[:: 1 if start < stop else -1]
        at_once = max(_PATH_STRETCHES_AT_ONCE // max(len(rows), 1), 1)
    found = np.full(len(rows), NO_CROSSING)
    for first in stages(range(0, len(ends) - 1, at_once)):
        if (is_left := found == NO_CROSSING).any():
            some = ends[first : first + at_once + 1]
            found[is_left] = search.within(rows[is_left], some[:-1], some[1:])
    return found


@dataclass(frozen=True)
class _Search:
    curves: Curves
    rising: bool
    corners: Corners | None
    samples: Integers  # taken so far, by ground

    def within(self, rows: Integers, starts: Reals, stops: Reals) -> Reals:
        """The first crossing of each of these grounds in these stretches, which are in order."""
        distance = starts[:, None] * (stops / starts)[:, None] ** _SHARES
        nepers = self.curves(rows, distance.ravel()).reshape(len(rows), *distance.shape)
        self.samples[rows] += distance.size
        crossing, is_open = self._judge(distance, nepers)
        starts, stops = distance[:, _OWN].ravel(), distance[:, _OWN_ENDS].ravel()

        found, batch = np.full(len(rows), NO_CROSSING), len(distance)
        while len(waiting := np.flatnonzero(is_open.any(axis=1) & (found == NO_CROSSING))):
            first = is_open[waiting].argmax(axis=1)
            is_spent = self.samples[rows[waiting]] > MAX_SAMPLES
            found[waiting] = np.where(is_spent, np.nan, crossing[waiting, first])
            is_left = found[waiting] == NO_CROSSING
            for step in np.unique(first[is_left]):
                group = waiting[is_left & (first == step)]
                limit = min(batch, max(_STRETCHES_AT_ONCE // len(group), 1))
                steps = np.flatnonzero(is_open[group].any(axis=0))[:limit]
                found[group] = self.within(rows[group], starts[steps], stops[steps])
                is_open[np.ix_(group, steps)] = False
            batch = min(4 * batch, _STRETCHES_AT_ONCE)
        return found

    @np.errstate(divide="ignore", invalid="ignore")
    def _judge(self, distance: Reals, nepers: Reals) -> tuple[Reals, Flags]:
        """The crossing in each (ground, step) if it is settled, and whether there may be one."""
        spread, sign = scatter(distance, nepers), 1 if self.rising else -1
        utmost = (ceiling(nepers, spread) if self.rising else -floor(nepers, spread))[..., _OWN]
        spread = spread[..., _OWN]
        near, far = sign * nepers[..., _OWN], sign * nepers[..., _OWN_ENDS]
        start, length = distance[:, _OWN], np.diff(distance)[:, _OWN]
        share = np.abs(length) / start

        is_sharp = (share < _ACCURACY) | (spread * share < _ACCURACY * (far - near))
        crossing = np.where((far > 0) & is_sharp, start + length * near / (near - far), NO_CROSSING)
        crossing = np.where(near > 0, start, np.where(np.isnan(near + far), np.nan, crossing))
        may_hide = (utmost > 0) & (spread > _FAINTEST_SWING) & (share > _SHORTEST_STEP)
        if self.corners:
            may_hide &= ~self.corners.are_within(start, length)
        is_open = (crossing != NO_CROSSING) | (far > 0) | may_hide
        return crossing.reshape(len(nepers), -1), is_open.reshape(len(nepers), -1)
