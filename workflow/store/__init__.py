"""The Zarr store of a sweep: reading it here, and its format and upkeep in the modules beside."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .files import files_at, is_url
from .location import find_store

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["find_store", "open_store"]


def open_store(target: str | Path, chunks: Any = "stored") -> "xr.Dataset":
    """Open a run's directory, a store's path or a URL, without reading any values.

    Each stored chunk is a Dask chunk, unless `chunks` is given as for `xarray.open_zarr`.
    """
    import xarray as xr

    from .publication import check_format, root_attributes

    location = find_store(target)
    root = files_at(location).read("zarr.json")
    attributes = root_attributes(root)
    if root is None:
        raise InputError(f"{target} holds no sweep. Give the --output directory of `trapwave run`.")
    if "format_version" not in attributes:
        raise InputError(f"{location} is damaged or not trapwave's. `trapwave verify` says which.")
    check_format(attributes, location)
    return xr.open_zarr(
        location if is_url(location) else Path(location),
        chunks={} if chunks == "stored" else chunks,
        zarr_format=3,
    )
