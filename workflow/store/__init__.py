"""The Zarr store of a sweep: its shards, receipts and editions, and the directory around it."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from .location import find_store

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["find_store", "open_store"]


def open_store(target: str | Path, chunks: Literal["dask"] | None = "dask") -> "xr.Dataset":
    """Open a run's directory, a store's path or a URL, without reading any values."""
    from .reader import Reader

    reader = Reader(target)
    return reader.with_dask() if chunks else reader.plain
