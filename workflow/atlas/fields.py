"""A lookup's fields. Their phase can turn many times between two nodes, so they are all solved."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...physics.media import Grounds
from ...physics.models import MODELS
from ...physics.request import Request
from ..errors import InputError
from ..grid import Sweep, load_sweep
from ..grid.sweep import GEOMETRY_AXES
from ..grid.variables import variables_of
from ..quantities.levels import MAIN_COMPONENT
from ..quantities.links import distinct_grounds, request_for, solutions, solve_links
from ..sweep.interruption import interruptible, stage, stages
from ..sweep.solve import first_cause, merge_status
from .axes import Points
from .line import RESULTS

_MODES_SHARE = 0.2  # of the progress shown


def sweep_with_fields(sweep: Sweep, components: Any) -> Sweep:
    """A sweep of one point, which checks the components and has the attributes that they need."""
    if components is None:
        components = list(sweep.request.components) or MAIN_COMPONENT
    fields = {"components": components, "distance": 1e5}
    return load_sweep({"model": sweep.model, "frequency": 1e6, "earth": "land", "fields": fields})


def check_distances(model: str, grounds: Grounds, links: Points) -> None:
    distance = links["distance"]
    if not len(distance):
        raise InputError("there are no points to give fields at; give at least one")
    if (is_beyond := distance >= np.pi * grounds.radius).any():
        raise InputError(
            f"distance: {distance[is_beyond][0]:g} m is half way round the sphere or more; "
            f"stay below {np.pi * grounds.radius.min():g} m"
        )
    if not MODELS[model].has_near_field and (distance * grounds.wavenumber < 2 * np.pi).any():
        message = f"some distances are under a wavelength, where {model} lacks the near field"
        warnings.warn(message, stacklevel=1)


@interruptible("Solving")
def solve_with_fields(
    pattern: Sweep, grounds: Grounds, links: Points, polarizations: Sequence[str]
) -> xr.Dataset:
    """The modes and fields over `point`. `pattern` comes from `sweep_with_fields`."""
    model, attrs = pattern.model, {name: v.attrs for name, v in variables_of(pattern).items()}
    grounds, which = distinct_grounds(grounds)
    with stage(_MODES_SHARE):
        parts = [vars(s.modes) for s in solutions(model, grounds, Request(tuple(polarizations), 1))]
    values = {name: np.concatenate([part[name] for part in parts])[which] for name in parts[0]}
    values["root"], codes = values["root"][..., 0], []
    geometry = [links[axis] for axis in GEOMETRY_AXES]
    with stage(1 - _MODES_SHARE):
        for name in stages(pattern.request.components):
            values[name], status = solve_links(model, request_for(name), grounds, which, *geometry)
            codes.append(status)
    values["field_status"] = first_cause(np.stack(codes), axis=0)
    values["status"] = merge_status(values["status"], values["field_status"])

    names = [*RESULTS, "root", *pattern.request.components, "field_status", "status"]
    dims = ("point", "polarization")
    coordinates = {
        axis: ("point", links[axis].copy(), pattern.coordinates[axis].attrs)
        for axis in GEOMETRY_AXES
    }
    return xr.Dataset(
        {name: (dims[: values[name].ndim], values[name], attrs[name]) for name in names},
        coordinates | {"mode": ((), 1, pattern.coordinates["mode"].attrs)},
    )
