"""Searching the whole of the ranges, by halving every box that may yet hold a good fit.

A box is finished when it is too short to hide a window, and its linear model either rules it out
with room to spare or is right to within the noise. Beats spoil that model until they are resolved.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...physics.arrays import Flags, Integers, Reals
from ..solve import stage
from .boxes import Boxes, sample_boxes, samples_per_box
from .misfit import Misfit

# These three guard correctness.
_SAFETY = 2.0  # on a model's error, when it rules a box out
_NULL_SAFETY = 18.0  # more, over the square of the links: on one link a null is a spike in decibels
_GOOD_ENOUGH = 0.4  # of one measurement's noise, for the error of them all along an axis
# By the number of unknowns: the boxes along each axis at first, and where the model gives out.
_FIRST_BOXES = {1: 32, 2: 8, 3: 4, 4: 2}
_EDGE_BOXES = {1: 1024, 2: 32, 3: 8, 4: 4}
_NARROWEST = 2.0**-26  # only a jump, as of a delay by one cycle, is halved so far
_CURVES_PER_ROUND = 2000


class SearchResult(NamedTuple):
    boxes: Boxes  # that may hold a good fit
    is_open: Flags  # which of them the budget left unfinished
    unfinished: float  # their share of the ranges
    lost: float  # the share on which the model gives no value


def search(misfit: Misfit, budget: int) -> SearchResult:
    """Halve boxes until all are finished, or `budget` forward curves have been solved."""
    axes, forward = len(misfit.forward.unknowns), misfit.forward
    ticks = (np.arange(_FIRST_BOXES[axes]) + 0.5) / _FIRST_BOXES[axes]
    centre = np.array(list(product(ticks, repeat=axes)))
    spent = forward.curves
    boxes = sample_boxes(misfit, centre, np.full_like(centre, ticks[0]))
    while True:
        is_hopeful, need = _judge(misfit, boxes)
        is_open = need.max(axis=1) > 0
        left = min(budget - (forward.curves - spent), _CURVES_PER_ROUND)
        if not is_open.any() or (limit := left // (2 * samples_per_box(misfit))) < 1:
            break
        chosen = _most_urgent(boxes, np.flatnonzero(is_open), limit)
        with stage(len(chosen) * samples_per_box(misfit) / (budget - forward.curves + spent)):
            halves = _halves(misfit, boxes[chosen], need[chosen].argmax(axis=1))
        boxes = boxes[np.delete(np.arange(len(boxes)), chosen)] + halves
    kept = (is_hopeful | is_open) & (boxes.lost < 1)
    shares = float(boxes.volume @ is_open), float(boxes.volume @ boxes.lost)
    return SearchResult(boxes[kept], is_open[kept], *shares)


def _judge(misfit: Misfit, boxes: Boxes) -> tuple[Flags, Reals]:
    """Which boxes may hold a good fit, and how badly each needs halving along each axis."""
    is_wide = 2 * boxes.half > 1 / _EDGE_BOXES[boxes.half.shape[1]]
    is_at_edge = (boxes.lost > 0) & (boxes.lost < 1)
    need = np.where(boxes.is_coarse | (is_wide & is_at_edge[:, None]), boxes.half, 0.0)
    error, length = boxes.error.sum(axis=1), np.sqrt(boxes.lowest_misfit)
    promised = np.min((length + error) ** 2, where=boxes.lost == 0, initial=np.inf)
    if np.isinf(min_misfit := min(boxes.sample_misfit.min(), promised)):
        return np.zeros(len(boxes), bool), need * (boxes.half > _NARROWEST)
    safety = _SAFETY + _NULL_SAFETY / misfit.forward.links**2
    is_hopeful = length - safety * error <= np.sqrt(misfit.ridge(min_misfit))
    is_rough = boxes.error.mean(axis=1) > _GOOD_ENOUGH * misfit.scatter(min_misfit)
    is_rough &= is_hopeful & ~need.any(axis=1)
    is_worst = boxes.error == boxes.error.max(axis=1, keepdims=True)
    need[is_rough] = is_worst[is_rough]
    return is_hopeful, need * (boxes.half > _NARROWEST)


def _most_urgent(boxes: Boxes, waiting: Integers, limit: int) -> Integers:
    """The best and the largest in turn, so that a short budget both deepens and spreads."""
    by_misfit = waiting[np.argsort(boxes.sample_misfit[waiting], kind="stable")]
    by_size = by_misfit[np.argsort(-boxes.volume[by_misfit], kind="stable")]
    in_turn = np.column_stack([by_misfit, by_size]).ravel()
    return in_turn[np.sort(np.unique(in_turn, return_index=True)[1])[:limit]]


def _halves(misfit: Misfit, boxes: Boxes, axis: Integers) -> Boxes:
    shift = boxes.half / 2 * np.eye(boxes.half.shape[1])[axis]
    centre = np.concatenate([boxes.centre - shift, boxes.centre + shift])
    return sample_boxes(misfit, centre, np.tile(boxes.half - shift, (2, 1)))
