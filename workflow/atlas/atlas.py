"""The atlas as users meet it: names and units in, labelled datasets out."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import InputError
from ..grid import sweep_of
from ..grid.variables import variables_of
from ..store import find_store, open_store
from .axes import Axes, Points
from .line import Line
from .windows import EDGE_ACCURACY, find_windows

if TYPE_CHECKING:
    from .lookup import Finder

_SOLVED = {"units": "1", "long_name": "solved directly, rather than taken from the grid"}


def open_atlas(source: str | Path | xr.Dataset) -> "Atlas":
    """Open a run's directory, a store's path or URL, or a dataset. No values are read yet."""
    return Atlas(source)


class Atlas:
    """A sweep that answers questions off its grid."""

    def __init__(self, source: str | Path | xr.Dataset) -> None:
        self._source = source if isinstance(source, xr.Dataset) else find_store(source)
        # Lookups bound their own reads, and Dask would double the time that they take.
        self._grid = source if isinstance(source, xr.Dataset) else open_store(source, chunks=None)
        self._sweep = sweep_of(self._grid)
        self._axes = Axes(self._grid, self._sweep)

    @cached_property
    def dataset(self) -> xr.Dataset:
        """The grid itself. From a store, its variables are Dask arrays."""
        return self._source if isinstance(self._source, xr.Dataset) else open_store(self._source)

    @cached_property
    def _finder(self) -> "Finder":
        from .lookup import Finder  # numba is slow to import, and the summary does without it

        return Finder(self._grid, self._sweep, self._axes)

    def __repr__(self) -> str:
        lines = [f"  {name}: {axis.coverage}" for name, axis in self._axes.varied.items()]
        return "\n".join([f"<Atlas of the {self._sweep.model} model>", *lines])

    def lookup(self, /, *, polarization: Any = None, **coordinates: Any) -> xr.Dataset:
        """The regime and the trapped mode at each point, over `point` and `polarization`.

        Give every input that varies in the atlas, as one value or as arrays of equal length.
        Numbers are in the dataset's units, and text may carry its own, as in "100 kHz".
        """
        points, count = self._axes.points(coordinates)
        polarizations = self._axes.polarizations(polarization)
        results, is_solved, status = self._finder.look_up(points, count, polarizations)
        dims = ("point", "polarization")
        variables = {name: (dims, array, self._attrs(name)) for name, array in results.items()}
        variables["solved"] = (dims, is_solved, _SOLVED)
        labels = {"polarization": ("polarization", polarizations, self._axes.polarization.attrs)}
        return xr.Dataset(
            variables | {"status": ("point", status, self._attrs("status"))},
            self._coordinates_of(points) | labels,
            {"model": self._sweep.model},
        )

    def windows(
        self, axis: str, /, *, polarization: Any = None, resolution: float = 1e-4, **fixed: Any
    ) -> xr.Dataset:
        """The intervals of each regime along an axis, from `start` to `stop`, over `window`.

        Give one value of every other input that varies; it may be off the grid. A window narrower
        than `resolution` times its position is shared out between its neighbours.
        """
        along = self._axes.along(axis)
        if any(self._axes.named(name) is along for name in fixed):
            raise InputError(f"the windows run along {along.name}, so give no value for it")
        if not 10 * EDGE_ACCURACY <= resolution <= 0.1:
            raise InputError(f"resolution: {resolution} is out of range; give 1e-8 to 0.1")
        points, count = self._axes.points(fixed | {along.name: along.values[0]})
        if count != 1:
            raise InputError("windows takes one value of each other input; call it once for each")
        del points[along.name]

        names = self._axes.polarizations(polarization)
        found = [
            find_windows(Line(self._sweep, along.name, points, p), along, resolution) for p in names
        ]
        start, stop, regime = map(np.concatenate, zip(*found, strict=True))
        owners = np.repeat(names, [len(regimes) for *_, regimes in found])

        def edge(where: str) -> dict[str, str]:
            return {**along.attrs, "long_name": f"{along.attrs['long_name']} at the {where}"}

        held = {dim: ((), at[0], self._axes.varied[dim].attrs) for dim, at in points.items()}
        return xr.Dataset(
            {
                "regime": ("window", regime, self._attrs("regime")),
                "start": ("window", start, edge("start")),
                "stop": ("window", stop, edge("stop")),
            },
            {**held, "polarization": ("window", owners, self._axes.polarization.attrs)},
            {"model": self._sweep.model, "axis": along.name},
        )

    def _attrs(self, name: str) -> dict[str, Any]:
        return dict(variables_of(self._sweep)[name].attrs)

    def _coordinates_of(self, points: Points) -> dict[str, Any]:
        """The inputs at each point, with the rest of its row for a table of cases."""
        coordinates: dict[str, Any] = {
            name: ((), axis.values[0], axis.attrs) for name, axis in self._axes.fixed.items()
        }
        for dim, values in points.items():
            coordinates[dim] = ("point", values.copy(), self._axes.varied[dim].attrs)
        if "case" in points:
            rows = pd.Index(self._sweep.coordinates["case"].values).get_indexer(points["case"])
            for name, (dims, column, attrs) in self._sweep.coordinates.items():
                if dims == ("case",):
                    coordinates[name] = ("point", column[rows], attrs)
        return coordinates
