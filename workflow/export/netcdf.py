"""NetCDF-4, with the dataset's own dimensions and attributes."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from .parts import Export, slabs


def write_netcdf(export: Export, path: Path) -> None:
    dataset = export.dataset
    frame = dataset.drop_vars(dataset.data_vars).drop_encoding()
    for name, coordinate in frame.coords.items():
        if coordinate.dtype.kind == "T":  # numpy's own strings, which NetCDF does not know
            frame[name] = coordinate.astype(object)
    frame.to_netcdf(path, engine="netcdf4")
    with netCDF4.Dataset(path, "a") as file:
        if "coordinates" in file.ncattrs():  # each variable names its own instead
            file.delncattr("coordinates")
        for name in map(str, dataset.data_vars):
            _write_variable(file, export, name)


def _write_variable(file: Any, export: Export, name: str) -> None:
    array = export.dataset[name]
    coordinates = " ".join(str(other) for other in array.coords if other not in array.dims)
    for part in export.parts(name):
        dtype = np.dtype(part.take(np.zeros(1, array.dtype)).dtype.name)  # in native byte order
        attrs = part.attrs | {"coordinates": coordinates}
        if dtype.kind == "b":
            dtype, attrs["dtype"] = np.dtype("int8"), "bool"
        if "flag_values" in attrs:
            attrs["flag_values"] = np.array(attrs["flag_values"], dtype)
        # Whole numbers get no fill value, so that readers take none of them for a gap.
        fill = np.nan if dtype.kind == "f" else False
        file.createVariable(part.name, dtype, array.dims, fill_value=fill).setncatts(attrs)
    for slab in slabs({str(dim): size for dim, size in array.sizes.items()}):
        values = export.read(name, slab).values
        for part in export.parts(name):
            target = file[part.name]
            target[tuple(slab.values()) or ...] = part.take(values).astype(target.dtype)
