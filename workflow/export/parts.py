"""A dataset as real-valued variables, and the slabs in which to read it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..errors import InputError, RunError
from ..store.files import StoreError

Slab = dict[str, slice]
Derive = Mapping[str, Callable[[Slab], xr.Variable]]  # by variable

SLAB_VALUES = 2_000_000


class Part(NamedTuple):
    """A real variable, or half of a complex one."""

    name: str
    take: Callable[[NDArray[Any]], NDArray[Any]]
    attrs: dict[str, Any]


@dataclass(frozen=True)
class Export:
    dataset: xr.Dataset
    derive: Derive
    polar: bool

    @cached_property
    def sizes(self) -> dict[str, int]:
        """In the store's order, in which neighbours share a chunk."""
        variables = self.dataset.data_vars.values()
        by_rank = sorted(variables, key=lambda v: ("polarization" not in v.dims, -v.ndim))
        dims = dict.fromkeys(dim for variable in by_rank for dim in variable.dims)
        return {str(dim): self.dataset.sizes[dim] for dim in dims}

    def read(self, name: str, slab: Slab) -> xr.Variable:
        try:
            if name in self.derive:
                return self.derive[name](slab).transpose(*self.dataset[name].dims)
            return self.dataset[name].variable.isel(slab, missing_dims="ignore").load()
        except InputError:
            raise
        except StoreError as error:  # which names its own remedy
            raise RunError(f"cannot read {name}: {error}") from None
        except (OSError, RuntimeError, ValueError) as error:
            raise RunError(f"cannot read {name}: {error}. Try `trapwave verify`.") from None

    def parts(self, name: str) -> list[Part]:
        attrs = self.dataset[name].attrs
        if self.dataset[name].dtype.kind != "c":
            return [Part(name, np.asarray, attrs)]

        def part(suffix: str, take: Any, meaning: str, **changes: str) -> Part:
            changes["long_name"] = f"{attrs['long_name']}, {meaning}"
            return Part(f"{name}_{suffix}", take, attrs | changes)

        if not self.polar:
            return [part("real", np.real, "real part"), part("imag", np.imag, "imaginary part")]
        phase = part("phase", partial(np.angle, deg=True), "phase", units="degree")
        return [part("amplitude", np.abs, "amplitude"), phase]


def slabs(sizes: Mapping[str, int], arrays: int = 1) -> Iterator[Slab]:
    """Boxes that cover the grid in row-major order, small enough to hold this many arrays of."""
    room, strides = max(SLAB_VALUES // arrays, 1), {}
    for dim, size in reversed(list(sizes.items())):
        strides[dim] = min(size, room)
        room = max(room // size, 1)
    for starts in product(*(range(0, size, strides[dim]) for dim, size in sizes.items())):
        yield {
            dim: slice(start, min(start + strides[dim], sizes[dim]))
            for dim, start in zip(sizes, starts, strict=True)
        }
