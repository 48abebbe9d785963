"""What the model predicts for the measurements, at any values of the unknowns.

A point gives each unknown as a share of its range. Its predictions are one forward curve.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...physics.arrays import Codes, Complexes, Integers, Reals
from ...physics.media import Grounds
from ...physics.paths import Paths
from ...physics.request import Geometry, Request
from ...physics.status import Status
from ..grid import Sweep
from ..grid.sweep import GEOMETRY_AXES
from ..quantities import attenuation_function, basic_transmission_loss, field_strength
from ..quantities.delay import followed_delay
from ..quantities.links import distinct_rows, request_for, solutions
from ..sweep.interruption import stage
from .measurements import DELAY, LOSS, STRENGTH, Measurements
from .unknowns import Unknown

_MOST_KEPT = 1 << 24  # predictions; forgetting them only costs time
_MOST_AT_ONCE = 1 << 19


class _Radial(NamedTuple):
    """Measurements that differ only in distance, which one call of the model serves."""

    rows: Integers
    position: Integers  # of each among the request's distances
    request: Request


@dataclass(eq=False)
class Forward:
    sweep: Sweep
    unknowns: list[Unknown]
    measurements: Measurements
    component: str
    watts: float
    curves: int = 0  # solved so far
    failures: Counter[str] = field(default_factory=Counter)  # predictions, by their cause
    _known: dict[bytes, Reals] = field(default_factory=dict)

    def __call__(self, points: Reals) -> Reals:
        """Over (point, measurement), with NaN where the model gives no value."""
        size = len(self.measurements)
        if len(self._known) * size > _MOST_KEPT:
            self._known.clear()
        keys = [point.tobytes() for point in points]
        new = list({key: at for at, key in enumerate(keys) if key not in self._known}.values())
        for start in range(0, len(new), step := max(_MOST_AT_ONCE // size, 1)):
            some = new[start : start + step]
            with stage(0):
                solved = self._solve(points[some])
            self._known.update(zip((keys[at] for at in some), solved, strict=True))
        self.curves += len(new)
        return np.array([self._known[key] for key in keys]).reshape(len(points), size)

    @cached_property
    def frequencies(self) -> Reals:
        return np.unique(self.measurements.link["frequency"])

    @cached_property
    def links(self) -> int:
        """How many distinct ones were measured."""
        return len(distinct_rows(*self.measurements.link.values())[0])

    def grounds(self, points: Reals) -> Grounds | Paths:
        """Each point at each frequency in turn."""
        values = {
            unknown.name: unknown.at(shares).repeat(len(self.frequencies))
            for unknown, shares in zip(self.unknowns, points.T, strict=True)
        }
        return self.sweep.grounds_at(values | {"frequency": np.tile(self.frequencies, len(points))})

    @cached_property
    def _of_unit_field(self) -> Reals:
        """The level that each measurement would have in a field of 1, or for a delay, V."""
        link, quantity = self.measurements.link, self.measurements.quantity
        unit = xr.Dataset(
            {self.component: ("row", np.ones(len(quantity), complex))},
            {name: ("row", link[name]) for name in ("frequency", "distance")},
        )
        ways = {
            STRENGTH: lambda: field_strength(unit, self.watts, self.component),
            LOSS: lambda: basic_transmission_loss(unit, self.component),
            DELAY: lambda: attenuation_function(unit, self.component),
        }
        names = np.unique(quantity)
        return np.select([quantity == n for n in names], [ways[n]().values for n in names])

    @cached_property
    def _radials(self) -> list[_Radial]:
        link, radials = self.measurements.link, []
        first, which = distinct_rows(link["frequency"], *(link[n] for n in GEOMETRY_AXES[1:]))
        for number, row in enumerate(first):
            rows = np.flatnonzero(which == number)
            distances, position = np.unique(link["distance"][rows], return_inverse=True)
            geometry = Geometry(distances, *(link[name][[row]] for name in GEOMETRY_AXES[1:]))
            request = replace(request_for(self.component), geometry=geometry)
            radials.append(_Radial(rows, position, request))
        return radials

    def _fields(self, grounds: Grounds | Paths, which: Integers) -> tuple[Complexes, Codes]:
        """`which` is the ground of each (point, measurement)."""
        fields, status = np.empty(which.shape, complex), np.empty(which.shape, np.uint8)
        for rows, position, request in self._radials:
            solved = solutions(self.sweep.model, grounds[which[:, rows[0]]], request)
            parts = [part.fields for part in solved if part.fields]
            values = np.concatenate([part.components[self.component] for part in parts])
            fields[:, rows] = values[:, position, 0, 0, 0]
            status[:, rows] = np.concatenate([part.status for part in parts])[:, position, 0, 0]
        return fields, status

    def _solve(self, points: Reals) -> Reals:
        link, quantity = self.measurements.link, self.measurements.quantity
        grounds, first = self.grounds(points), np.arange(len(points)) * len(self.frequencies)
        which = first[:, None] + self.frequencies.searchsorted(link["frequency"])
        fields, status = self._fields(grounds, which)
        with np.errstate(divide="ignore"):
            level = 20 * np.log10(np.abs(fields))
        values = self._of_unit_field.real + np.where(quantity == LOSS, -level, level)
        if (is_delay := self.measurements.is_delay).any():
            places = (link[name] for name in GEOMETRY_AXES[:3])
            arrays = np.broadcast_arrays(which, fields * self._of_unit_field, *places)
            values[:, is_delay] = followed_delay(
                self.sweep.model, self.component, grounds, *(array[:, is_delay] for array in arrays)
            )
        is_lost = ~np.isfinite(values)
        for code, is_zero in zip(status[is_lost].tolist(), fields[is_lost] == 0, strict=True):
            other = "the component vanishes" if is_zero else "the phase could not be followed"
            self.failures[Status(code).name.lower() if code else other] += 1
        return np.where(is_lost, np.nan, values)
