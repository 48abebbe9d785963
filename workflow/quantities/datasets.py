"""Taking a variable from a dataset, and labelling what is made of it."""

import numpy as np
import xarray as xr

from ...physics.media import SPEED_OF_LIGHT
from ..errors import InputError


def needed(dataset: xr.Dataset, name: str) -> xr.DataArray:
    if name not in dataset.variables:
        raise InputError(f"this dataset has no {name}; keep it when you select or drop variables")
    return dataset[name]


def wavenumber(dataset: xr.Dataset) -> xr.DataArray:
    return needed(dataset, "frequency") * (2 * np.pi / SPEED_OF_LIGHT)


def as_lazy_as(small: xr.DataArray, large: xr.DataArray) -> xr.DataArray:
    """A coordinate in the chunks of a variable, so that products of coordinates stay lazy too."""
    small = xr.DataArray(small.variable.to_base_variable())
    return (
        small.chunk({dim: large.chunksizes[dim] for dim in small.dims}) if large.chunks else small
    )


def labelled(values: xr.DataArray, name: str, long_name: str, units: str) -> xr.DataArray:
    return values.rename(name).drop_attrs(deep=False).assign_attrs(long_name=long_name, units=units)
