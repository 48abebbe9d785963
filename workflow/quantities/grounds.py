"""The grounds behind a dataset, for the quantities that have to solve them again.

The dataset's own coordinates outrank its config, which after `xarray.concat` is that of only the
first of the sweeps.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import DTypeLike, NDArray

from ...physics.arrays import Complexes, Integers
from ...physics.media import Grounds
from ...physics.paths import Paths
from ...physics.request import Request
from ..errors import InputError
from ..grid import Sweep, sweep_of
from ..grid.revisions import ATTRIBUTE, FIRST, corrected_since, current_revisions
from ..grid.sweep import GEOMETRY_AXES, SEGMENT
from ..sweep.interruption import interruptible, watch_dask_graphs
from .datasets import needed
from .links import distinct_grounds, solutions

_ROOT_TOLERANCE = 1e-7  # relative. The models differ by more, and two CPUs by less

_Inputs = dict[str, NDArray[Any]]  # by name, all of one length


def over_grounds(
    function: Callable[..., Any],
    dataset: xr.Dataset,
    arrays: Sequence[xr.DataArray],
    *,
    like: xr.DataArray,
    dtypes: Sequence[DTypeLike],
    sweep: Sweep | None = None,
) -> Any:
    """`function(grounds, which, *arrays)` on each chunk, lazily if `like` is, and in its chunks.

    `which` and the arrays all have the chunk's shape, and so has each of the function's results.
    """
    sweep = sweep or sweep_of(dataset)
    inputs = _inputs_of(dataset, sweep)
    positions = []
    for dims in inputs:
        shape = [dataset.sizes[dim] for dim in dims]
        positions.append(xr.DataArray(np.arange(prod(shape)).reshape(shape), dims=dims))
    arguments = [_in_chunks_of(like, array) for array in (*arrays, *positions)]
    if like.chunks is not None:
        watch_dask_graphs()
    rank = len({dim for argument in arguments for dim in argument.dims})
    meta = tuple(np.empty((0,) * rank, dtype) for dtype in dtypes)
    return xr.apply_ufunc(
        partial(_on_chunk, function, sweep, list(inputs.values()), dtypes),
        *arguments,
        output_core_dims=[()] * len(dtypes),
        dask="parallelized",
        dask_gufunc_kwargs={"meta": meta if len(meta) > 1 else meta[0]},
    )


def only_ground(dataset: xr.Dataset) -> Any:
    """The `Grounds` or `Paths` of a selection that has just one."""
    sweep = sweep_of(dataset)
    inputs = list(_inputs_of(dataset, sweep).values())
    return _grounds_at(sweep, inputs, [np.zeros(1, int)] * len(inputs))[0]


def _on_chunk(
    function: Callable[..., Any],
    sweep: Sweep,
    inputs: list[_Inputs],
    dtypes: Sequence[DTypeLike],
    *arguments: Any,
) -> Any:
    shape = np.broadcast_shapes(*map(np.shape, arguments))
    if not prod(shape):
        empty = tuple(np.empty(shape, dtype) for dtype in dtypes)
        return empty if len(empty) > 1 else empty[0]
    arrays, positions = arguments[: -len(inputs)], arguments[-len(inputs) :]
    grounds, which = _grounds_at(sweep, inputs, np.broadcast_arrays(*positions))
    return function(grounds, *(np.broadcast_to(array, shape) for array in (which, *arrays)))


def _grounds_at(
    sweep: Sweep, inputs: list[_Inputs], positions: Sequence[Integers]
) -> tuple[Grounds | Paths, Integers]:
    """Each ground once, and which lies at each point. A position is a place in its inputs."""
    groups = zip(inputs, positions, strict=True)
    grounds = sweep.grounds_at(
        {name: values[at.ravel()] for group, at in groups for name, values in group.items()}
    )
    grounds, which = distinct_grounds(grounds)
    return grounds, which.reshape(positions[0].shape)


def _in_chunks_of(like: xr.DataArray, array: xr.DataArray) -> xr.DataArray:
    array = xr.DataArray(array.variable.to_base_variable())
    if like.chunks is None:
        return array
    sizes = dict(zip(like.dims, like.chunks, strict=True))
    return array.chunk({dim: sizes.get(dim, -1) for dim in array.dims})


def _inputs_of(dataset: xr.Dataset, sweep: Sweep) -> dict[tuple[Hashable, ...], _Inputs]:
    """The inputs of the grounds, flat, by the dimensions that they run over."""
    inputs: dict[tuple[Hashable, ...], _Inputs] = {}
    for name in sweep.transect.inputs.keys() & dataset.coords.keys() & sweep.inputs.keys():
        if not set(dataset[name].dims) <= set(sweep.inputs[name].dims):
            raise InputError(
                f"this dataset joins transects that differ in {name}; ask each sweep first and "
                "join the answers"
            )
    names = {"frequency": None}
    for name, (dims, *_) in sweep.point_inputs.items():
        is_held = name in dataset.coords and "layer" not in dims
        if is_held or dims:  # `case` stands for a row of a table, and for a core's sections
            names[name if is_held else dims[0]] = None
    for name in names:
        coordinate = needed(dataset, name)
        inputs.setdefault(coordinate.dims, {})[name] = coordinate.values.ravel()
    return inputs


def check_revision(dataset: xr.Dataset, name: str) -> None:
    """Refuse to set a stored variable beside fresh solves that would not agree with it."""
    stored = dataset[name].attrs.get(ATTRIBUTE, FIRST)
    current = current_revisions(sweep_of(dataset), [name]).get(name, FIRST)
    if stored < current:
        raise InputError(
            f"component: {name} has been corrected since this sweep was computed. Run the sweep "
            "again: `trapwave run` computes only what the correction touches"
        )
    if stored > current:
        raise InputError(
            f"component: this sweep's {name} holds a correction that this release lacks; "
            "upgrade trapwave"
        )


def confirmed(values: xr.DataArray, dataset: xr.Dataset) -> xr.DataArray:
    """The same values, but computing them fails if the dataset joins sweeps that are unlike.

    Nothing records the model or the layers of any but the first of joined sweeps. So the roots are
    compared with fresh ones: at every ground, or at one if the coordinates are all the config's.
    """
    sweep = sweep_of(dataset)
    if "root" not in dataset or not dataset.root.size or "root" in corrected_since(dataset):
        names = {*sweep.coordinates, *GEOMETRY_AXES} & set(dataset.coords)
        known = {*GEOMETRY_AXES, *(dim for name in names for dim in dataset[name].dims)}
        if strange := [str(d) for d, size in values.sizes.items() if size > 1 and d not in known]:
            raise InputError(
                f"nothing says what differs along {strange[0]}; keep `root` when you join sweeps, "
                "or ask each sweep first and join the answers"
            )
        return values
    kept = () if _is_selection(dataset, sweep) else (*values.dims, SEGMENT)
    checked = dataset[["root"]].isel({dim: 0 for dim in dataset.root.dims if dim not in kept})
    arrays = [needed(checked, name) for name in ("root", "polarization", "mode")]
    if sweep.stretches:
        held, own = needed(checked, SEGMENT), pd.Index(sweep.coordinates[SEGMENT].values)
        numbers = own.get_indexer(held.values.ravel()).reshape(held.shape)
        arrays.append(xr.DataArray(numbers, dims=held.dims))
    compare = partial(_compare_roots, sweep.model)
    zeros = over_grounds(compare, checked, arrays, like=values, dtypes=[np.int8])
    if values.chunks is None:
        return values
    if SEGMENT in zeros.dims and SEGMENT not in values.dims:
        zeros = zeros.max(SEGMENT)
    return values.copy(data=(values.variable + zeros.variable).transpose(*values.dims).data)


def _is_selection(dataset: xr.Dataset, sweep: Sweep) -> bool:
    if not set(dataset.dims) <= {dim for c in sweep.coordinates.values() for dim in c.dims}:
        return False
    for name in {*sweep.inputs, *sweep.ground_sizes, *GEOMETRY_AXES} & set(dataset.coords):
        own, held = sweep.coordinates.get(str(name)), dataset[name]
        if own is None or not set(held.dims) <= set(own.dims):
            return False
        if held.dims == (name,):
            index = held.to_index()
            if not (index.is_unique and index.isin(own.values).all()):
                return False
    return True


@interruptible("Checking the roots")
def _compare_roots(
    model: str,
    grounds: Grounds | Paths,
    which: Integers,
    stored: Complexes,
    polarization: NDArray[Any],
    mode: Integers,
    *segment: Integers,
) -> NDArray[np.int8]:
    if isinstance(grounds, Paths):
        some, rows = np.unique(which * grounds.length.shape[1] + segment[0], return_inverse=True)
        grounds, which = grounds.grounds[some], rows.reshape(which.shape)
    names, column = np.unique(polarization.astype(object), return_inverse=True)
    request = Request(tuple(names.tolist()), int(mode.max()) + 1)
    roots = np.concatenate([part.modes.root for part in solutions(model, grounds, request)])
    fresh = roots[which, column.reshape(which.shape), mode - 1]
    tolerance = max(_ROOT_TOLERANCE, 2 * float(np.finfo(stored.real.dtype).eps))
    # Rounding decides the order of modes that attenuate alike, as those of a lossless guide do.
    has_tie = (np.diff(roots.imag) < tolerance * np.abs(roots[..., 1:])).any(axis=(1, 2))
    if ((np.abs(fresh - stored) > tolerance * np.abs(fresh)) & ~has_tie[which]).any():
        raise InputError(
            f"this dataset's roots are not those of the {model} model at its coordinates, so it "
            "joins sweeps with unlike models or layers; ask each sweep first and join the answers"
        )
    return np.zeros(which.shape, np.int8)
