"""Choosing the few axes that a picture can show, and reading a bounded sample along them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...physics.arrays import Integers
from ...physics.components import COMPONENTS
from ..errors import InputError
from ..grid import GEOMETRY_AXES, SEGMENT, sweep_of
from .labels import Axis, axis_of, case_label

MOST_VALUES = 400  # along one side of a picture
MOST_NAMES = 40  # that can be told apart there
# What reading one variable may cost. A sample that would touch more is thinned further.
MOST_CHUNKS = 2000
MOST_CHUNK_BYTES = 4 << 30
_SWEPT_SIZES = "swept_sizes"  # the attribute of a dataset that has been cut down


@dataclass(frozen=True)
class Sample:
    data: xr.Dataset  # in memory
    axes: dict[str, Axis]
    positions: dict[str, Integers]  # in the dataset, of the values along each dimension
    held: dict[str, int]  # the same, of the one value of each other dimension
    fixed: list[str]  # the values of all other inputs, in words
    thinned: list[str]  # such as "400 of 5,000 values of thickness"

    def caption(self, *notes: str) -> list[str]:
        """A long caption loses its end, so what is needed to read the picture comes first."""
        model = f"{self.data.attrs.get('model', 'unknown')} model"
        return [model, *notes, *self.thinned, *self.fixed]

    def values(self, variable: str, dims: Sequence[str | None]) -> NDArray[Any]:
        """An array with one axis for each of `dims`, of length 1 for None."""
        sizes = {dim: len(self.axes[dim]) for dim in dims if dim}
        array = self.data[variable].variable.set_dims(sizes).values
        return array.reshape([sizes[dim] if dim else 1 for dim in dims])

    def place_of(self, index: Sequence[int]) -> dict[str, int]:
        """Where in the dataset the point is that has this index over the sample's axes."""
        pairs = zip(self.axes, index, strict=True)
        return {dim: int(self.positions[dim][at]) for dim, at in pairs if dim in self.positions}

    def index_of(self, dim: str, place: Mapping[str, int]) -> int:
        return int(np.argmax(self.positions[dim] == place[dim])) if dim in place else 0


def swept_axes(dataset: xr.Dataset, variable: str = "status") -> list[str]:
    """The dimensions with several values, the most worth showing first."""

    def worth(dim: str) -> tuple[int, bool, bool, bool, int]:
        size, is_of_ground = dataset.sizes[dim], dim not in GEOMETRY_AXES
        return min(size, 8), is_of_ground, dim.endswith("thickness"), dim == "frequency", size

    dims = (str(dim) for dim, size in dataset[variable].sizes.items() if size > 1)
    return sorted(dims, key=worth, reverse=True)


def require_variables(dataset: xr.Dataset, names: Iterable[str]) -> None:
    if missing := [name for name in names if name not in dataset.data_vars]:
        raise InputError(
            f"this picture needs {', '.join(missing)}, which the dataset lacks. "
            f"It has {', '.join(map(str, dataset.data_vars))}."
        )


def bare_name(component: str) -> str:
    """Of a variable with the component's strength over bare ground. Samples take it along."""
    return f"{component}_bare_strength"


def take_sample(
    dataset: xr.Dataset,
    variables: Sequence[str],
    most: Mapping[str, int],
    including: Mapping[str, int] | None = None,
) -> Sample:
    """At most `most[dim]` evenly spread values of each dimension, and one of every other.

    A name in `most` may also be a scalar coordinate, which becomes a dimension of length 1.
    The point at the positions `including` is added, and the other dimensions are held there.
    """
    require_variables(dataset, variables)
    chosen = dataset[[*variables, *(name for name in map(bare_name, variables) if name in dataset)]]
    sizes = {str(dim): size for dim, size in chosen.sizes.items()}
    for name in most:
        if name not in sizes and (name not in chosen.coords or chosen[name].ndim):
            raise InputError(f"cannot plot along {name!r}. Choose from {', '.join(sizes)}.")
    if empty := [dim for dim, size in sizes.items() if not size]:
        raise InputError(f"nothing to plot: the selection has no value of {empty[0]}.")

    orders = {dim: _ascending(chosen[dim]) for dim in sizes}
    counts = {dim: min(most[dim], sizes[dim]) for dim in most if dim in sizes}
    held = {dim: typical(chosen[dim]) for dim in sizes if dim not in most}
    positions = _affordable(chosen, orders, counts)
    for dim, position in (including or {}).items():
        if dim in held:
            held[dim] = position
        elif dim in positions:
            positions[dim] = orders[dim][np.isin(orders[dim], [*positions[dim], position])]
    data = chosen.isel({**held, **positions}).compute()
    axes = {name: axis_of(data, name) for name in most}
    if "case" in counts:
        axes["case"] = _detailed(axes["case"], data, _ordering_column(chosen["case"]), variables)

    inputs = [str(name) for name, value in data.coords.items() if not value.ndim]
    unsaid = (*most, *_of_no_bearing(variables), *({case_label(data)} - {"case"}))
    inputs = [name for name in inputs if name not in unsaid]
    first = (*held, "frequency", "thickness", *GEOMETRY_AXES)
    if "config" in data.attrs and (sweep := sweep_of(data)).has_path:
        # A caption has no room for what follows from the inputs of every segment.
        inputs = [name for name in inputs if name in (*first, *sweep.inputs, "polarization")]
    inputs.sort(key=lambda name: (name not in held, name not in first, name.startswith("earth")))
    fixed = [
        describe_among(chosen[name], held[name])
        if name in held and name != "case"
        else axis_of(data, name).describe(0)
        for name in inputs
    ]
    swept = sizes | dataset.attrs.get(_SWEPT_SIZES, {})
    thinned = [
        f"{len(at):,} of {swept[dim]:,} values of {dim.replace('_', ' ')}"
        for dim, at in positions.items()
        if len(at) < swept[dim]
    ]
    return Sample(data, axes, positions, held, fixed, thinned)


