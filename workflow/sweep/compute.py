"""A whole sweep on one core and in memory, with the same values as a store would hold."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from rich.filesize import decimal

from ...physics.arrays import Integers
from ...physics.media import Grounds
from ..errors import InputError
from ..grid import Sweep, load_sweep
from ..grid.blocks import Box, Partition, positions_in
from ..grid.variables import (
    Values,
    attributes_of,
    axis_sizes,
    bytes_per_ground,
    shape_of,
    variables_of,
)
from .cost import seconds_per_ground
from .interruption import interruptible, stage, stages
from .memory import free_memory
from .pieces import pieces
from .plan import cut, cut_grounds, plan_sweep, tiles_of
from .solve import Points, Solver, grounds_in, merge_status

_GROUNDS_AT_ONCE = 1 << 16
_PIECE_BYTES = 12 << 20  # a piece's values are held twice while they are copied into place
_WHOLE_PIECES = 3  # results no larger than this many may come from one call, and are not copied
_PATH_SECONDS = 1.0  # longer than a piece of grounds, as each call solves shared segments again
_WORKING_BYTES = 64 << 20  # what a model needs beside its results
_SMALL_BYTES = 32 << 20  # under this, asking how much memory is free would slow the call


def compute(config: Mapping[str, Any] | str | Path) -> xr.Dataset:
    """Solve the sweep that a mapping or a config file describes, and return its dataset.

    A value that cannot be computed is NaN, and `status` says why. Ctrl-C stops the call. A long
    one shows its progress, unless the environment has TRAPWAVE_PROGRESS=0.
    """
    sweep = load_sweep(config)
    solver = Solver(sweep)
    values = _solve_grid(solver)
    errors = (f"some points are NaN after {error}" for error in solver.errors)
    for message in (*sweep.warnings, *sweep.omissions, *errors):
        warnings.warn(message, stacklevel=2)
    return _as_dataset(sweep, values)


@interruptible("Solving")
def _solve_grid(solver: Solver) -> Values:
    sweep, tiles = solver.sweep, tiles_of(solver.sweep)
    count = prod(sweep.ground_sizes.values())
    _check_memory(sweep)
    values: Values = {}
    for rows, grounds in _parts_of(sweep):
        for tile, solved in _solve_tiles(solver, grounds, tiles):
            if len(grounds) == count and tile is None and not values:
                return solved  # the model's arrays become the dataset's, with no copy
            values = values or _room_for(sweep, count)
            region = (rows, *(slice(span.start, span.stop) for span in (tile or {}).values()))
            for name, part in solved.items():
                values[name][region[: part.ndim]] = part
        if tiles and tiles.count > 1:
            values["status"][rows] = merge_status(
                values["status"][rows], values["field_status"][rows]
            )
    return values


def _parts_of(sweep: Sweep) -> Iterator[tuple[slice | Integers, Points]]:
    """The grid, a part at a time, each with its rows."""
    if sweep.own_links:  # a store's own blocks, as a field's last digits depend on its neighbours
        return _boxes_of(sweep, plan_sweep(sweep).layout.grounds)
    if not (sweep.stretches and sweep.ground_sizes):
        return _runs_of_grounds(sweep)
    most = min(_PATH_SECONDS / seconds_per_ground(sweep), _PIECE_BYTES / bytes_per_ground(sweep))
    return _boxes_of(sweep, cut_grounds(sweep, int(most)))


def _runs_of_grounds(sweep: Sweep) -> Iterator[tuple[slice, Grounds]]:
    """The grid in row-major order, a piece at a time, each with its place."""
    boxes = cut(sweep.ground_sizes, _GROUNDS_AT_ONCE)
    count, size = prod(sweep.ground_sizes.values()), bytes_per_ground(sweep)
    most = count if count * size <= _WHOLE_PIECES * _PIECE_BYTES else max(_PIECE_BYTES // size, 1)
    first = 0
    for number in range(boxes.count):
        grounds = sweep.grounds(positions_in(boxes.box(number)))
        with stage(len(grounds) / count):
            for piece in pieces(sweep.model, grounds, sweep.request, most):
                yield slice(first + piece.start, first + piece.stop), grounds[piece]
        first += len(grounds)


def _boxes_of(sweep: Sweep, boxes: Partition) -> Iterator[tuple[Integers, Points]]:
    for box in map(boxes.box, stages(range(boxes.count))):
        positions, sizes = list(positions_in(box).values()), list(boxes.sizes.values())
        yield (
            np.ravel_multi_index(positions, sizes) if box else np.zeros(1, int),
            grounds_in(sweep, box),
        )


def _solve_tiles(
    solver: Solver, grounds: Points, tiles: Partition | None
) -> Iterator[tuple[Box | None, Values]]:
    """The calls that a store's blocks make. Values that span the whole geometry have no tile."""
    if tiles is None or tiles.count == 1:
        yield None, solver.solve(grounds, tiles.box(0) if tiles else None)
        return
    for tile in map(tiles.box, stages(range(tiles.count))):
        yield tile, solver.solve(grounds, tile, modes=False)
    yield None, solver.solve(grounds, None)


def _room_for(sweep: Sweep, count: int) -> Values:
    _check_memory(sweep)  # again, now that the kernels are loaded and have taken their share
    # Once it has freed a block this large, glibc keeps the memory of one piece for the next.
    # Otherwise it would map fresh pages for each, which slows a Fock sweep by a quarter.
    np.empty(30 << 20, np.uint8)
    return {
        name: np.empty((count, *shape_of(sweep, variable, None)), variable.dtype)
        for name, variable in variables_of(sweep).items()
    }


def _check_memory(sweep: Sweep) -> None:
    size = prod(sweep.ground_sizes.values()) * bytes_per_ground(sweep)
    if size > _SMALL_BYTES and (needed := size + _WORKING_BYTES) > (free := free_memory()).bytes:
        raise InputError(
            f"this sweep needs {decimal(needed)} of memory, and {decimal(free.bytes)} is free "
            f"{free.where}. Use `trapwave run`, which writes it to disk block by block."
        )


def _as_dataset(sweep: Sweep, values: Values) -> xr.Dataset:
    sizes = {**sweep.ground_sizes, **axis_sizes(sweep)}
    as_is = partial(xr.Variable, fastpath=True)  # looking for dates would slow a small call by 10 %
    variables = {}
    for name, variable in variables_of(sweep).items():
        dims = variable.dims(sweep)
        data = values[name].reshape([sizes[dim] for dim in dims])
        variables[name] = as_is(dims, data, variable.attrs)
    coordinates: dict[str, xr.Variable] = {}
    for name, (dims, data, attrs) in sweep.coordinates.items():
        if dims == (name,):  # to make this index itself, xarray would import Dask and Pint
            coordinates[name] = xr.IndexVariable(dims, pd.Index(data, data.dtype), attrs)
        else:
            coordinates[name] = as_is(dims, data, attrs)
    return xr.Dataset(variables, xr.Coordinates(coordinates), attributes_of(sweep))
