"""How far a signal reaches, from the model itself and not from a dataset's distances."""

import re
import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...physics.arrays import Codes, Integers, Reals
from ...physics.components import COMPONENTS
from ...physics.media import Grounds
from ...physics.models import MODELS
from ...physics.paths import Paths
from ...physics.request import Geometry
from ...physics.status import Status
from ..config import parse_quantity
from ..config.axes import is_list, read_values, unwrapped
from ..config.measures import QUANTITIES
from ..errors import InputError
from ..grid import sweep_of
from ..grid.sweep import GEOMETRY_AXES, SEGMENT
from ..reading.names import choose
from ..reading.numbers import split_number
from ..reading.refusal import under
from ..sweep.interruption import interruptible, stage, stages
from .crossing import MOST_SAMPLES, NO_CROSSING, Corners, first_crossing
from .datasets import labelled
from .grounds import confirmed, over_grounds
from .junctions import junctions_of, routes_to, sharing_samples
from .levels import MAIN_COMPONENT, microvolts_per_unit
from .links import distinct_rows, request_for, solutions, warn_of_failures

_NEAREST, _FARTHEST = QUANTITIES["distance"].least, QUANTITIES["distance"].most
_AS_FAR_AS_THE_LIMIT = 0.999  # a beat's last peak before the limit is not the end of the signal
_GROUNDS_AT_ONCE = 1024
_OF_MODES = ("polarization", "mode", SEGMENT)
_LOWEST_LEVEL, _HIGHEST_LEVEL = -300, 300
_MICROVOLTS_IN = {"V/m": 1e6, "mV/m": 1e3, "uV/m": 1.0}
_DECIBEL_UNITS = ("", "db", "dbu", "dbuv/m")
_MEANING = "0 where the level is not met, and infinite where it is still met at the model's limit"


def reach(
    dataset: xr.Dataset,
    level: float | str,
    power: float | str = "1 kW",
    component: str = MAIN_COMPONENT,
    *,
    continuous: bool = False,
    source_height: Any = None,
    receiver_height: Any = None,
    azimuth: Any = None,
) -> xr.DataArray:
    """The greatest distance at which the strength is `level`, or the first where it falls below."""
    decibels, watts = _read_level(level), parse_quantity("power", power)
    name = choose(component, COMPONENTS, "component")
    given = dict(zip(GEOMETRY_AXES[1:], (source_height, receiver_height, azimuth), strict=True))
    terminals = {axis: _terminal(dataset, axis, values) for axis, values in given.items()}
    replaced = ["distance", *(axis for axis in given if given[axis] is not None)]
    like = _one_for_each_ground(dataset, replaced)

    signal = _Signal(sweep_of(dataset).model, name, watts, decibels, bool(continuous))
    # The zeros bring in any dimension along which sweeps were joined.
    arrays = [xr.zeros_like(like, np.int8), *terminals.values()]
    found = over_grounds(signal.reach, dataset, arrays, like=like, dtypes=[float])
    coordinates = {
        key: coordinate.variable
        for key, coordinate in dataset.coords.items()
        if set(coordinate.dims) <= set(found.dims) and key not in (*replaced, *_OF_MODES)
    }
    found = found.assign_coords(coordinates | {k: v.variable for k, v in terminals.items()})
    kind = "continuous reach" if continuous else "reach"
    long_name = f"{kind} of {name} to {decibels:g} dB(µV/m) for {watts:g} W"
    found = labelled(confirmed(found, dataset), "reach", long_name, "m")
    return found.assign_attrs(comment=_MEANING)


def _one_for_each_ground(dataset: xr.Dataset, replaced: list[str]) -> xr.DataArray:
    """A variable that shows the dimensions and the chunks of the grounds."""
    if not dataset.data_vars:
        return xr.DataArray(0)
    variable = dataset["status" if "status" in dataset else next(iter(dataset.data_vars))]
    spare = dict.fromkeys([*replaced, *_OF_MODES], 0)
    return variable.isel(spare, missing_dims="ignore")


def _terminal(dataset: xr.Dataset, axis: str, given: Any) -> xr.DataArray:
    """A height or the azimuth: as given, or the dataset's own, or else zero."""
    if given is None and axis in dataset.coords:
        return dataset[axis]
    if given is None:
        own = sweep_of(dataset).coordinates.get(axis)
        if own is not None and own.values.size > 1:
            raise InputError(f"{axis} varies in this sweep; give its value")
        given = 0.0 if own is None else own.values.item()
    quantity, given = QUANTITIES[axis], unwrapped(given)
    with under(axis):
        values = read_values(given, quantity) if is_list(given) else quantity.read(given)
    attrs = {"units": quantity.unit, "long_name": quantity.long_name}
    return xr.DataArray(values, dims=[axis] * np.ndim(values), attrs=attrs)


def _read_level(level: float | str) -> float:
    """In dB(µV/m), from that or from a field such as 0.5 mV/m."""
    with under("level"):
        text, unit = split_number(str(level))
    number, unit = float(text), re.sub(r"[\s()]", "", re.sub("[µμ]", "u", unit))
    if unit in _MICROVOLTS_IN and number > 0:
        number, unit = 20 * np.log10(number * _MICROVOLTS_IN[unit]), ""
    if unit.casefold() not in _DECIBEL_UNITS or not _LOWEST_LEVEL <= number <= _HIGHEST_LEVEL:
        raise InputError(
            f"level: {level!r} is not a field strength from {_LOWEST_LEVEL} to {_HIGHEST_LEVEL} "
            "dB(µV/m); give one such as 40, '40 dB(µV/m)' or '0.1 mV/m'"
        )
    return number


