"""What the coating does to a field: its gain over bare ground, and the part that it traps."""

from functools import partial

import numpy as np
import xarray as xr

from ...physics.arrays import Complexes, Reals
from ...physics.request import Request
from ..grid import sweep_of
from ..solve import Links, interruptible, solve_field
from ..view import check_revision, checked_against_roots, coordinates_for, geometry_of, over_links
from .failures import warn_of_failures
from .levels import MAIN_COMPONENT, stored_field
from .quantity import labelled, quietly

_BARE_ONLY = (
    "this dataset is from bare_ground(), which gives only a strength, a loss and an attenuation "
    "function. For anything else, compute the same sweep with no coating"
)


def gain(dataset: xr.Dataset, component: str = MAIN_COMPONENT) -> xr.DataArray:
    """How much stronger the field is, in dB, than on the same links and earths with no coating."""
    field = stored_field(dataset, component)
    found = quietly(_gain, abs(field), abs(_bare_field(dataset, field)))
    return labelled(checked_against_roots(found, dataset), "gain", **gain_attrs(str(field.name)))


def gain_attrs(component: str) -> dict[str, str]:
    return {"long_name": f"gain of {component} over bare ground", "units": "dB"}


def bare_ground(dataset: xr.Dataset, component: str = MAIN_COMPONENT) -> xr.Dataset:
    """The field that `gain` compares with, as a dataset that has a strength and a loss too.

    It lacks the dimensions that only the coating varies along.
    """
    field, inputs = stored_field(dataset, component), sweep_of(dataset).inputs
    bare = _bare_field(dataset, field)
    layers = {one.medium for one in inputs.values() if one.is_of_coating}
    of_layers = {layer.coordinate(key) for layer in layers if layer for key in layer.keys}
    coordinates = coordinates_for(bare, field, without=of_layers)
    # With no config, nothing can mistake it for the coated sweep and solve that instead.
    attrs = {key: value for key, value in dataset.attrs.items() if key != "config"}
    attrs["why_no_config"] = _BARE_ONLY
    return xr.Dataset({field.name: bare.assign_attrs(field.attrs)}, coordinates, attrs)


def trapped_field(dataset: xr.Dataset, component: str = MAIN_COMPONENT) -> xr.DataArray:
    """The complex part of the field that trapped modes carry, and 0 where there are none."""
    field, sweep = stored_field(dataset, component), sweep_of(dataset)
    name = str(field.name)
    sweep.check_supported(Request(trapped_only=True))
    check_revision(dataset, name)
    solve = partial(_solve, sweep.model, name, trapped_only=True)
    part = over_links(solve, dataset, geometry_of(dataset), field, like=field, dtype=complex)
    part = checked_against_roots(part.assign_coords(field.coords), dataset)
    long_name = f"trapped part of {field.attrs.get('long_name', name)}"
    return labelled(part, "trapped_field", long_name, field.attrs.get("units", ""))


def _bare_field(dataset: xr.Dataset, field: xr.DataArray) -> xr.DataArray:
    """An array of its own, so that the chunks along the coating's axes all share one solve."""
    check_revision(dataset, str(field.name))
    sweep = sweep_of(dataset).without_coating()
    solve = partial(_solve, sweep.model, str(field.name))
    bare = over_links(solve, dataset, geometry_of(dataset), like=field, dtype=complex, sweep=sweep)
    return bare.transpose(*field.dims, missing_dims="ignore")


@interruptible("Solving")
def _solve(
    model: str, component: str, links: Links, *_: Complexes, trapped_only: bool = False
) -> Complexes:
    field, status = solve_field(model, component, links, trapped_only)
    warn_of_failures("the trapped field" if trapped_only else "the field over bare ground", status)
    return field


def _gain(field: Reals, bare: Reals) -> Reals:
    """In place, since a whole sweep's fields pass through here."""
    decibels = np.asarray(field / bare)
    np.log10(decibels, out=decibels)
    decibels *= 20
    return decibels
