"""What the coating does to a field: its gain over bare ground, and the part that it traps."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from ...physics.arrays import Complexes, Integers, Reals
from ...physics.media import Grounds
from ...physics.paths import Paths
from ...physics.request import Request
from ..errors import InputError
from ..grid import sweep_of
from ..grid.sweep import GEOMETRY_AXES
from ..sweep.interruption import interruptible
from .datasets import labelled, needed
from .grounds import check_revision, confirmed, over_grounds
from .levels import MAIN_COMPONENT, stored_field
from .links import request_for, solve_links, warn_of_failures


def gain(dataset: xr.Dataset, component: str = MAIN_COMPONENT) -> xr.DataArray:
    """The field over that of `bare_ground`, in dB."""
    field = stored_field(dataset, component)
    name = str(field.name)
    check_revision(dataset, name)
    bare = abs(_bare_field(dataset, field))
    decibels = xr.apply_ufunc(_gain, abs(field), bare, dask="parallelized", output_dtypes=[float])
    return labelled(confirmed(decibels, dataset), "gain", **gain_attrs(name))


def gain_attrs(component: str) -> dict[str, str]:
    return {"long_name": f"gain of {component} over bare ground", "units": "dB"}


def bare_ground(dataset: xr.Dataset, component: str = MAIN_COMPONENT) -> xr.Dataset:
    """The same earths, frequencies and positions with no coating, as a dataset of one component.

    It lacks the dimensions that only the coating varies along. `field_strength` and the other
    levels take it as they do a sweep.
    """
    field = stored_field(dataset, component)
    name, sweep = str(field.name), sweep_of(dataset)
    check_revision(dataset, name)
    bare = _bare_field(dataset, field)
    layers = {place.coordinate(key) for place in sweep.layers for key in place.keys}
    coordinates = {
        key: coordinate.variable
        for key, coordinate in field.coords.items()
        if set(coordinate.dims) <= set(bare.dims) and key not in layers
    }
    # With no config, nothing can mistake it for the coated sweep and solve that instead.
    attrs = {key: value for key, value in dataset.attrs.items() if key != "config"}
    return xr.Dataset({name: bare.assign_attrs(field.attrs)}, coordinates, attrs)


def trapped_field(dataset: xr.Dataset, component: str = MAIN_COMPONENT) -> xr.DataArray:
    """The sum of the residues of the trapped modes, which is zero where there are none."""
    field = stored_field(dataset, component)
    name = str(field.name)
    if sweep_of(dataset).stretches:
        raise InputError(
            "a mixed path has no trapped field, as each junction shares the wave out among new "
            "modes; `regime` says which segments trap it, and `gain` what that is worth"
        )
    check_revision(dataset, name)
    request = replace(request_for(name), trapped_only=True)
    solve = partial(_solve, sweep_of(dataset).model, request, "the trapped field")
    # The field itself brings in any dimension along which sweeps were joined.
    arrays = [*_geometry(dataset), xr.zeros_like(field, np.int8)]
    part = over_grounds(solve, dataset, arrays, like=field, dtypes=[complex])
    part = confirmed(part.transpose(*field.dims).assign_coords(field.coords), dataset)
    long_name = f"trapped part of {field.attrs.get('long_name', name)}"
    return labelled(part, "trapped_field", long_name, field.attrs.get("units", ""))


def _bare_field(dataset: xr.Dataset, field: xr.DataArray) -> xr.DataArray:
    """An array of its own, so that the chunks along the coating's axes all share one solve."""
    sweep = sweep_of(dataset).without_coating()
    solve = partial(_solve, sweep.model, request_for(str(field.name)), "the field over bare ground")
    bare = over_grounds(
        solve, dataset, _geometry(dataset), like=field, dtypes=[complex], sweep=sweep
    )
    return bare.transpose(*field.dims, missing_dims="ignore")


def _geometry(dataset: xr.Dataset) -> list[xr.DataArray]:
    return [needed(dataset, axis) for axis in GEOMETRY_AXES]


@interruptible("Solving")
def _solve(
    model: str,
    request: Request,
    what: str,
    grounds: Grounds | Paths,
    which: Integers,
    *arrays: Reals,
) -> Complexes:
    field, status = solve_links(model, request, grounds, which, *arrays[: len(GEOMETRY_AXES)])
    warn_of_failures(what, status)
    return field


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _gain(field: Reals, bare: Reals) -> Reals:
    decibels = np.asarray(field / bare)
    np.log10(decibels, out=decibels)
    decibels *= 20
    return decibels
