"""A whole sweep in this thread and in memory, with the same values as a store would hold."""

import warnings
from collections.abc import Mapping
from math import prod
from pathlib import Path
from typing import Any

import psutil
import xarray as xr
from rich.filesize import decimal

from ..errors import InputError
from ..grid import Sweep, load_sweep
from ..grid.blocks import whole
from ..grid.variables import Values, attributes_of, axis_sizes, bytes_per_ground, variables_of
from .plan import LARGEST_BLOCK_BYTES, tiles_of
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
    """All grounds go to the model at once, so that its arrays become the dataset's with no copy."""
    sweep = solver.sweep
    _check_memory(sweep)
    grounds = grounds_in(sweep, whole(sweep.ground_sizes))
    tiles = tiles_of(sweep)
    if tiles is None or tiles.count == 1:
        return solver.solve(grounds, tiles.box(0) if tiles else None)
    values = solver.blank(len(grounds), whole(tiles.sizes), modes=False)
    for tile in map(tiles.box, range(tiles.count)):
        region = (slice(None), *(slice(span.start, span.stop) for span in tile.values()))
        for name, part in solver.solve(grounds, tile, modes=False).items():
            values[name][region[: part.ndim]] = part
    values |= solver.solve(grounds, None)
    values["status"] = merge_status(values["status"], values["field_status"])
    return values


def _check_memory(sweep: Sweep) -> None:
    needed = prod(sweep.ground_sizes.values()) * bytes_per_ground(sweep)
    if sweep.precision == "single":
        needed *= 3  # the double values are held until they are rounded
    if needed > LARGEST_BLOCK_BYTES and needed > (available := psutil.virtual_memory().available):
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
