"""What is known along one of a sweep's mixed paths, for its picture and its findings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from ...physics.arrays import Reals
from ...physics.paths import Paths
from ..grid import sweep_of
from ..quantities import millington
from ..solve.cost import seconds_of
from ..view import only_path
from .delays import Delays
from .faults import SolveError, solving
from .labels import Axis
from .sample import take_sample, typical
from .worth import POWER, Levels, levels_of

_MOST_DISTANCES = 1000


@dataclass(frozen=True)
class Profile:
    """Each array runs along the distances, and is NaN throughout if it could not be had."""

    component: str
    path: Paths
    along: Axis  # to scale
    metres: float  # in that axis' unit
    levels: Levels
    millington: Reals
    delay: Reals
    delay_at_sea: Reals
    notes: list[str]


def is_too_costly(dataset: xr.Dataset, place: Mapping[str, int] | None, seconds: float) -> bool:
    """Whether one solve of the path at `place` would take longer, as estimated."""
    sweep = sweep_of(dataset)
    one = {
        dim: (place or {}).get(dim, typical(dataset[dim]))
        for dim in sweep.ground_sizes
        if dim in dataset.dims
    }
    path = only_path(dataset.isel(one))
    return seconds_of(sweep.model, path, sweep.request).item() > seconds


def profile_of(
    dataset: xr.Dataset,
    component: str,
    place: Mapping[str, int] | None,
    delays: Delays | None,
    is_costly: bool = False,
) -> Profile:
    """Of the path at `place`. A costly one goes without Millington's rule."""
    held = {dim: at for dim, at in (place or {}).items() if dim != "distance"}
    sample = take_sample(dataset, [component], {"distance": _MOST_DISTANCES}, held)
    data, levels = sample.data, levels_of(sample, component)
    notes = list(levels.notes)
    estimate = delay = asf = np.full(len(levels.strength), np.nan)
    if is_costly:
        notes.append("too costly for a run: plot.path() adds the delay and Millington's rule")
    elif np.isfinite(levels.strength).any():
        try:
            with solving():
                estimate = np.atleast_1d(millington(data, POWER, component).values)
        except SolveError as error:
            notes.append(f"no Millington's rule: {error}")
    if delays:
        delay, asf = (delays.values(name, sample) for name in ("delay", "asf"))
        notes += delays.notes

    along, distance = sample.axes["distance"], np.atleast_1d(data["distance"].values)
    metres = 1e3 if along.unit == "km" else 1.0
    scale = "log" if along.scale == "log" else "linear"
    return Profile(
        component,
        only_path(data),
        replace(along, scale=scale, positions=distance / metres),  # type: ignore[arg-type]
        metres,
        levels,
        estimate,
        delay,
        delay - asf,
        notes,
    )