def cut_down(dataset: xr.Dataset, sample: Sample) -> xr.Dataset:
    """Every variable at the sample's points, with its own in memory. Captions know of the cut."""
    some = dataset.isel({**sample.held, **sample.positions})
    some = some.assign({name: values.variable for name, values in sample.data.items()})
    return some.assign_attrs({_SWEPT_SIZES: dict(dataset.sizes)})


def _detailed(cases: Axis, data: xr.Dataset, order: str | None, variables: Sequence[str]) -> Axis:
    """Each case with the value that it is sorted by, or else the distance of its own field."""
    is_field = not COMPONENTS.keys().isdisjoint(variables)
    if not order and not (is_field and data["distance"].dims == ("case",)):
        return cases
    detail = axis_of(data, order or "distance")
    labels, names = (
        [f"{text} ({detail.value(at)})" for at, text in enumerate(texts)]
        for texts in (cases.labels, cases.in_full().labels)
    )
    quantity = f"{cases.quantity}, by {detail.quantity}" if order else cases.quantity
    return replace(cases, quantity=quantity, labels=labels, names=names)


def _of_no_bearing(variables: Sequence[str]) -> tuple[str, ...]:
    """The coordinates that a selection may leave behind, but that these variables do not have."""
    components = COMPONENTS.keys() & set(variables)
    if not components:
        return ("mode", *GEOMETRY_AXES)
    has_pattern = any(COMPONENTS[name].pattern != "1" for name in components)
    of_modes = ("mode", "polarization", *[SEGMENT] * (len(components) == len(variables)))
    return of_modes if has_pattern else (*of_modes, "azimuth")


def describe_among(coordinate: xr.DataArray, position: int) -> str:
    """With enough digits to tell a value from its neighbours."""
    order = _ascending(coordinate)
    rank, name = int(np.argmax(order == position)), str(coordinate.name)
    near = coordinate.variable[order[max(rank - 1, 0) : rank + 2]]
    return axis_of(xr.Dataset(coords={name: near}), name).in_full().describe(min(rank, 1))


def _ordering_column(case: xr.DataArray) -> str | None:
    """A table too long to read row by row makes a picture only when sorted by what matters."""
    columns = [str(name) for name, column in case.coords.items() if column.dims == ("case",)]
    for quantity in ("thickness", "distance", "frequency") if case.size > MOST_NAMES else ():
        for name in columns:
            if (
                name.endswith(quantity)
                and case[name].dtype.kind == "f"
                and np.ptp(case[name].values)
            ):
                return name
    return None


def _ascending(coordinate: xr.DataArray) -> Integers:
    if coordinate.name == "case" and (column := _ordering_column(coordinate)):
        coordinate = coordinate[column]
    if coordinate.dtype.kind == "f":
        return np.argsort(coordinate.values, kind="stable")
    return np.arange(coordinate.size)


def typical(coordinate: xr.DataArray) -> int:
    """Where to hold a dimension that the picture has no room for."""
    order = _ascending(coordinate)
    if coordinate.name in ("source_height", "receiver_height"):
        return int(order[0])
    if coordinate.name == "azimuth":  # off the nulls of a horizontal dipole
        return int(np.argmax(np.abs(np.sin(2 * np.radians(coordinate.values)))))
    return int(order[len(order) // 2])


def spread_over(coordinate: xr.DataArray, count: int) -> Integers:
    """The positions of this many of its values, evenly spread from the least to the greatest."""
    return _spread(_ascending(coordinate), count)


def _spread(order: Integers, count: int) -> Integers:
    if count == 1:
        return order[[len(order) // 2]]
    return order[np.linspace(0, len(order) - 1, count).round().astype(int)]


def _affordable(
    dataset: xr.Dataset, orders: Mapping[str, Integers], counts: Mapping[str, int]
) -> dict[str, Integers]:
    """Positions along each dimension, thinned until no variable has too much to read."""
    positions = {dim: _spread(orders[dim], count) for dim, count in counts.items()}
    for variable in dataset.data_vars.values():
        edges = chunk_edges(variable)
        chunk_bytes = prod(edges.values()) * variable.dtype.itemsize
        allowed = max(1, min(MOST_CHUNKS, MOST_CHUNK_BYTES // chunk_bytes))
        while True:
            touched = {
                dim: len(np.unique(at // edges[dim]))
                for dim, at in positions.items()
                if dim in edges
            }
            if prod(touched.values()) <= allowed:
                break
            widest = max(touched, key=touched.__getitem__)
            positions[widest] = _spread(orders[widest], len(positions[widest]) * 3 // 4)
    return positions


def chunk_edges(variable: xr.DataArray) -> dict[str, int]:
    if variable.chunks:
        return {str(dim): max(chunks) for dim, chunks in variable.chunksizes.items()}
    return dict(variable.encoding.get("preferred_chunks", {}))
