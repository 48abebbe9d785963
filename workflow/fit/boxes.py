"""Boxes of the unknowns' ranges, each with a linear model of the residuals and that model's error.

A box is sampled at its centre and, along each axis, on both faces and a little off the centre.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ...physics.arrays import Flags, Integers, Reals
from .misfit import Misfit, sum_of_squares
from .windows import could_hide_a_window

# Of the way to a face. They are irrational, so a beat that keeps time with the faces shows here.
_OFF_CENTRE = ((1 - np.sqrt(5)) / 2) ** np.array([4, 1, 2, 3, 7])
_ENOUGH_LINKS = 5  # fewer may all look smooth by chance, and take more of those samples
_DAMPING = 1e-13  # makes a box's equations regular where an unknown has no effect


@dataclass(frozen=True)
class Boxes:
    """Every array runs over the boxes first. Within a box, z goes from −1 to 1 on each axis."""

    centre: Reals
    half: Reals  # of the width on each axis
    form: Reals  # the linear model's S is (1, z) · form · (1, z)
    error: Reals  # the length by which the residuals leave the model along each axis
    is_coarse: Flags  # along each axis, for the physics
    lost: Reals  # the share of its samples at which the model gives no value
    sample: Reals  # the best of them
    sample_misfit: Reals
    lowest: Reals  # the point at which the linear model fits best
    lowest_misfit: Reals  # by that model

    def __len__(self) -> int:
        return len(self.centre)

    def __getitem__(self, chosen: Flags | Integers) -> "Boxes":
        return Boxes(*(array[chosen] for array in vars(self).values()))

    def __add__(self, other: "Boxes") -> "Boxes":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Boxes(*map(np.concatenate, pairs))

    @property
    def volume(self) -> Reals:
        return np.prod(2 * self.half, axis=1)


def _offsets(misfit: Misfit) -> Reals:
    return _OFF_CENTRE[: max(_ENOUGH_LINKS + 1 - misfit.forward.links, 1)]


def samples_per_box(misfit: Misfit) -> int:
    return 1 + (2 + len(_offsets(misfit))) * len(misfit.forward.unknowns)


def sample_boxes(misfit: Misfit, centre: Reals, half: Reals) -> Boxes:
    (count, axes), offsets = centre.shape, _offsets(misfit)
    steps = np.concatenate([np.zeros((1, axes)), *(s * np.eye(axes) for s in (-1, 1, *offsets))])
    points = centre[:, None] + half[:, None] * steps
    residuals = misfit.residuals(points.reshape(-1, axes)).reshape(count, len(steps), -1)
    misfits = sum_of_squares(residuals)
    best = (np.arange(count), misfits.argmin(axis=1))
    # The best sample stands in for those that failed, so the rest of the box is still searched.
    is_lost = np.isinf(misfits)
    residuals = np.where(is_lost[..., None], np.nan_to_num(residuals[best])[:, None], residuals)

    middle = residuals[:, :1]
    below, above, *besides = np.split(residuals[:, 1:], 2 + len(offsets), axis=1)
    slope, bend = (above - below) / 2, (above + below) / 2 - middle
    error = np.linalg.norm(bend, axis=-1)
    for offset, beside in zip(offsets, besides, strict=True):
        ripple = (beside - middle) / offset - slope - bend * offset
        error = np.maximum(error, np.linalg.norm(ripple, axis=-1) / 2)
    terms = np.concatenate([middle, slope], axis=1)
    form = terms @ terms.transpose(0, 2, 1)
    z, min_misfit = lowest_within(form, -np.ones_like(half), np.ones_like(half))

    faces = points[:, 1 : 1 + 2 * axes].reshape(-1, axes)
    is_coarse = could_hide_a_window(misfit.forward, centre.repeat(2 * axes, axis=0), faces)
    return Boxes(
        centre,
        half,
        form,
        error,
        np.logical_or(*is_coarse.reshape(count, 2, axes).swapaxes(0, 1)),
        is_lost.mean(axis=1),
        points[best],
        misfits[best],
        centre + half * z,
        np.where(is_lost.all(axis=1), np.inf, min_misfit),
    )


def lowest_within(form: Reals, low: Reals, high: Reals) -> tuple[Reals, Reals]:
    """The z between these bounds at which each form is least, and its value there.

    Each axis is free or at one of its bounds. With four at most, every choice can be tried, for
    thousands of boxes at once.
    """
    count, axes = low.shape
    gradient, curvature = form[:, 0, 1:], form[:, 1:, 1:]
    damping = _DAMPING * np.trace(form, axis1=1, axis2=2) + np.finfo(float).tiny ** 0.5
    trials = []
    for is_free in map(np.array, product((False, True), repeat=axes)):
        is_high = np.array(list(product(*([False] if f else [False, True] for f in is_free))))
        z = np.where(is_high, high[:, None], low[:, None]) * ~is_free
        pull = (gradient[:, None] + z @ curvature)[..., is_free]
        system = curvature[:, is_free][..., is_free] + damping[:, None, None] * np.eye(sum(is_free))
        z[..., is_free] = -np.linalg.solve(system, pull.transpose(0, 2, 1)).transpose(0, 2, 1)
        trials.append(z.clip(low[:, None], high[:, None]))
    z = np.concatenate(trials, axis=1)
    values = form[:, :1, 0] + np.sum(z * (2 * gradient[:, None] + z @ curvature), axis=-1)
    best = (np.arange(count), values.argmin(axis=1))
    return z[best], values[best].clip(min=0)
