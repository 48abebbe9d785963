"""Phase delay. The stored field gives the phase, and following it outward gives the cycle."""

import warnings
from collections.abc import Hashable
from functools import partial
from math import prod
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from ...physics.arrays import Complexes, Reals
from ..grid import Sweep, sweep_of
from ..sweep.interruption import interruptible, stages, watch_dask_graphs
from .datasets import as_lazy_as, labelled, needed
from .levels import MAIN_COMPONENT, attenuation_function, stored_field
from .unwrapping import Link, follow_phase

_GROUNDS_AT_ONCE = 1024
_LARGEST_MISMATCH = 0.25  # of a cycle, between the stored phase and the followed one

_Inputs = dict[str, NDArray[Any]]  # by name, all of one length


def phase_delay(dataset: xr.Dataset, component: str = MAIN_COMPONENT) -> xr.DataArray:
    """How far the field lags a wave that runs along the ground at the speed of light, in µs.

    This is Loran's secondary factor. The phase is followed out from the source with the sweep's
    own model, so the cycle does not depend on the stored distances.
    """
    sweep, name = sweep_of(dataset), str(stored_field(dataset, component).name)
    ratio = attenuation_function(dataset, name)
    geometry = [needed(dataset, axis) for axis in ("distance", "source_height", "receiver_height")]
    inputs = _inputs_of(dataset, sweep)
    positions = []
    for dims in inputs:
        shape = [dataset.sizes[dim] for dim in dims]
        positions.append(xr.DataArray(np.arange(prod(shape)).reshape(shape), dims=dims))
    if ratio.chunks:
        watch_dask_graphs()
    delay = xr.apply_ufunc(
        partial(_delay_of_chunk, sweep, name, list(inputs.values())),
        ratio,
        *(as_lazy_as(coordinate, ratio) for coordinate in (*geometry, *positions)),
        dask="parallelized",
        dask_gufunc_kwargs={"meta": np.empty((0,) * ratio.ndim)},
    )
    return labelled(delay, "phase_delay", f"phase delay of {name}", "µs")


def _inputs_of(dataset: xr.Dataset, sweep: Sweep) -> dict[tuple[Hashable, ...], _Inputs]:
    """The inputs of the grounds, flat, by the dimensions that they run over.

    The dataset's own coordinates outrank its config, which after `xarray.concat` is that of only
    the first of the sweeps.
    """
    inputs: dict[tuple[Hashable, ...], _Inputs] = {}
    for name in (*sweep.ground_sizes, *(name for name in sweep.inputs if name in dataset.coords)):
        coordinate = needed(dataset, name)
        inputs.setdefault(coordinate.dims, {})[name] = coordinate.values.ravel()
    return inputs


@interruptible("Following the phase")
def _delay_of_chunk(
    sweep: Sweep, component: str, inputs: list[_Inputs], ratio: Complexes, *places: Any
) -> Reals:
    """`places` are the distance, both heights, and a position in each of `inputs`."""
    is_known = np.isfinite(ratio) & (ratio != 0)
    delay = np.full(np.shape(ratio), np.nan)
    if not is_known.any():
        return delay
    distance, source_height, receiver_height, *positions = (
        np.broadcast_to(place, delay.shape)[is_known] for place in places
    )
    sizes = [len(next(iter(group.values()))) for group in inputs]
    number = np.ravel_multi_index(positions, sizes) if sizes else np.zeros(len(distance), int)
    _, first, ground = np.unique(number, return_index=True, return_inverse=True)
    chosen = zip(inputs, positions, strict=True)
    grounds = sweep.grounds_at(
        {name: values[at[first]] for group, at in chosen for name, values in group.items()}
    )

    # Grounds at one frequency share their first samples, which for most are all that is needed.
    frequency = grounds.frequency[ground]
    groups = pd.Series(ground).groupby(
        [frequency, source_height, receiver_height, ground // _GROUNDS_AT_ONCE]
    )
    followed = np.empty(len(distance))
    for (_, *heights, _), members in stages(groups.indices.items()):
        some, row = np.unique(ground[members], return_inverse=True)
        distances, column = np.unique(distance[members], return_inverse=True)
        link = Link(sweep.model, component, grounds[some], *heights)
        followed[members] = follow_phase(link, distances)[row, column]

    phase = np.angle(np.asarray(ratio)[is_known])
    cycles = (followed - phase) / (2 * np.pi)
    is_sure = np.abs(cycles - np.rint(cycles)) < _LARGEST_MISMATCH
    if not is_sure.all():
        message = "some phase delays are NaN, as the phase could not be followed out to them"
        warnings.warn(message, stacklevel=1)
    turns = np.where(is_sure, np.rint(cycles), np.nan) + phase / (2 * np.pi)
    delay[is_known] = 1e6 * turns / frequency
    return delay
