"""The atlas as users meet it: names and units in, labelled datasets out."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...physics.components import COMPONENTS
from ...physics.solution import UNKNOWN
from ..errors import InputError
from ..grid import sweep_of
from ..grid.revisions import corrected_since
from ..grid.variables import variables_of
from ..quantities.coating import gain_attrs
from ..quantities.levels import usual_component
from ..reading.lists import is_list, unwrapped
from ..reading.names import choose
from ..store.files import ReplacedError
from ..store.location import checked_location
from .axes import Axes, Points
from .best import GainCurve
from .boundaries import find_boundaries
from .fields import links_at, solve_with_fields
from .line import Line
from .windows import EDGE_ACCURACY, find_windows

if TYPE_CHECKING:
    from ..store.reader import Reader
    from .lookup import Finder

_EACH = ("point", "polarization")
_AT_END = {"units": "1", "long_name": "the best lies at an end of the range"}
_SOLVED = {"units": "1", "long_name": "solved directly, rather than taken from the grid"}


def open_atlas(source: str | Path | xr.Dataset) -> "Atlas":
    """Open a run's directory, a store's path or URL, or a dataset. No values are read yet."""
    return Atlas(source)


class Atlas:
    """A sweep that answers questions off its grid. It follows its store as that changes."""

    def __init__(self, source: str | Path | xr.Dataset) -> None:
        self._source = source if isinstance(source, xr.Dataset) else checked_location(source)
        self._open(source)

    def _open(self, source: str | Path | xr.Dataset) -> None:
        if isinstance(source, xr.Dataset):
            self._opened = _Opened(source)
        else:
            from ..store.reader import Reader

            reader = Reader(source)
            # Lookups bound their own reads, and Dask would double the time that they take.
            self._opened = _Opened(reader.plain, reader)

    def _current(self) -> "_Opened":
        if (reader := self._opened.reader) and not reader.is_live():
            self._open(self._source)
        return self._opened

    def _uniform(self) -> "_Opened":
        if (opened := self._current()).sweep.has_path:
            raise InputError(
                "this sweep has a mixed path, and an atlas looks up uniform grounds only. Select "
                "from its dataset, or give the wanted values to trapwave.compute or `trapwave run`"
            )
        return opened

    @property
    def dataset(self) -> xr.Dataset:
        """The grid itself, as it is now. From a store, its variables are Dask arrays."""
        return self._current().dataset

    def __repr__(self) -> str:
        opened = self._current()
        lines = [f"  {name}: {axis.coverage}" for name, axis in opened.axes.varied.items()]
        return "\n".join([f"<Atlas of the {opened.sweep.model} model>", *lines])

    def lookup(
        self, /, *, polarization: Any = None, components: Any = None, **coordinates: Any
    ) -> xr.Dataset:
        """The regime and the trapped mode at each point, over `point` and `polarization`.

        Give every input that varies in the atlas, as one value or as arrays of equal length.
        Numbers are in the dataset's units, and text may carry its own, as in "100 kHz". With a
        `distance`, and any heights and azimuth, the result has fields too: the `components` that
        are named, or else the atlas's own, or `ved_E_r`.
        """
        try:
            return self._uniform().lookup(polarization, components, coordinates)
        except ReplacedError:  # in the middle of the lookup
            return self._uniform().lookup(polarization, components, coordinates)

    def best(self, axis: str, /, *, component: str | None = None, **fixed: Any) -> xr.Dataset:
        """The lookup at the value of `axis` that has the greatest gain, with `gain` and `at_end`.

        Give a `distance` and every other input that varies, as for `lookup`. If any is an array,
        the result runs over `point`. `at_end` is true where the best lies at an end of the axis.
        """
        return self._uniform().best(axis, component, fixed)

    def windows(
        self, axis: str, /, *, polarization: Any = None, resolution: float = 1e-4, **fixed: Any
    ) -> xr.Dataset:
        """The intervals of each regime along an axis, from `start` to `stop`, over `window`.

        Give one value of every other input that varies; it may be off the grid. A window narrower
        than `resolution` times its position is shared out between its neighbours.
        """
        return self._uniform().windows(axis, polarization, resolution, fixed)

    def boundaries(
        self,
        x: str,
        y: str,
        /,
        *,
        polarization: Any = None,
        resolution: float = 1e-3,
        budget: int = 100_000,
        **fixed: Any,
    ) -> xr.Dataset:
        """The edges of the regimes over two axes, as curves over `vertex`.

        Give one value of every other input that varies. The curves are within `resolution` times
        each axis' span, if `budget` direct solves for each polarization can reach that.
        """
        opened = self._uniform()
        return find_boundaries(
            opened.sweep, opened.axes, x, y, fixed, polarization, resolution, budget
        )


class _Opened:
    """One dataset, or one edition of a store, which never changes."""

    def __init__(self, grid: xr.Dataset, reader: "Reader | None" = None) -> None:
        self.grid, self.reader = grid, reader
        self.sweep = sweep_of(grid)
        self.axes = Axes(grid, self.sweep)

    @cached_property
    def dataset(self) -> xr.Dataset:
        return self.reader.with_dask() if self.reader else self.grid

    @cached_property
    def _finder(self) -> "Finder":
        from .lookup import Finder  # numba is slow to import, and the summary does without it

        grid, variables = self.grid, variables_of(self.sweep)
        if not all(variables[name].is_field for name in corrected_since(grid)):
            # The stored modes are wrong. Where a node is unknown, the point is solved directly.
            unknown = np.broadcast_to(np.int8(UNKNOWN), grid["regime"].shape)
            grid = grid.assign(regime=(grid["regime"].dims, unknown))
        return Finder(grid, self.sweep, self.axes)

    def lookup(self, polarization: Any, components: Any, given: dict[str, Any]) -> xr.Dataset:
        if "component" in given:
            raise InputError("component: a lookup may have several, so write components=…")
        points, links, count = self.axes.points_and_links(given)
        polarizations = self.axes.polarizations(polarization)
        if links:
            return self._solved(points, links, polarizations, components)
        if components is not None:
            raise InputError("components has no effect without a distance; give one too")
        results, is_solved, status = self._finder.look_up(points, count, polarizations)
        variables = {name: (_EACH, array, self._attrs(name)) for name, array in results.items()}
        variables["solved"] = (_EACH, is_solved, _SOLVED)
        found = xr.Dataset(variables | {"status": ("point", status, self._attrs("status"))})
        return self._labelled(found, points, polarizations)

    def _solved(
        self, points: Points, links: Points, polarizations: list[str], components: Any
    ) -> xr.Dataset:
        chosen = links_at(self.sweep, points, links)
        found = solve_with_fields(self.sweep, chosen, polarizations, components)
        found["solved"] = (_EACH, np.ones(found["regime"].shape, bool), _SOLVED)
        return self._labelled(found, points, polarizations)

    def _labelled(self, found: xr.Dataset, points: Points, polarizations: list[str]) -> xr.Dataset:
        coordinates = self._coordinates_of(points)
        coordinates["polarization"] = ("polarization", polarizations, self.axes.polarization.attrs)
        found = found.assign_coords({k: v for k, v in coordinates.items() if k not in found.coords})
        return found.assign_attrs(model=self.sweep.model, config=self.grid.attrs["config"])

    def best(self, axis: str, component: str | None, fixed: dict[str, Any]) -> xr.Dataset:
        along = self.axes.along(axis, fixed, "the search runs")
        along.check_is_range()
        points, links, count = self.axes.points_and_links(fixed | {along.name: along.ascending[0]})
        if not links:
            raise InputError("the gain depends on the distance; give one, as in distance=100km")
        if not self.sweep.has_coating:
            raise InputError("this atlas has no coating, so its gain is zero everywhere")
        usual = usual_component(self.sweep.request.components)
        name = choose(component or usual, COMPONENTS, "component")
        links_at(self.sweep, points, links)  # which refuses a bad distance before the search
        bests = []
        for point in range(count):
            one, link = ({k: v[point : point + 1] for k, v in p.items()} for p in (points, links))
            bests.append(GainCurve(self.sweep, along, one, link, name).best())
        position, decibels, is_at_end = map(np.array, zip(*bests, strict=True))

        points[along.name] = np.where(np.isnan(position), points[along.name], position)
        found = self._solved(points, links, self.axes.polarizations(None), name)
        found = found.assign_coords({along.name: ("point", position, along.attrs)})
        is_known = found[along.name].notnull()
        found[name] = found[name].where(is_known)
        found["regime"] = found["regime"].where(is_known, UNKNOWN)
        found["gain"] = ("point", decibels, gain_attrs(name))
        found["at_end"] = ("point", is_at_end, _AT_END)
        is_single = not any(is_list(unwrapped(value)) for value in fixed.values())
        return found.isel(point=0) if is_single else found

    def windows(
        self, axis: str, polarization: Any, resolution: float, fixed: dict[str, Any]
    ) -> xr.Dataset:
        along = self.axes.along(axis, fixed, "the windows run")
        if not 10 * EDGE_ACCURACY <= resolution <= 0.1:
            raise InputError(f"resolution: {resolution} is out of range; give 1e-8 to 0.1")
        points = self.axes.held(fixed, [along], "windows")

        names = self.axes.polarizations(polarization)
        found = [
            find_windows(Line(self.sweep, along.name, points, p), along, resolution) for p in names
        ]
        start, stop, regime = map(np.concatenate, zip(*found, strict=True))
        owners = np.repeat(names, [len(regimes) for *_, regimes in found])

        def edge(where: str) -> dict[str, str]:
            return {**along.attrs, "long_name": f"{along.attrs['long_name']} at the {where}"}

        held = {dim: ((), at, self.axes.varied[dim].attrs) for dim, at in points.items()}
        return xr.Dataset(
            {
                "regime": ("window", regime, self._attrs("regime")),
                "start": ("window", start, edge("start")),
                "stop": ("window", stop, edge("stop")),
            },
            {**held, "polarization": ("window", owners, self.axes.polarization.attrs)},
            {"model": self.sweep.model, "axis": along.name},
        )

    def _attrs(self, name: str) -> dict[str, Any]:
        return dict(variables_of(self.sweep)[name].attrs)

    def _coordinates_of(self, points: Points) -> dict[str, Any]:
        """The inputs at each point, with the rest of its row for a table of cases."""
        coordinates: dict[str, Any] = {
            name: ((), axis.values[0], axis.attrs) for name, axis in self.axes.fixed.items()
        }
        for dim, values in points.items():
            coordinates[dim] = ("point", values.copy(), self.axes.varied[dim].attrs)
        if "case" in points:
            rows = self.sweep.rows_of(points["case"])
            for name, (dims, column, attrs) in self.sweep.coordinates.items():
                if dims == ("case",):
                    coordinates[name] = ("point", column[rows], attrs)
        return coordinates
