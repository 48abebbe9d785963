"""The regime and trapped mode at any point: interpolated where that is safe, solved elsewhere."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...physics.arrays import Flags, Integers, Reals
from ...physics.media import Grounds
from ...physics.models import MODELS
from ...physics.regimes import describe_modes
from ...physics.solution import UNKNOWN
from ..grid.revisions import corrected_since
from ..grid.variables import variables_of
from ..solve import interruptible, solve_points, stage, stages
from . import smooth
from .axes import STENCIL, Axes, Placement, Points, some_of
from .line import RESULTS, Samples
from .margins import is_clear, resolves_windows
from .nodes import boxes_around, read_box
from .stencil import interpolate

# Bounds on the estimated error, which on an even grid is twice that of a parabola.
_LOSS_TOLERANCE = 5e-3  # of Im t
_SPEED_TOLERANCE = 4e-3  # of Re t
_CROWDING = 0.05  # the slowest of n guided modes differ by about 3/n² of Re t
_MAX_FREE_AXES = 6  # the stencil doubles with each, and beyond this a solve is quicker
_BATCH = 1 << 14
_INTERPOLATING_SHARE = 0.3  # of the progress shown; solving takes the rest


class _Box(NamedTuple):
    start: Integers
    stop: Integers
    tables: list[Reals]  # one for each stored polarization


class Finder:
    """Looks up points in one dataset. The last box of nodes that it read is kept for next time."""

    def __init__(self, axes: Axes) -> None:
        grid, variables = axes.dataset, variables_of(axes.sweep)
        if not all(variables[name].is_field for name in corrected_since(grid)):
            # The stored modes are wrong. Where a node is unknown, the point is solved directly.
            unknown = np.broadcast_to(np.int8(UNKNOWN), grid["regime"].shape)
            grid = grid.assign(regime=(grid["regime"].dims, unknown))
        self._dataset, self._sweep, self._axes = grid, axes.sweep, axes
        self._kept: _Box | None = None

    @interruptible("Looking up")
    def look_up(self, points: Points, count: int, polarizations: Sequence[str]) -> Samples:
        """`RESULTS` and `solved`, over (point, polarization), and each point's `status`."""
        shape = (count, len(polarizations))
        results: Samples = {name: np.empty(shape, kind) for name, kind in RESULTS.items()}
        is_solved, status = np.ones(shape, bool), np.zeros(count, np.uint8)

        with stage(_INTERPOLATING_SHARE):
            for chosen, column, values in self._interpolate(points, count, polarizations):
                is_solved[chosen, column] = False
                for name in RESULTS:
                    results[name][chosen, column] = values[name]
        for column, polarization in stages(list(enumerate(polarizations))):
            if len(left := np.flatnonzero(is_solved[:, column])):
                values = solve_points(self._sweep, some_of(points, left), polarization)
                status[left] = np.maximum(status[left], values["status"])
                for name in RESULTS:
                    results[name][left, column] = values[name]
        return results | {"solved": is_solved, "status": status}

    def _interpolate(
        self, points: Points, count: int, polarizations: Sequence[str]
    ) -> Iterator[tuple[Integers, int, Samples]]:
        """Batches of trusted results, each with its points and its place in `polarizations`."""
        stored = self._axes.polarizations(None)
        placement, usable = _place(self._axes, points, count)
        is_free = placement.fraction > 0
        if not MODELS[self._sweep.model].has_true_impedance:  # which the margins need
            usable = usable[~is_free[usable].any(axis=1)]
        low = np.where(is_free, placement.first, placement.cell)
        high = low + np.where(is_free, STENCIL, 1)
        for group, *corners in boxes_around(low[usable], high[usable]):
            start, stop, tables = self._box_around(*corners)
            strides = np.cumprod(np.r_[stop - start, 1][::-1])[::-1][1:].copy()
            # In the order of the nodes, neighbouring points find theirs in the processor's cache.
            ordered = usable[group][np.argsort(low[usable[group]] @ strides)]
            with stage(len(group) / len(usable)):
                for batch in stages(np.array_split(ordered, -(-len(group) // _BATCH))):
                    at = Placement._make(part.take(batch, axis=0) for part in placement)
                    stencil = strides, at.cell - start, at.fraction, at.first - start, at.narrowness
                    grounds = self._sweep.paths_at(some_of(points, batch)).grounds
                    is_off_grid = at.fraction.sum(axis=1) > 0
                    for column, polarization in enumerate(polarizations):
                        blend = interpolate(tables[stored.index(polarization)], *stencil)
                        trusted, values = _judge(*blend, grounds, polarization, is_off_grid)
                        yield batch[trusted], column, values

    def _box_around(self, start: Integers, stop: Integers) -> _Box:
        box = self._kept
        if box is None or (start < box.start).any() or (stop > box.stop).any():
            nodes = read_box(self._dataset, smooth.VARIABLES, self._axes.varied, start, stop)
            tables = [smooth.table_of(nodes, column) for column in range(nodes["regime"].shape[1])]
            box = self._kept = _Box(start, stop, tables)
        return box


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
    has_stencil &= np.count_nonzero(placement.fraction, axis=1) <= _MAX_FREE_AXES
    return placement, np.flatnonzero(has_stencil)


def _judge(
    value: Reals, error: Reals, step: Reals, grounds: Grounds, polarization: str, is_off_grid: Flags
) -> tuple[Integers, Samples]:
    """Which of the interpolated points can be trusted, and the results at those."""
    regime, count, root = smooth.modes_of(value)
    thickness = value[:, smooth.ELECTRICAL_THICKNESS]
    speed_tolerance = np.minimum(_SPEED_TOLERANCE, _CROWDING / np.maximum(count, 1) ** 2)
    is_smooth = (
        (count >= 0)
        & (step[:, smooth.KIND] == 0)
        & resolves_windows(step[:, smooth.ELECTRICAL_THICKNESS], thickness, root, grounds)
        & (error[:, smooth.LOG_SPEED] < speed_tolerance)
        & (error[:, smooth.LOG_LOSS] < _LOSS_TOLERANCE)
    )
    trusted = np.flatnonzero(
        is_smooth & (is_clear(regime, root, grounds, polarization) | ~is_off_grid)
    )

    # Only the root is blended: the index and the attenuation follow from it exactly.
    roots, solved = root[:, None, None], np.zeros((len(root), 1), np.uint8)
    modes = describe_modes(grounds, (polarization,), roots[:, 0], roots, roots, solved)
    values = (regime, count, root, modes.trapped_index[:, 0], modes.trapped_attenuation[:, 0])
    return trusted, {name: array[trusted] for name, array in zip(RESULTS, values, strict=True)}
