"""A checked config, seen as the grid of grounds that it describes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...physics.corrections import Extremes
from ...physics.materials.catalogue import MATERIALS
from ...physics.media import SPEED_OF_LIGHT, Grounds
from ...physics.paths import Paths
from ...physics.request import Geometry, Request
from ..config.axes import read_values
from ..config.cases import Cases
from ..config.cluster import Cluster
from ..config.materials import names_in
from ..config.measures import Quantity
from ..config.places import Place, Values, check_condition_limits
from ..config.schema import LINK_AXES as LINK_AXES
from ..config.schema import Config
from ..config.stretches import SEGMENT as SEGMENT
from ..config.stretches import Stretch, input_kinds
from ..reading.lists import unwrapped
from ..reading.names import choose
from ..reading.refusal import Refusal, under
from ..reading.tables.vocabulary import Kind
from .grounds import (
    grounds_from,
    paths_from,
    radius_of,
    row_by_row,
    total_thickness,
    transects_from,
)

GEOMETRY_AXES = (*LINK_AXES, "azimuth")
THICKEST_SHARE_OF_RADIUS = 0.1


class Coordinate(NamedTuple):
    """In the form that xarray takes. A scalar has no dims, and text has dtype object."""

    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """Made by `load_sweep`.

    `inputs` are the coordinates that determine a ground. `coordinates` adds those of the geometry,
    polarization and mode, a table's other columns, and what follows from the inputs, such as a
    material's conductivity. With `path:`, each point of the grid is a whole path.
    """

    settings: Config
    places: list[Place]  # those of every segment too; the last is the top `earth`
    stretches: list[Stretch]  # none, unless the ground is a mixed path
    cases: Cases
    transect: Cases  # empty, unless the path is a table
    inputs: dict[str, Coordinate]
    coordinates: dict[str, Coordinate]
    ground_sizes: dict[str, int]
    geometry_sizes: dict[str, int]
    warnings: list[str]
    omissions: list[str]  # notes of rows left out or filled in, and of points that must be NaN

    @cached_property
    def config(self) -> dict[str, Any]:
        """Strict JSON in SI units, with any table embedded. Loading it gives the same sweep."""
        tables = {"cases": self.cases, "path": self.transect}
        tables = {key: table for key, table in tables.items() if table.columns}
        config = self.settings.model_dump(exclude_none=True, exclude={"cases", *tables})
        config["cluster"] = self.cluster.model_dump(exclude_defaults=True)
        return config | {key: table.embedded() for key, table in tables.items()}

    @property
    def segment_count(self) -> int:
        """Zero for a uniform ground."""
        return len(self.coordinates[SEGMENT].values) if self.stretches else 0

    @property
    def layers(self) -> list[Place]:
        return [place for place in self.places if not place.is_earth]

    @cached_property
    def point_inputs(self) -> dict[str, Coordinate]:
        """The inputs but for a transect's columns, which are the same at every point."""
        return {name: c for name, c in self.inputs.items() if name not in self.transect.inputs}

    def without_coating(self) -> "Sweep":
        """Enough of the same sweep on bare ground to give its grounds."""
        coated = {place.coordinate(key) for place in self.layers for key in place.keys}
        inputs = {name: c for name, c in self.inputs.items() if name not in coated}
        dims = {dim for coordinate in inputs.values() for dim in coordinate.dims}
        return replace(
            self,
            places=[place for place in self.places if place.is_earth],
            stretches=[replace(one, places=one.places[-1:]) for one in self.stretches],
            inputs=inputs,
            ground_sizes={dim: size for dim, size in self.ground_sizes.items() if dim in dims},
        )

    @property
    def table(self) -> Mapping[str, NDArray[Any]]:
        """The columns of `cases`, which are none without it."""
        return self.cases.columns

    @property
    def notes(self) -> list[str]:
        """What a reader of the results should know of the inputs, with every warning."""
        caveats = ((name, MATERIALS[name].caveat) for name in self.materials)
        estimates = (f"{name} {caveat}." for name, caveat in caveats if caveat)
        return [*self.warnings, *self.omissions, *estimates]

    @cached_property
    def materials(self) -> list[str]:
        named = (self.inputs.get(place.coordinate("material")) for place in self.places)
        return list(dict.fromkeys(name for one in named if one for name in names_in(one.values)))

    @property
    def model(self) -> str:
        return self.settings.model

    @property
    def cluster(self) -> Cluster:
        return self.settings.cluster

    @property
    def precision(self) -> str:
        return self.settings.precision

    @property
    def block_size(self) -> int | None:
        return self.settings.block_size

    @property
    def case_label(self) -> str | None:
        """The coordinate that tells the cases apart, if a column of the table does."""
        return self.cases.label

    @cached_property
    def own_links(self) -> dict[str, NDArray[Any]]:
        """The distance and heights that each case has for itself, where the table gives them."""
        return {axis: self.cases.inputs[axis] for axis in LINK_AXES if axis in self.cases.inputs}

    @cached_property
    def request(self) -> Request:
        """Along an axis in `own_links` the geometry has one value a case, not one for all cases."""
        polarizations, fields = tuple(self.settings.polarizations), self.settings.fields
        if fields is None:
            return Request(polarizations, self.settings.modes)
        geometry = Geometry(
            *(np.atleast_1d(self.coordinates[name].values) for name in GEOMETRY_AXES)
        )
        return Request(polarizations, self.settings.modes, tuple(fields.components), geometry)

    @cached_property
    def extremes(self) -> Extremes:
        """Of a sweep with fields."""
        frequency, distance, source, receiver = (
            self.coordinates[name].values for name in ("frequency", *LINK_AXES)
        )
        wavenumber = 2 * np.pi * frequency.max() / SPEED_OF_LIGHT
        heights = source.max() + receiver.max()
        return Extremes(wavenumber, heights, distance.min(), bool(self.layers))

    def grounds(self, index: Mapping[str, ArrayLike]) -> Any:
        """The grounds at equal-length arrays of positions, one array for each ground dimension.

        They are `Grounds`, or `Paths` if the sweep has a path.
        """
        positions = {dim: np.atleast_1d(index[dim]) for dim in self.ground_sizes}
        values = {
            name: values[positions[dims[0]]] if dims else values
            for name, (dims, values, _) in self.point_inputs.items()
        }
        count = max(map(len, positions.values()), default=1)
        return self._grounds_from(self._with_transect(values, count), count)

    def grounds_at(self, values: Mapping[str, ArrayLike]) -> Any:
        """The `Grounds` or `Paths` with any values of the inputs, on the grid or off it.

        Inputs with one value in this sweep may be left out, and `case` gives a table's columns.
        Only `case` can give a core's sections. A medium outside its formulas has NaN constants.
        """
        chosen = self._cases_at(values["case"]) if "case" in values and self.table else {}
        for name, given in values.items():
            if name != "case" or not self.table:
                name = choose(name, self.inputs, "input of this sweep")
                with under(name):
                    if name not in self.point_inputs:
                        raise Refusal("each row of the path's table has its own; leave it out")
                    if "layer" in self.inputs[name].dims:
                        raise Refusal("each section of a core has its own; choose a core by case")
                    chosen[name] = _read_input(self._kinds[name], given)
        for name, (dims, own, _) in self.point_inputs.items():
            if name not in chosen and dims and len(own) > 1:
                raise Refusal("it varies in this sweep; give its value", dims[0])
            chosen.setdefault(name, np.atleast_1d(own))
        if len(lengths := {len(array) for array in chosen.values()} - {1}) > 1:
            raise Refusal(f"the arrays have lengths {sorted(lengths)}; make them equal")
        count = max(lengths, default=1)
        every = self._with_transect(chosen, count)
        for place in self.places:
            medium = {key: a.reshape(len(a), a[:1].size) for key, a in place.given(every).items()}
            check_condition_limits(place, medium, paired=every)
        for stack in [one.places for one in self.stretches] or [self.places]:
            thickness = total_thickness(every[p.coordinate("thickness")] for p in stack[:-1])
            check_thickness(thickness, radius_of(every), stack)
        return self._grounds_from(every, count)

    def _with_transect(self, values: Values, count: int) -> Values:
        along = {name: c.values for name, c in self.inputs.items() if name in self.transect.inputs}
        return (
            row_by_row({**values, **along}, along, count, self.segment_count) if along else values
        )

    def _grounds_from(self, values: Values, count: int) -> Grounds | Paths:
        if self.transect.inputs:
            return transects_from(self.stretches[0], values, count, self.segment_count)
        if self.stretches:
            return paths_from(self.stretches, values, count)
        return grounds_from(self.places, values, count)

    @cached_property
    def _kinds(self) -> dict[str, Kind]:
        return input_kinds([place for place in self.places if not place.segment], self.stretches)

    @cached_property
    def _row_of(self) -> dict[Any, int]:
        return {case: row for row, case in enumerate(self.coordinates["case"].values.tolist())}

    def _cases_at(self, cases: ArrayLike) -> dict[str, NDArray[Any]]:
        try:
            chosen = [self._row_of[case] for case in np.atleast_1d(cases).tolist()]
        except KeyError as error:
            raise Refusal(f"the table has no case {error}; choose one of its own", "case") from None
        return {name: c.values[chosen] for name, c in self.inputs.items() if "case" in c.dims}


def _read_input(kind: Kind, given: Any) -> NDArray[Any]:
    given = unwrapped(given)
    given = given if isinstance(given, list | tuple | np.ndarray) else [given]
    if not isinstance(kind, Quantity):
        proper = {one: kind(one) for one in set(given)}
        return np.array([proper[one] for one in given], dtype=object)
    return read_values(given, kind) if len(given) else np.empty(0)


def check_thickness(total: ArrayLike, radius: ArrayLike, stack: list[Place]) -> None:
    if np.any(np.divide(total, radius) > THICKEST_SHARE_OF_RADIUS):
        path = stack[0].path
        raise Refusal(
            f"a total thickness of {np.max(total):g} m is over a tenth of the radius; "
            "make the layers thinner or earth.radius larger",
            *path[: path.index("coating") + 1],
        )
