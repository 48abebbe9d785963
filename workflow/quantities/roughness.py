"""How far a curve of nepers may stray between its samples.

Waves that beat against each other can swing thousands of times within one step. If the samples are
unevenly spaced, they catch such a beat at random phases, and so scatter by about its depth.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...physics.arrays import Reals

# These guard correctness. The chance that a step's eight samples hide a beat is about 1e-4.
NEIGHBOURS = 3  # the samples beyond each end of a step that have a say in it
_SAFETY = 6.0  # times the greatest miss of a sample from the chord between its neighbours
_HIGHEST_PEAK = 2.0  # nepers over the highest of those samples, however deep the nulls among them

_WINDOW = 2 * NEIGHBOURS + 2


def scatter(position: Reals, nepers: Reals) -> Reals:
    """A bound on how far the curve is from its chord, in each step along the last axis."""
    before, after = np.diff(position[..., :-1]), np.diff(position[..., 1:])
    chord = (nepers[..., :-2] * after + nepers[..., 2:] * before) / (before + after)
    return _SAFETY * _greatest(np.abs(nepers[..., 1:-1] - chord), _WINDOW - 2)


def ceiling(nepers: Reals, spread: Reals) -> Reals:
    """The most that the curve can be on each step, given its `scatter`."""
    ends = np.maximum(nepers[..., :-1], nepers[..., 1:])
    return np.minimum(ends + spread, _greatest(nepers, _WINDOW) + _HIGHEST_PEAK)


@np.errstate(divide="ignore")
def floor(nepers: Reals, spread: Reals) -> Reals:
    """The least that it can be. Where waves are nearly equal, a null may have any depth."""
    return np.minimum(nepers[..., :-1], nepers[..., 1:]) + np.log((1 - spread).clip(min=0))


def _greatest(values: Reals, window: int) -> Reals:
    """The greatest value in the window that is centred on each step, leaving out NaN."""
    margins = [(0, 0)] * (values.ndim - 1) + [(NEIGHBOURS, NEIGHBOURS)]
    padded = np.pad(values, margins, constant_values=np.nan)
    return np.fmax.reduce(sliding_window_view(padded, window, axis=-1), axis=-1)
