"""What a run's pictures and its report have in common, read from the store and solved once."""

from functools import cached_property
from math import prod
from pathlib import Path
from typing import Self

import xarray as xr

from ..grid import Sweep
from ..grid.notes import with_notes_on
from ..quantities.levels import has_phase_delay
from ..store import open_store
from .delays import Delays, solve_delays
from .profile import Profile, is_too_costly, profile_of
from .sample import MOST_CHUNKS, chunk_edges, cut_down
from .worth import Levels, best_in, components_of, has_path, survey, with_bare_strength

# Several samples are taken of each. Zarr reads a whole chunk in half the time of a part of one.
_OFTEN_READ = ("regime", "status", "field_status", "paper_window", "trapped_attenuation")
_MOST_HELD_BYTES = 32 << 20  # of one variable; this only costs time
_ENOUGH_FOR_MAPS = 250  # values of an axis, each of which is then about three pixels wide
_MOST_PATH_SECONDS = 15.0  # for one solve of a path, as estimated; its profile takes several
_DELAY_SECONDS = 5.0  # of one core, as estimated, for the delays along all paths


class Overview:
    def __init__(self, dataset: xr.Dataset) -> None:
        self.component = next(iter(components_of(dataset)), None)  # that the findings are of
        self.dataset = with_bare_strength(dataset, self.component) if self.component else dataset

    @classmethod
    def of_run(cls, directory: str | Path, sweep: Sweep | None = None) -> Self:
        """The notes are those on the run's own `sweep`, or else those in the store."""
        dataset = open_store(directory, chunks=None)
        if sweep:
            dataset = with_notes_on(dataset, sweep)
        for coordinate in dataset.coords.variables.values():
            if not coordinate.ndim:
                coordinate.load()  # once, and not again for each caption
        for name in (*_OFTEN_READ, *components_of(dataset)[:1]):
            if name in dataset and _is_small(dataset[name]):
                dataset.variables[name].load()
        return cls(dataset)

    @cached_property
    def survey(self) -> Levels:
        """Of a sweep with fields."""
        assert self.component
        return survey(self.dataset, self.component)

    @cached_property
    def for_maps(self) -> xr.Dataset:
        """Only the survey's points, if they will do, so that a large field is read just once."""
        if not self.component or not (sample := self.survey.sample).thinned:
            return self.dataset
        counts = ((len(at), self.dataset.sizes[dim]) for dim, at in sample.positions.items())
        is_enough = all(count >= min(size, _ENOUGH_FOR_MAPS) for count, size in counts)
        return cut_down(self.dataset, sample) if is_enough else self.dataset

    @cached_property
    def profile(self) -> Profile | None:
        """Of the path that gains most, or else the middle one, if fields run along it."""
        dataset = self.dataset
        if not (self.component and has_path(dataset) and dataset.sizes.get("distance", 1) > 1):
            return None
        place = best_in(self.survey).place
        return profile_of(dataset, self.component, place, self.delays, self.is_path_costly)

    @cached_property
    def delays(self) -> Delays | None:
        """Along the same path and as many others as time allows, if the component has a delay."""
        component = self.component
        if not (component and has_path(self.dataset) and has_phase_delay(component)):
            return None
        if self.is_path_costly:
            return None
        return solve_delays(self.dataset, component, best_in(self.survey).place, _DELAY_SECONDS)

    @cached_property
    def is_path_costly(self) -> bool:
        """Of a sweep with fields along a path."""
        return is_too_costly(self.dataset, best_in(self.survey).place, _MOST_PATH_SECONDS)


def _is_small(variable: xr.DataArray) -> bool:
    chunks = prod(-(-variable.sizes[dim] // edge) for dim, edge in chunk_edges(variable).items())
    return variable.nbytes <= _MOST_HELD_BYTES and chunks <= MOST_CHUNKS
