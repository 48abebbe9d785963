"""Phase delay, and its excess over that at sea.

The stored field gives the phase, and following it outward gives the cycle.
"""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...physics.arrays import Complexes, Integers, Reals
from ...physics.media import Grounds
from ...physics.paths import Paths
from ..errors import InputError
from ..grid import Sweep, load_sweep, sweep_of
from ..grid.sweep import LINK_AXES
from ..sweep.interruption import interruptible, stages
from .datasets import labelled, needed
from .grounds import check_revision, confirmed, over_grounds
from .levels import MAIN_COMPONENT, attenuation_function, reference_field, stored_field
from .links import request_for, solve_links, warn_of_failures
from .path_phase import follow_paths
from .unwrapping import Link, follow_phase

USUAL_SEA = "sea-water"

_GROUNDS_AT_ONCE = 1024
_LARGEST_MISMATCH = 0.25  # of a cycle, between the stored phase and the followed one


def phase_delay(dataset: xr.Dataset, component: str = MAIN_COMPONENT) -> xr.DataArray:
    """How far the field lags a wave that runs along the ground at the speed of light, in µs.

    This is Loran's secondary factor. The phase is followed out from the source with the sweep's
    own model, so the cycle does not depend on the stored distances.
    """
    sweep, name = sweep_of(dataset), str(stored_field(dataset, component).name)
    ratio = attenuation_function(dataset, name)
    check_revision(dataset, name)
    geometry = [needed(dataset, axis) for axis in LINK_AXES]
    function = partial(_delay_of_chunk, sweep.model, name)
    delay = over_grounds(function, dataset, [ratio, *geometry], like=ratio, dtypes=[float])
    delay = confirmed(delay.assign_coords(ratio.coords), dataset)
    return labelled(delay, "phase_delay", f"phase delay of {name}", "µs")


def asf(
    dataset: xr.Dataset, sea: str | Mapping[str, Any] = USUAL_SEA, component: str = MAIN_COMPONENT
) -> xr.DataArray:
    """The delay in µs over that of the same link on bare sea: the additional secondary factor."""
    at_sea, delay = delay_at_sea(dataset, sea, component), phase_delay(dataset, component)
    return excess_over(at_sea, delay, str(stored_field(dataset, component).name))


def excess_over(at_sea: xr.DataArray, delay: xr.DataArray, component: str) -> xr.DataArray:
    excess = delay.copy(data=(delay.variable - at_sea.variable).transpose(*delay.dims).data)
    return labelled(excess, "asf", f"additional secondary factor of {component}", "µs")


def delay_at_sea(dataset: xr.Dataset, sea: str | Mapping[str, Any], component: str) -> xr.DataArray:
    """It lacks the dimensions that only the media and the lengths vary along."""
    of_sea, ratio = _sweep_of_sea(sea), attenuation_function(dataset, component)
    sphere = {name: needed(dataset, name).variable for name in ("frequency", "earth_radius")}
    geometry = [needed(dataset, axis) for axis in LINK_AXES]
    name = str(stored_field(dataset, component).name)
    function = partial(_delay_at_sea, sweep_of(dataset).model, name)
    return over_grounds(
        function, xr.Dataset(coords=sphere), geometry, like=ratio, dtypes=[float], sweep=of_sea
    )


def _sweep_of_sea(sea: str | Mapping[str, Any]) -> Sweep:
    """It is read as a config's `earth` is. The sweep's own frequency and radius replace these."""
    if isinstance(sea, Mapping) and {"radius", "refractivity"} & {str(k).lower() for k in sea}:
        raise InputError("sea: it lies on the sweep's own sphere; give only its medium")
    try:
        sweep = load_sweep({"frequency": 1e5, "earth": sea})
    except InputError as error:
        raise InputError(str(error).replace("earth", "sea")) from None
    if sweep.ground_sizes:
        raise InputError("sea: give one medium, and no list or range")
    return sweep


@interruptible("Following the phase")
def _delay_at_sea(
    model: str, component: str, grounds: Grounds, which: Integers, *places: Reals
) -> Reals:
    request, azimuth = request_for(component), np.zeros(which.shape)
    field, status = solve_links(model, request, grounds, which, *places, azimuth)
    warn_of_failures("the field over the sea", status)
    ratio = field / reference_field(component, grounds.wavenumber[which], places[0])
    return _delay_of_chunk(model, component, grounds, which, ratio, *places)


@interruptible("Following the phase")
def _delay_of_chunk(
    model: str,
    component: str,
    grounds: Grounds | Paths,
    which: Integers,
    ratio: Complexes,
    *places: Reals,
) -> Reals:
    delay = followed_delay(model, component, grounds, which, ratio, *places)
    if np.any(np.isnan(delay) & np.isfinite(ratio) & (ratio != 0)):
        message = "some phase delays are NaN, as the phase could not be followed out to them"
        warnings.warn(message, stacklevel=1)
    return delay


def followed_delay(
    model: str,
    component: str,
    grounds: Grounds | Paths,
    which: Integers,
    ratio: Complexes,
    *places: Reals,
) -> Reals:
    """In µs, from the attenuation function. `places` are the distance and both heights."""
    is_known = np.isfinite(ratio) & (ratio != 0)
    delay = np.full(np.shape(ratio), np.nan)
    if not is_known.any():
        return delay
    ground, distance, source_height, receiver_height = (a[is_known] for a in (which, *places))

    # Grounds at one frequency share their first samples, which for most are all that is needed.
    frequency = grounds.frequency[ground]
    groups = pd.Series(ground).groupby(
        [frequency, source_height, receiver_height, ground // _GROUNDS_AT_ONCE]
    )
    followed = np.empty(len(distance))
    for (_, *heights, _), members in stages(groups.indices.items()):
        some, row = np.unique(ground[members], return_inverse=True)
        distances, column = np.unique(distance[members], return_inverse=True)
        link = Link(model, component, chosen := grounds[some], *heights)
        if isinstance(chosen, Paths):
            followed[members] = follow_paths(link, chosen, distances)[row, column]
        else:
            followed[members] = follow_phase(link, distances)[row, column]

    phase = np.angle(np.asarray(ratio)[is_known])
    cycles = (followed - phase) / (2 * np.pi)
    is_sure = np.abs(cycles - np.rint(cycles)) < _LARGEST_MISMATCH
    turns = np.where(is_sure, np.rint(cycles), np.nan) + phase / (2 * np.pi)
    delay[is_known] = 1e6 * turns / frequency
    return delay
