"""A lookup's dataset. A field's phase can turn many times between two nodes, so all are solved."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...physics.components import COMPONENTS
from ...physics.request import Request
from ...physics.status import merge_status
from ..config.measures import MEASURES
from ..config.schema import Fields
from ..config.support import check_distances
from ..errors import InputError
from ..grid import GEOMETRY_AXES, Sweep
from ..grid.inputs import attrs_of
from ..grid.variables import variables_of
from ..quantities.levels import MAIN_COMPONENT
from ..reading.refusal import under
from ..solve import Links, distinct_paths, interruptible, solve, solve_links
from ..solve.evaluator import request_for
from .axes import Axes, Points
from .line import RESULTS, Samples

_DIMS = ("point", "polarization")
_SOLVED = {"units": "1", "long_name": "solved directly, rather than taken from the grid"}


def links_at(sweep: Sweep, points: Points, geometry: Points) -> Links:
    if not len(distance := geometry["distance"]):
        raise InputError("there are no points to give fields at; give at least one")
    paths = sweep.paths_at(points)
    links = Links(paths, np.arange(len(distance)) % len(paths), geometry)
    grounds = paths.at_source[links.path_index]
    for text in check_distances(sweep.model, distance, grounds.frequency, grounds.radius):
        warnings.warn(text, stacklevel=1)
    return links


@interruptible("Solving")
def solve_with_fields(
    axes: Axes, points: Points, geometry: Points, polarizations: list[str], components: Any
) -> xr.Dataset:
    """The first mode, the trapped one and the fields, over `point`."""
    sweep, links = axes.sweep, links_at(axes.sweep, points, geometry)
    if components is None:
        components = list(sweep.request.components) or MAIN_COMPONENT
    with under("fields"):
        components = tuple(Fields.read({"components": components}).components)
    # Scattered links each take a call, so the modes of all are solved apart, in one.
    paths, kind = distinct_paths(links.paths)
    modes, rows = (
        solve(sweep.model, paths, Request(tuple(polarizations), 1)),
        kind[links.path_index],
    )
    request = replace(request_for(components[0]), components=components)
    fields = solve_links(sweep.model, links, request, [*components, "field_status"])

    values: Samples = {
        name: modes[name][rows].reshape(len(rows), -1) for name in (*RESULTS, "root")
    }
    values |= {name: array.ravel() for name, array in fields.items()}
    values["status"] = merge_status(modes["status"][rows], fields["field_status"])
    values["solved"] = np.ones(values["regime"].shape, bool)
    coordinates: dict[str, Any] = {
        axis: ("point", geometry[axis].copy(), attrs_of(axis, axis, MEASURES[axis]))
        for axis in GEOMETRY_AXES
    }
    coordinates["mode"] = ((), 1, sweep.coordinates["mode"].attrs)
    return as_dataset(axes, values, points, polarizations, coordinates)


def as_dataset(
    axes: Axes, values: Samples, points: Points, polarizations: list[str], known: dict[str, Any]
) -> xr.Dataset:
    """The values with the inputs at each point. The `known` coordinates outrank a table's."""
    sweep = axes.sweep
    stored = variables_of(sweep, components=[name for name in values if name in COMPONENTS])
    attrs = {name: variable.attrs for name, variable in stored.items()} | {"solved": _SOLVED}
    variables = {name: (_DIMS[: array.ndim], array, attrs[name]) for name, array in values.items()}

    inputs = {name: ((), axis.values[0], axis.attrs) for name, axis in axes.fixed.items()}
    coordinates = known | inputs | axes.coordinates(points)
    if "case" in points:
        rows = sweep.rows_of(points["case"])
        for name, column in sweep.coordinates.items():
            if column.dims == ("case",) and name not in known:
                coordinates[name] = ("point", column.values[rows], column.attrs)
    coordinates["polarization"] = ("polarization", polarizations, axes.polarization.attrs)
    about = {"model": sweep.model, "config": axes.dataset.attrs["config"]}
    return xr.Dataset(variables, coordinates, about)
