"""The one description of an input, whether it came from an axis, a column, a core or a transect."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...physics.arrays import Integers
from ..config.media import Medium
from ..config.slots import CASE, LAYER, SEGMENT, Slot
from ..reading.measure import Measure

POINT = "point"  # the dimension of a flat list of points
PATH_DIMS = (SEGMENT, LAYER)

_TABLE_DIMS = (CASE, *PATH_DIMS)


class Coordinate(NamedTuple):
    """A coordinate as xarray takes it. A scalar has no dims, and text has dtype object."""

    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: dict[str, Any]

    @classmethod
    def of(cls, dims: tuple[str, ...], values: NDArray[Any], title: str, unit: str = "1") -> Self:
        return cls(dims, values, {"units": unit, "long_name": title})


@dataclass(eq=False)
class Input(Slot):
    """A slot with its values. They run over any of the sweep's dimensions, and then `PATH_DIMS`."""

    dims: tuple[str, ...]
    values: NDArray[Any]

    @cached_property
    def sweep_dims(self) -> tuple[str, ...]:
        """The dimensions along which it differs from one point of the sweep to another."""
        return tuple(dim for dim in self.dims if dim not in PATH_DIMS)

    @property
    def attrs(self) -> dict[str, Any]:
        return attrs_of(self.name, self.key, self.kind)

    @property
    def coordinate(self) -> Coordinate:
        return Coordinate(self.dims, self.values, self.attrs)

    def at(self, positions: Mapping[str, Integers]) -> "Input":
        """Its values at a list of points, given by their positions along each dimension."""
        if not (dims := self.sweep_dims):
            return self
        values = self.values[tuple(positions[dim] for dim in dims)]
        return replace(self, dims=(POINT, *self.dims[len(dims) :]), values=values)

    def over(self, dims: Sequence[str]) -> NDArray[Any]:
        """Its values, shaped to broadcast over these dimensions, which include its own."""
        if not self.dims:  # as most are, and this is much quicker
            return self.values.reshape((1,) * len(dims))
        sizes = dict(zip(self.dims, self.values.shape, strict=True))
        order = [self.dims.index(dim) for dim in dims if dim in sizes]
        return self.values.transpose(order).reshape([sizes.get(dim, 1) for dim in dims])


Inputs = Mapping[str, Input]  # by name, or within one medium by key


def attrs_of(name: str, key: str, kind: object) -> dict[str, Any]:
    """The units and long name of a coordinate."""
    if not isinstance(kind, Measure):
        return {"units": "1", "long_name": name.replace("_", " ")}
    owner = "coating" if name == "thickness" else name.removesuffix(key).removesuffix("_")
    return {"units": kind.unit, "long_name": f"{owner} {kind.long_name}".strip()}


def by_medium(inputs: Iterable[Input]) -> dict[Medium, dict[str, Input]]:
    media: dict[Medium, dict[str, Input]] = defaultdict(dict)
    for one in inputs:
        if one.medium:
            media[one.medium][one.key] = one
    return media


def broadcast(inputs: Inputs) -> tuple[tuple[str, ...], dict[str, NDArray[Any]]]:
    """All their dimensions, those of tables first, and their values shaped to run over them."""
    found = dict.fromkeys(dim for one in inputs.values() for dim in one.dims)
    dims = tuple(dict.fromkeys([*(dim for dim in _TABLE_DIMS if dim in found), *found]))
    return dims, {name: one.over(dims) for name, one in inputs.items()}


def size_of_all(values: Mapping[str, NDArray[Any]]) -> int:
    """How many entries these arrays have once they are broadcast together."""
    return int(np.prod(np.broadcast_shapes(*{array.shape for array in values.values()})))