@dataclass(frozen=True)
class _Signal:
    model: str
    component: str
    watts: float
    level: float  # dB(µV/m)
    continuous: bool

    @interruptible("Finding the reach")
    def reach(self, grounds: Grounds | Paths, which: Integers, _: Any, *terminals: Reals) -> Reals:
        first, link = distinct_rows(*(array.ravel() for array in (which, *terminals)))
        ground, placed = which.flat[first], [array.flat[first] for array in terminals]
        farthest = np.minimum(_FARTHEST, np.pi / 2 * grounds.radius[ground])
        # One component has nulls in the reactive near field, which are no gaps in a signal.
        near_field = self.continuous / grounds.wavenumber[ground]
        # The samples past a junction go by the wavelength.
        alike = grounds.frequency[ground] * isinstance(grounds, Paths)
        keys = [near_field, farthest, *placed, alike, ground // _GROUNDS_AT_ONCE]
        found = np.empty(len(ground))
        groups = pd.Series(ground).groupby(keys).indices
        for (edge, limit, *place, _, _), some in stages(groups.items()):
            for members, corners in stages(_with_corners(grounds[ground[some]], limit)):
                chosen = grounds[ground[some[members]]]
                found[some[members]] = self._search(chosen, corners, place, edge, limit)
        return found[link].reshape(which.shape)

    def _search(
        self,
        grounds: Grounds | Paths,
        corners: Corners | None,
        place: list[float],
        edge: float,
        limit: float,
    ) -> Reals:
        """`place` is both heights and the azimuth, and `edge` is that of the near field."""
        nearest, status = max(_NEAREST, place[0] + place[1]), np.zeros(len(grounds), np.uint8)
        curves = partial(self._excess, grounds, corners, place, status)
        start = max(nearest, edge) if self.continuous else limit
        found, rows = np.full(len(grounds), start), np.arange(len(grounds))
        if self.continuous:
            found = first_crossing(curves, rows, start, limit, rising=False, corners=corners)
            found[found == NO_CROSSING] = limit
        rows = np.flatnonzero(found == start)
        with stage(0 if self.continuous else 1):
            found[rows] = first_crossing(curves, rows, start, nearest, rising=True, corners=corners)
        is_unmet, is_endless = found == NO_CROSSING, found > _AS_FAR_AS_THE_LIMIT * limit
        found[is_unmet], found[is_endless] = 0, np.inf

        warn_of_failures("the reach", status[np.isnan(found)])
        is_near = (found > 0) & (found * grounds.wavenumber < 2 * np.pi)
        reasons = {
            f"is 0, as the level is not met even at {nearest:g} m": is_unmet,
            f"is infinite, as the level is still met at {limit / 1e3:,.0f} km": is_endless,
            f"is NaN, as {MOST_SAMPLES:,} samples did not resolve the beats": (
                np.isnan(found) & (status == 0)
            ),
            f"is under a wavelength, where the {self.model} model lacks the near field": (
                is_near & (not MODELS[self.model].has_near_field)
            ),
        }
        for reason, points in reasons.items():
            if points.any():
                warnings.warn(f"at some points the reach {reason}", stacklevel=1)
        return found

    def _excess(
        self,
        grounds: Grounds | Paths,
        corners: Corners | None,
        place: list[float],
        status: Codes,
        rows: Integers,
        distance: Reals,
    ) -> Reals:
        """The strength over the level, in nepers. Any failure is noted in `status`."""
        asked = np.union1d(distance, _just_passed(corners, distance)) if corners else distance
        geometry = Geometry(asked, *np.array(place)[:, None])
        request, some = replace(request_for(self.component), geometry=geometry), grounds[rows]
        parts = [part.fields for part in solutions(self.model, some, request) if part.fields]
        field = np.concatenate([part.components[self.component] for part in parts])[..., 0, 0, 0]
        codes = np.concatenate([part.status for part in parts])[..., 0, 0]
        if corners:
            at = _stand_ins(corners, asked, codes)[:, asked.searchsorted(distance)]
            field, codes = (np.take_along_axis(values, at, axis=1) for values in (field, codes))
        status[rows] = np.maximum(status[rows], codes.max(axis=1))
        size = abs(field) * microvolts_per_unit(
            self.component, some.wavenumber[:, None], self.watts
        )
        return np.log(size.clip(min=np.finfo(float).tiny)) - self.level * np.log(10) / 20


def _with_corners(grounds: Grounds | Paths, limit: float) -> list[tuple[Integers, Corners | None]]:
    """Sets that are searched together. Paths are all at one frequency."""
    if not isinstance(grounds, Paths):
        return [(np.arange(len(grounds)), None)]
    routes, wavelength = routes_to(grounds, limit), 2 * np.pi / grounds.wavenumber[0]
    sets = ((members, junctions_of(routes, members)) for members in sharing_samples(routes))
    return [(members, Corners(at, wavelength) if len(at) else None) for members, at in sets]


def _just_passed(corners: Corners, distance: Reals) -> Reals:
    """The junction under a wavelength before each distance, or else that distance itself."""
    last = np.append(-np.inf, corners.junctions)[corners.junctions.searchsorted(distance)]
    return np.where(distance - last < corners.wavelength, last, distance)


def _stand_ins(corners: Corners, distance: Reals, status: Codes) -> Integers:
    """Over (path, ascending distance), the place of the value to use.

    The model may give none just past a junction. The last that it gave holds there, so that such a
    gap moves a reach by less than a wavelength and does not hide all that lies beyond.
    """
    own = np.arange(len(distance))
    last = np.maximum.accumulate(np.where(status == Status.SOLVED, own, 0), axis=1)
    is_gap = (status == Status.FIELD_INACCURATE) & (_just_passed(corners, distance) < distance)
    return np.where(is_gap & (distance - distance[last] < corners.wavelength), last, own)
