"""Phase delay. The stored field gives the phase, and following it outward gives the cycle."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from ...physics.arrays import Complexes, Integers, Reals
from ...physics.media import Grounds
from ..grid import sweep_of
from ..sweep.interruption import interruptible, stages
from .datasets import labelled, needed
from .grounds import check_revision, confirmed, over_grounds
from .levels import MAIN_COMPONENT, attenuation_function, stored_field
from .unwrapping import Link, follow_phase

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
    geometry = [needed(dataset, axis) for axis in ("distance", "source_height", "receiver_height")]
    function = partial(_delay_of_chunk, sweep.model, name)
    delay = over_grounds(function, dataset, [ratio, *geometry], like=ratio, dtypes=[float])
    delay = confirmed(delay.assign_coords(ratio.coords), dataset)
    return labelled(delay, "phase_delay", f"phase delay of {name}", "µs")


@interruptible("Following the phase")
def _delay_of_chunk(
    model: str, component: str, grounds: Grounds, which: Integers, ratio: Complexes, *places: Reals
) -> Reals:
    delay = followed_delay(model, component, grounds, which, ratio, *places)
    if np.any(np.isnan(delay) & np.isfinite(ratio) & (ratio != 0)):
        message = "some phase delays are NaN, as the phase could not be followed out to them"
        warnings.warn(message, stacklevel=1)
    return delay


def followed_delay(
    model: str, component: str, grounds: Grounds, which: Integers, ratio: Complexes, *places: Reals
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
        link = Link(model, component, grounds[some], *heights)
        followed[members] = follow_phase(link, distances)[row, column]

    phase = np.angle(np.asarray(ratio)[is_known])
    cycles = (followed - phase) / (2 * np.pi)
    is_sure = np.abs(cycles - np.rint(cycles)) < _LARGEST_MISMATCH
    turns = np.where(is_sure, np.rint(cycles), np.nan) + phase / (2 * np.pi)
    delay[is_known] = 1e6 * turns / frequency
    return delay
