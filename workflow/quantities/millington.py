"""Millington's rule (ITU-R P.368): a mixed path's strength from the curves of uniform grounds.

Over each segment the strength changes by as many decibels as that ground's own curve does between
the segment's two ends. This is summed from the source and from the receiver, and the two averaged.
"""

import warnings
from functools import partial

import numpy as np
import xarray as xr

from ...physics.arrays import Codes, Integers, Reals
from ...physics.paths import Paths
from ...physics.routes import ON_JUNCTION, Routes
from ..config import parse_quantity
from ..grid import sweep_of
from ..grid.sweep import LINK_AXES
from ..sweep.interruption import interruptible, stages
from .datasets import labelled, needed
from .grounds import confirmed, over_grounds
from .junctions import routes_to
from .levels import MAIN_COMPONENT, field_strength, microvolts_per_unit, stored_field
from .links import request_for, solve_links, warn_of_failures

_AT_ONCE = 1 << 18  # pairs of a receiver and a segment
_SIGNS = np.array([[1], [-1], [1], [-1]])


def millington(
    dataset: xr.Dataset, power: float | str = "1 kW", component: str = MAIN_COMPONENT
) -> xr.DataArray:
    """In dB(µV/m), from the uniform curves of the sweep's own model."""
    watts, sweep = parse_quantity("power", power), sweep_of(dataset)
    field = stored_field(dataset, component)
    name = str(field.name)
    if sweep.stretches:
        rule = partial(_strength, sweep.model, name, watts)
        # The field itself brings in any dimension along which sweeps were joined.
        arrays = [*(needed(dataset, axis) for axis in LINK_AXES), xr.zeros_like(field, np.int8)]
        strength = over_grounds(rule, dataset, arrays, like=field, dtypes=[float])
        strength = confirmed(strength.transpose(*field.dims).assign_coords(field.coords), dataset)
    else:
        strength = field_strength(dataset, watts, name)
    long_name = f"field strength of {name} for {watts:g} W, by Millington's rule"
    return labelled(strength, "millington", long_name, "dB(µV/m)")


@interruptible("Solving")
def _strength(
    model: str, component: str, watts: float, paths: Paths, which: Integers, *arrays: Reals
) -> Reals:
    path, *link = (np.ravel(array) for array in (which, *arrays[: len(LINK_AXES)]))
    routes = routes_to(paths, link[0].max())
    segments, step = np.arange(routes.start.shape[1]), max(_AT_ONCE // len(path), 1)
    both_ways, causes = np.zeros(len(path)), []
    for some in stages(np.split(segments, segments[step::step])):
        decibels, status = _changes(model, component, routes, some, path, *link)
        both_ways += decibels
        causes.append(np.unique(status))
    warn_of_failures("Millington's estimate", np.concatenate(causes))
    if np.isnan(both_ways).any() and not np.concatenate(causes).any():
        warnings.warn("Millington's estimate is NaN where a segment's own field is 0", stacklevel=1)
    unit = microvolts_per_unit(component, paths.wavenumber[path], watts)
    return (both_ways / 2 + 20 * np.log10(unit)).reshape(which.shape)


@np.errstate(divide="ignore", invalid="ignore")
def _changes(
    model: str, component: str, routes: Routes, segments: Integers, path: Integers, *link: Reals
) -> tuple[Reals, Codes]:
    """For each receiver, the decibels over these segments in both directions."""
    is_on_way = routes.start[:, segments][path] * (1 + ON_JUNCTION) < link[0][:, None]
    receiver, column = np.nonzero(is_on_way)
    at, (distance, *heights) = (path[receiver], segments[column]), (a[receiver] for a in link)
    stop = np.column_stack([routes.start[:, 1:], np.full(len(routes.start), np.inf)])
    near, far = routes.start[at], stop[at]
    far = np.where(far * (1 + ON_JUNCTION) < distance, far, distance)

    ends = np.stack([far, near, distance - near, distance - far])
    is_read = ends > 0  # the first segment from either end brings in its whole curve
    ground, *rest = (
        a[is_read] for a in np.broadcast_arrays(routes.ground[at], ends, *heights, 0.0)
    )
    field, status = solve_links(model, request_for(component), routes.grounds, ground, *rest)
    decibels = np.zeros(ends.shape)
    decibels[is_read] = 20 * np.log10(abs(field))
    total = np.zeros(len(path))
    np.add.at(total, receiver, (_SIGNS * decibels).sum(axis=0))
    return total, status
