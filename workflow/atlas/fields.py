"""A lookup's fields. Their phase can turn many times between two nodes, so they are all solved."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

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
from ..solve import Links, interruptible, solve_links
from .axes import Points
from .line import RESULTS


def links_at(sweep: Sweep, points: Points, geometry: Points) -> Links:
    if not (count := len(geometry["distance"])):
        raise InputError("there are no points to give fields at; give at least one")
    paths = sweep.paths_at(points)
    links = Links(paths, np.arange(count) % len(paths), geometry)
    grounds = paths.at_source[links.path_index]
    for text in check_distances(
        sweep.model, geometry["distance"], grounds.frequency, grounds.radius
    ):
        warnings.warn(text, stacklevel=1)
    return links


@interruptible("Solving")
def solve_with_fields(
    sweep: Sweep, links: Links, polarizations: Sequence[str], components: Any
) -> xr.Dataset:
    """The first mode, the trapped one and the fields, over `point`."""
    if components is None:
        components = list(sweep.request.components) or MAIN_COMPONENT
    with under("fields"):
        components = tuple(Fields.read({"components": components}).components)
    names = [*RESULTS, "root", *components, "field_status", "status"]
    values = solve_links(sweep.model, links, Request(tuple(polarizations), 1, components), names)
    values["status"] = merge_status(values["status"], values["field_status"])

    variables, found = variables_of(sweep, components=components), {}
    for name in names:
        sizes = {"point": len(links)}
        if "polarization" in variables[name].axes:
            sizes["polarization"] = len(polarizations)
        found[name] = (tuple(sizes), values[name].reshape(*sizes.values()), variables[name].attrs)
    coordinates = {
        axis: ("point", links.geometry[axis].copy(), attrs_of(axis, axis, MEASURES[axis]))
        for axis in GEOMETRY_AXES
    }
    return xr.Dataset(found, coordinates | {"mode": ((), 1, sweep.coordinates["mode"].attrs)})
