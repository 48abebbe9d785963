"""Intervals by profiling: how far one unknown can go, with the others fitted anew at each step.

Unlike a Jacobian's, such an interval follows a bent valley, and may be skewed or one-sided.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ...physics.arrays import Reals
from .misfit import Misfit
from .valleys import Valley, descend

_CLOSE = 0.003  # of an interval's half width
_FAR_OUT = 1e3  # stands for a failed ground, in half widths
_MAX_BOOST = 1e3  # dB
_RIDGE_SAMPLES = 9


@dataclass(frozen=True)
class FittedGround:
    """The arrays hold each unknown's share of its range, and then the power's boost in dB."""

    best: Reals
    low: Reals
    high: Reals
    misfit: float

    @property
    def point(self) -> Reals:
        return self.best[:-1]


def solutions_of(misfit: Misfit, valleys: list[Valley], is_complete: bool) -> list[FittedGround]:
    """A solution for each valley, save those that prove to be part of a better one."""
    min_misfit = float(valleys[0].misfits[0])
    solutions: list[FittedGround] = []
    for valley in valleys:
        floor = valley.points[0]
        is_known = (
            np.all((known.low[:-1] <= floor) & (floor <= known.high[:-1]))
            and not (is_complete and _is_parted(misfit, known.point, floor, min_misfit))
            for known in solutions
        )
        if not any(is_known):
            solutions.append(_profile(misfit, valley, min_misfit))
    return solutions


def _is_parted(misfit: Misfit, one: Reals, other: Reals, min_misfit: float) -> bool:
    return bool(misfit(np.linspace(one, other, _RIDGE_SAMPLES)).max() > misfit.ridge(min_misfit))


def _profile(misfit: Misfit, valley: Valley, min_misfit: float) -> FittedGround:
    is_inside = valley.misfits <= min_misfit + misfit.allowance(min_misfit)
    points, half = valley.points[is_inside], valley.half[is_inside]
    places = np.column_stack([points, misfit.best_boost(points)])
    ends = np.array([places[0], places[0]])
    for axis in range(points.shape[1] + misfit.is_power_unknown):
        for side, sign in enumerate((-1, 1)):
            at = np.argmax(sign * places[:, axis])
            excess = _excess_along(misfit, axis, points[at], half[at], min_misfit)
            if axis < points.shape[1]:
                step, limit = half[at, axis], float(side)
            else:
                step = np.sqrt(misfit.allowance(min_misfit) / np.sum(misfit.per_decibel**2))
                limit = sign * _MAX_BOOST
            ends[side, axis] = _end(excess, places[at, axis], sign * step, limit)
    return FittedGround(places[0], ends[0], ends[1], float(valley.misfits[0]))


def _excess_along(
    misfit: Misfit, axis: int, start: Reals, half: Reals, min_misfit: float
) -> Callable[[float], float]:
    """The profile, as a function that is nearly straight and is zero at the interval's end."""
    allowance, known = misfit.allowance(min_misfit), dict[float, float]()

    def excess(value: float) -> float:
        nonlocal start
        if value not in known:
            if axis < len(start):
                moved = np.where(np.arange(len(start)) == axis, value, start)
                point, found = descend(misfit, moved, half, held=axis)
            else:
                point, found = descend(misfit, start, half, boost=value)
            over = min(np.sqrt(max(found - min_misfit, 0) / allowance) - 1, _FAR_OUT)
            start = point if over < 0 else start
            known[value] = over if abs(over) > _CLOSE else 0.0
        return known[value]

    return excess


def _end(excess: Callable[[float], float], inside: float, step: float, limit: float) -> float:
    """Walk out in steps too short to cross a ridge unseen, and then close in on the end."""
    for stride in np.minimum(1.5 ** np.arange(60), 1e9):
        if inside == limit:
            break
        beyond = (min if step > 0 else max)(inside + stride * step, limit)
        if excess(beyond) > 0:
            if excess(inside) >= 0:
                break
            return brentq(excess, inside, beyond, xtol=1e-6 * abs(step), disp=False)
        inside = beyond
    return inside
