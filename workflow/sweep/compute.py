"""A whole sweep in this thread and in memory, with the same values as a store would hold."""

import warnings
from collections.abc import Mapping
from math import prod
from pathlib import Path
from typing import Any

import psutil
import xarray as xr
from rich.filesize import decimal

from ...physics.media import Grounds
from ..config import Sweep, load_sweep
from ..errors import InputError
from ..store.blocks import Partition, size_of
from ..store.variables import Values, attributes_of, axis_sizes, bytes_per_ground, variables_of
from .plan import LARGEST_BLOCK_BYTES, cut, tiles_of
from .solve import Solver, grounds_in, merge_status


def compute(config: Mapping[str, Any] | str | Path) -> xr.Dataset:
    """Solve the sweep that a mapping or a config file describes, and return its dataset.

    A value that cannot be computed is NaN, and `status` says why.
    """
    sweep = load_sweep(config)
    solver = Solver(sweep)
    values = _solve_grid(solver)
    for message in (*sweep.warnings, *(f"some points are NaN after {e}" for e in solver.errors)):
        warnings.warn(message, stacklevel=2)
    return _as_dataset(sweep, values)


def _solve_grid(solver: Solver) -> Values:
    sweep = solver.sweep
    points, size = prod(sweep.ground_sizes.values()), bytes_per_ground(sweep)
    tiles = tiles_of(sweep)
    boxes = cut(sweep.ground_sizes, LARGEST_BLOCK_BYTES // size)
    if points * size > LARGEST_BLOCK_BYTES:
        _check_memory(points * size)
    if boxes.count == 1:
        return _solve_box(solver, grounds_in(sweep, boxes.box(0)), tiles)

    values = solver.blank(points, tiles.whole if tiles else None)
    start = 0
    for box in map(boxes.box, range(boxes.count)):
        for name, part in _solve_box(solver, grounds_in(sweep, box), tiles).items():
            values[name][start : start + len(part)] = part
        start += size_of(box)
    return values


def _solve_box(solver: Solver, grounds: Grounds, tiles: Partition | None) -> Values:
    if tiles is None or tiles.count == 1:
        return solver.solve(grounds, tiles.box(0) if tiles else None)
    values = solver.blank(len(grounds), tiles.whole, modes=False)
    for tile in map(tiles.box, range(tiles.count)):
        region = (slice(None), *(slice(span.start, span.stop) for span in tile.values()))
        for name, part in solver.solve(grounds, tile, modes=False).items():
            values[name][region[: part.ndim]] = part
    values |= solver.solve(grounds, None)
    values["status"] = merge_status(values["status"], values["field_status"])
    return values


def _check_memory(needed: int) -> None:
    available = psutil.virtual_memory().available
    if needed > available:
        raise InputError(
            f"this sweep needs {decimal(needed)} of memory and {decimal(available)} is free. "
            "Use `trapwave run`, which writes it to disk block by block."
        )


def _as_dataset(sweep: Sweep, values: Values) -> xr.Dataset:
    sizes = {**sweep.ground_sizes, **axis_sizes(sweep)}
    variables = {}
    for name, variable in variables_of(sweep).items():
        dims = variable.dims(sweep)
        data = values[name].reshape([sizes[dim] for dim in dims])
        variables[name] = (dims, data, variable.attrs)
    coordinates = {name: (c.dims, c.values, c.attrs) for name, c in sweep.coordinates.items()}
    return xr.Dataset(variables, coordinates, attributes_of(sweep))
