"""What is known along one of a sweep's mixed paths, for its picture and its findings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from ...physics.arrays import Reals
from ...physics.paths import Paths
from ..grid import sweep_of
from ..quantities import millington, phase_delay
from ..quantities.delay import USUAL_SEA, delay_at_sea
from ..quantities.grounds import only_ground
from ..quantities.levels import has_phase_delay
from ..sweep.cost import seconds_of
from .faults import SolveError, solving
from .labels import Axis
from .sample import take_sample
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


def profile_of(
    dataset: xr.Dataset,
    component: str,
    place: Mapping[str, int] | None,
    most_seconds: float = np.inf,
) -> Profile:
    """Of the path at `place`. What needs solves is left out if one would take `most_seconds`."""
    held = {dim: at for dim, at in (place or {}).items() if dim != "distance"}
    sample = take_sample(dataset, [component], {"distance": _MOST_DISTANCES}, held)
    data, levels = sample.data, levels_of(sample, component)
    sweep, path, notes = sweep_of(data), only_ground(data), list(levels.notes)
    if is_costly := seconds_of(sweep.model, path, sweep.request).item() > most_seconds:
        notes.append("too costly for a run: plot.path() adds the delay and Millington's rule")

    def solved(what: str, quantity: Callable[[], xr.DataArray], is_wanted: bool = True) -> Reals:
        try:
            if is_wanted and not is_costly and np.isfinite(levels.strength).any():
                return np.atleast_1d(solving()(quantity)().values)
        except SolveError as error:
            notes.append(f"no {what}: {error}")
        return np.full(len(levels.strength), np.nan)

    along, distance = sample.axes["distance"], np.atleast_1d(data["distance"].values)
    metres, has_delay = 1e3 if along.unit == "km" else 1.0, has_phase_delay(component)
    scale = "log" if along.scale == "log" else "linear"
    return Profile(
        component,
        path,
        replace(along, scale=scale, positions=distance / metres),  # type: ignore[arg-type]
        metres,
        levels,
        solved("Millington's rule", lambda: millington(data, POWER, component)),
        solved("delay", lambda: phase_delay(data, component), has_delay),
        solved("delay at sea", lambda: delay_at_sea(data, USUAL_SEA, component), has_delay),
        notes,
    )
