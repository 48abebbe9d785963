"""From the boxes that the search left to the misfit's distinct valleys, each with its floor."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...physics.arrays import Integers, Reals
from .boxes import Boxes, lowest_within
from .misfit import Misfit, sum_of_squares
from .search import SearchResult

MAX_VALLEYS = 200
_OPEN_STARTS = 20  # unfinished boxes to descend from, where the budget ran out
_NUDGE = 1e-3  # of a box's half width, for derivatives
_SETTLED = 1e-3  # a change of S, in units of one measurement's share of it
_MAX_STEPS = 60


class Valley(NamedTuple):
    """Points that are spread over one valley of the misfit, with its floor first."""

    points: Reals
    misfits: Reals
    half: Reals  # the widths of their boxes, within which the residuals are nearly linear


def _joined(parts: list[Valley]) -> Valley:
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(Valley(*columns).misfits, kind="stable")
    return Valley(*(column[order] for column in columns))


def find_valleys(misfit: Misfit, searched: SearchResult) -> list[Valley]:
    """The valleys that fit about as well as the best, in order, up to just over `MAX_VALLEYS`."""
    boxes = searched.boxes
    at_lowest = misfit(boxes.lowest)
    points = np.where((at_lowest < boxes.sample_misfit)[:, None], boxes.lowest, boxes.sample)
    misfits = np.minimum(at_lowest, boxes.sample_misfit)
    order = np.argsort(misfits, kind="stable")
    ridge = misfit.ridge(misfits.min())
    is_low = (misfits <= ridge) | ((boxes.lowest_misfit <= ridge) & ~searched.is_open)
    low = order[is_low[order]]
    labels = np.arange(len(boxes)) + len(boxes)  # a box on no valley stands alone
    labels[low] = _connected(boxes[low], ridge)
    unfinished = order[(searched.is_open & ~is_low)[order]]
    starts = list(dict.fromkeys(labels[low]))[: MAX_VALLEYS + 1]
    starts.extend(labels[unfinished[:_OPEN_STARTS]])

    homes: dict[int, list[Valley]] = {}
    for label in starts:
        group = order[labels[order] == label]
        half = boxes.half[group]
        floor, value = descend(misfit, points[group[0]], half[0])
        at_floor = Valley(floor[None], np.array([value]), half[:1])
        # A descent from a valley's fringe ends on the valley itself, to which it then belongs.
        is_home = (np.abs(floor - boxes.centre) <= boxes.half).all(axis=1)
        home = labels[is_home].min() if is_home.any() else label
        homes.setdefault(home, []).extend([at_floor, Valley(points[group], misfits[group], half)])
    valleys = [_joined(parts) for parts in homes.values()]
    valleys.sort(key=lambda valley: valley.misfits[0])
    limit = valleys[0].misfits[0] + misfit.allowance(valleys[0].misfits[0])
    return [valley for valley in valleys if valley.misfits[0] <= limit]


def _connected(boxes: Boxes, ridge: float) -> Integers:
    """A label for each box, shared by those with a way between them that stays below the ridge."""
    low, high = boxes.centre - boxes.half, boxes.centre + boxes.half
    pairs = []
    for box in range(len(boxes)):
        overlap = np.minimum(high[box], high[:box]) - np.maximum(low[box], low[:box])
        shares_a_face = (overlap >= 0).all(axis=1) & ((overlap == 0).sum(axis=1) == 1)
        pairs += [(box, other) for other in np.flatnonzero(shares_a_face)]
    one, other = np.array(pairs, int).reshape(-1, 2).T
    face = np.maximum(low[one], low[other]), np.minimum(high[one], high[other])
    bounds = ((corner - boxes.centre[one]) / boxes.half[one] for corner in face)
    is_way = lowest_within(boxes.form[one], *bounds)[1] <= ridge
    ways = coo_array((np.ones(is_way.sum()), (one[is_way], other[is_way])), (len(boxes),) * 2)
    return connected_components(ways, directed=False)[1]


def descend(
    misfit: Misfit, start: Reals, half: Reals, held: int | None = None, boost: float | None = None
) -> tuple[Reals, float]:
    """The nearest floor and its S, with one unknown or the power held if asked."""
    free = np.flatnonzero(np.arange(len(start)) != held)

    # SciPy's first step is as long as its first guess, so a guess of 1 keeps it near the box.
    def point_at(z: Reals) -> Reals:
        point = start.copy()
        point[free] += (z - 1) * half[free]
        return point.clip(0, 1)

    def with_slopes(z: Reals) -> tuple[Reals, Reals]:
        point = point_at(z)
        nudge = np.where(point < 0.5, _NUDGE, -_NUDGE)
        here, *beside = misfit.residuals(
            np.vstack([point, point + np.diag(nudge * half)[free]]), boost
        )
        slopes = np.reshape(beside, (len(free), len(here))) - here
        return here, np.nan_to_num(slopes.T / nudge[free])

    guess = np.ones(len(free))
    value = float(sum_of_squares(with_slopes(guess)[0]))
    if not len(free) or np.isinf(value):
        return start, value
    with np.errstate(divide="ignore", invalid="ignore"):  # where an unknown has no effect
        found = least_squares(
            lambda z: with_slopes(z)[0],
            guess,
            lambda z: with_slopes(z)[1],
            bounds=(1 - start[free] / half[free], 1 + (1 - start[free]) / half[free]),
            ftol=_SETTLED / len(misfit.scale),
            xtol=1e-6,
            max_nfev=_MAX_STEPS,
        )
    return (point_at(found.x), 2 * found.cost) if 2 * found.cost < value else (start, value)
