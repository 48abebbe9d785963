"""The regime and trapped mode at any point: interpolated where that is safe, solved elsewhere."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...physics.arrays import Codes, Flags, Integers, Reals
from ...physics.media import Grounds
from ...physics.regimes import describe_modes
from ..config import Sweep
from . import table
from .axes import STENCIL, Axes, Placement, Points
from .line import Samples, solve_points
from .margins import Estimate
from .nodes import boxes_around, read_box
from .stencil import interpolate

RESULTS = {
    "regime": np.int8,
    "trapped_count": np.int32,
    "trapped_root": np.complex128,
    "trapped_index": np.complex128,
    "trapped_attenuation": np.float64,
}

# Bounds on the estimated error, which on an even grid is twice that of a parabola.
_LOSS_TOLERANCE = 5e-3  # of Im t
_SPEED_TOLERANCE = 2e-3  # of Re t
_CROWDING = 0.05  # the slowest of n guided modes differ by about 3/n² of Re t
_LONGEST_ELECTRICAL_STEP = 0.4  # rad; q recurs every π, so nodes far apart can look alike
_MOST_FREE_AXES = 6  # the stencil doubles with each, and beyond this a solve is quicker
_BATCH = 1 << 18


def look_up(
    dataset: xr.Dataset,
    sweep: Sweep,
    axes: Axes,
    points: Points,
    count: int,
    polarizations: Sequence[str],
) -> tuple[Samples, Flags, Codes]:
    """`RESULTS` and which were solved, over (point, polarization), and each point's status."""
    results: Samples = {
        name: np.empty((count, len(polarizations)), kind) for name, kind in RESULTS.items()
    }
    is_solved = np.ones((count, len(polarizations)), bool)
    stored = axes.polarization.values.tolist()

    placement, usable = _place(axes, points, count)
    is_free = placement.fraction > 0
    low = np.where(is_free, placement.first, placement.cell)
    high = low + np.where(is_free, STENCIL, 1)
    for group, start, stop in boxes_around(low[usable], high[usable]):
        nodes = read_box(dataset, table.VARIABLES, axes.varied, start, stop)
        strides = np.cumprod(np.r_[stop - start, 1][::-1])[::-1][1:].copy()
        for column, polarization in enumerate(polarizations):
            rows = table.table_of(nodes, stored.index(polarization))
            for batch in np.array_split(usable[group], -(-len(group) // _BATCH)):
                at = Placement._make(part[batch] for part in placement)
                blend = interpolate(
                    rows, strides, at.cell - start, at.fraction, at.first - start, at.narrowness
                )
                grounds = sweep.grounds_at({dim: points[dim][batch] for dim in points})
                trusted, values = _judge(*blend, grounds, polarization, at.fraction.sum(axis=1) > 0)
                is_solved[batch[trusted], column] = False
                for name in RESULTS:
                    results[name][batch[trusted], column] = values[name]

    status = np.zeros(count, np.uint8)
    for column, polarization in enumerate(polarizations):
        if len(left := np.flatnonzero(is_solved[:, column])):
            chosen = {dim: points[dim][left] for dim in points}
            values = solve_points(sweep, chosen, len(left), polarization)
            status[left] = np.maximum(status[left], values["status"])
            for name in RESULTS:
                results[name][left, column] = values[name]
    return results, is_solved, status


def _place(axes: Axes, points: Points, count: int) -> tuple[Placement, Integers]:
    """Each point's place over (point, axis), and the points whose stencil exists."""
    shape = (count, len(axes.varied))
    placement = Placement(
        np.empty(shape, np.int64),
        np.empty(shape),
        np.empty(shape, np.int64),
        np.empty((*shape, STENCIL - 1)),
    )
    has_stencil = np.ones(count, bool)
    for position, (dim, axis) in enumerate(axes.varied.items()):
        along = axis.place(points[dim])
        has_stencil &= (along.fraction == 0) | np.isfinite(along.narrowness @ np.ones(STENCIL - 1))
        for whole, part in zip(placement, along, strict=True):
            whole[:, position] = part
    has_stencil &= np.count_nonzero(placement.fraction, axis=1) <= _MOST_FREE_AXES
    return placement, np.flatnonzero(has_stencil)


def _judge(
    value: Reals, error: Reals, step: Reals, grounds: Grounds, polarization: str, is_off_grid: Flags
) -> tuple[Integers, Samples]:
    """Which of the interpolated points can be trusted, and the results at those."""
    regime, count, root = table.modes_of(value)
    speed_tolerance = np.minimum(_SPEED_TOLERANCE, _CROWDING / np.maximum(count, 1) ** 2)
    is_smooth = (
        (count >= 0)
        & (step[:, table.KIND] == 0)
        & (step[:, table.ELECTRICAL_THICKNESS] < _LONGEST_ELECTRICAL_STEP)
        & (error[:, table.LOG_SPEED] < speed_tolerance)
        & (error[:, table.LOG_LOSS] < _LOSS_TOLERANCE)
    )
    estimate = Estimate(
        regime,
        root,
        value[:, table.DISC_REAL] + 1j * value[:, table.DISC_IMAG],
        error[:, table.DISC_REAL] + error[:, table.DISC_IMAG],
        value[:, table.ELECTRICAL_THICKNESS],
        grounds.fock_scale,
    )
    trusted = np.flatnonzero(is_smooth & (estimate.is_clear() | ~is_off_grid))

    # Only the root is blended: the index and the attenuation follow from it exactly.
    roots, solved = root[:, None, None], np.zeros((len(root), 1), np.uint8)
    modes = describe_modes(grounds, (polarization,), roots[:, 0], roots, roots, solved)
    values = (regime, count, root, modes.trapped_index[:, 0], modes.trapped_attenuation[:, 0])
    return trusted, {name: array[trusted] for name, array in zip(RESULTS, values, strict=True)}
