"""The intervals of each regime along an axis, found by direct solves."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...physics.arrays import Flags, Reals
from ..solve import interruptible
from .axes import Axis
from .line import Line, Samples, wider_than

EVEN_STEPS = 1000
EDGE_ACCURACY = 1e-9

# Between neighbouring samples, nothing that decides the regime may change by more than these.
_ELECTRICAL_STEP = 0.05  # rad
_DISC_STEP = 0.02  # of q, mapped onto a unit disc that is centred near the onset of trapping
_DISC_CENTRE = 4j
_ROOT_SHARE = 0.02
_SLIGHT_LOSS = 0.5  # added to Im t, which decides nothing while it is well below 1


@interruptible("Finding windows", is_search=True)
def find_windows(
    line: Line, axis: Axis, resolution: float
) -> tuple[Reals, Reals, NDArray[np.int8]]:
    """The start, stop and regime of each window. Together they cover the axis."""
    start = np.union1d(axis.finite, axis.spread(EVEN_STEPS))
    samples = line.refine(start, partial(_is_coarse, resolution=resolution))

    position, regime = samples["position"], samples["regime"]
    changes = np.flatnonzero(np.diff(regime))
    edges = np.r_[position[0], (position[changes] + position[changes + 1]) / 2, position[-1]]
    regime = regime[np.r_[0, changes + 1]]
    if (is_wide := wider_than(edges, resolution)).any():
        edges, regime = _absorb_narrow(edges, regime, is_wide)
    return edges[:-1], edges[1:], regime


def _is_coarse(samples: Samples, resolution: float) -> Flags:
    position, holds_edge = samples["position"], np.diff(samples["regime"]) != 0
    return (may_hide_window(samples) & wider_than(position, resolution / 2)) | (
        holds_edge & wider_than(position, EDGE_ACCURACY)
    )


def may_hide_window(samples: Samples) -> Flags:
    """The steps over which the modes change too much to show what lies between."""

    def step(values: NDArray[np.number]) -> Reals:
        return np.abs(np.diff(values))

    root = samples["trapped_root"]
    disc = 2 * _DISC_CENTRE / (samples["q"] + _DISC_CENTRE)  # smooth where q passes infinity
    return (
        (step(samples["trapped_count"]) > 0)
        | (step(samples["electrical_thickness"]) > _ELECTRICAL_STEP)
        | (step(disc) > _DISC_STEP)
        | (step(np.log(root.real)) > _ROOT_SHARE)
        | (step(np.log(np.abs(root.imag) + _SLIGHT_LOSS)) > _ROOT_SHARE)
    )


def _absorb_narrow(
    edges: Reals, regime: NDArray[np.int8], is_wide: Flags
) -> tuple[Reals, NDArray[np.int8]]:
    """Share each narrow window between its neighbours, and join them if they are alike."""
    start, stop, regime = edges[:-1][is_wide], edges[1:][is_wide], regime[is_wide]
    differs = np.diff(regime) != 0
    inner = (stop[:-1] + start[1:])[differs] / 2
    return np.r_[edges[0], inner, edges[-1]], regime[np.r_[True, differs]]
