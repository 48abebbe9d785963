"""Each layer and the earth: its keys and coordinate names, and what a config may say of it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...physics.materials.catalogue import MATERIALS
from ...physics.models import MODELS
from ..reading.names import fold
from ..reading.refusal import KeyPath, Refusal, shown
from ..reading.tables.vocabulary import Kind
from .materials import CONDITIONS, names_in, outside_limits, read_material
from .materials import Values as Values
from .measures import QUANTITIES
from .schema import Config, Layer, Medium

LOSSES = ("conductivity", "resistivity", "loss_tangent")
_KG_PER_KG = 0.045  # no sea is saltier than this in kg/kg, and hardly any water is fresher in g/kg


@dataclass(frozen=True)
class Place:
    """A layer or the earth: where it stands in the config, and what its coordinates are called."""

    name: str
    path: KeyPath
    section: Medium | None
    segment: str = ""  # the name of the segment whose own it is

    @property
    def is_earth(self) -> bool:
        return self.name == "earth"

    @property
    def keys(self) -> tuple[str, ...]:
        shared = Medium.known_keys()
        if not self.is_earth:
            return ("thickness", *shared)
        return shared if self.segment else (*shared, "radius", "refractivity")

    @property
    def title(self) -> str:
        return f"{self.name} of {self.segment}" if self.segment else self.name

    @property
    def materials(self) -> NDArray[Any]:
        """Those that the config itself names, if any."""
        named = self.section.material if self.section else None
        return np.array([] if named is None else named, dtype=object).reshape(-1)

    def coordinate(self, key: str) -> str:
        name = key if (self.name, key) == ("coating", "thickness") else f"{self.name}_{key}"
        return f"{self.segment}_{name}" if self.segment else name

    def kind(self, key: str) -> Kind:
        """What reads a value of this key."""
        if key == "material":
            return read_material
        return QUANTITIES["earth_conductivity" if self.is_earth and key == "conductivity" else key]

    def given(self, values: Values) -> dict[str, NDArray[Any]]:
        return {key: values[name] for key in self.keys if (name := self.coordinate(key)) in values}


def places_of(config: Config) -> list[Place]:
    """Top first, ending with the earth. A segment's own are not among them."""
    return [*layers_of(config.coating, config.model), Place("earth", ("earth",), config.earth)]


def layers_of(
    coating: Layer | list[Layer] | None, model: str, within: KeyPath = (), segment: str = ""
) -> list[Place]:
    path = (*within, "coating")
    if not isinstance(coating, list):
        return [] if coating is None else [Place(coating.name or "coating", path, coating, segment)]
    if len(coating) > (most := MODELS[model].most_layers):
        raise Refusal(f"{len(coating)} layers are too many; {model} takes at most {most}", *path)
    layers: dict[str, Place] = {}
    for i, layer in enumerate(coating):
        name = layer.name or f"layer{i + 1}"
        if fold(name) in layers:
            raise Refusal(f"two layers are named {shown(name)}; rename one", *path, i, "name")
        layers[fold(name)] = Place(name, (*path, i), layer, segment)
    return list(layers.values())


def kinds_of(places: Sequence[Place]) -> dict[str, Kind]:
    """Every coordinate that could describe these media, with what reads its values."""
    return {place.coordinate(key): place.kind(key) for place in places for key in place.keys}


def check_keys(place: Place, keys: Collection[str]) -> None:
    """Refuse a medium that is described too little, or twice."""

    def refuse(reason: str, *key: str) -> None:
        raise Refusal(reason, *place.path, *key)

    for rivals in (("material", *LOSSES), ("material", "permittivity"), ("radius", "refractivity")):
        if len(given := [key for key in rivals if key in keys]) > 1:
            refuse(f"{given[0]} already sets this; remove one of the two", given[1])
    if not place.is_earth and "thickness" not in keys:
        refuse("this key is missing; add it", "thickness")
    if "material" in keys:
        return
    if not any(key in keys for key in ("permittivity", *LOSSES)):
        refuse("give a material, or permittivity and conductivity")
    for key in CONDITIONS:
        if key in keys:
            refuse("it has no effect without a material; remove it, or name one", key)
    if "permittivity" not in keys:
        refuse("this key is missing; add it", "permittivity")
    if not any(key in keys for key in LOSSES):
        refuse("this key is missing; add it (0 for no loss), or resistivity", "conductivity")


def check_conditions(place: Place, given: Values, paired: Collection[str]) -> list[str]:
    """Refuse a temperature or salinity that a material cannot have, and warn of an idle one.

    The `paired` coordinates go together entry by entry, and the others in every combination.
    """
    warnings = []
    for key in (key for key in CONDITIONS if key in given):
        names = names_in(given["material"])
        idle = [name for name in names if key not in MATERIALS[name].conditions]
        if idle and len(idle) == len(names):
            raise Refusal(f"{', '.join(idle)} does not depend on it; remove it", *place.path, key)
        if idle:
            warnings.append(f"{place.coordinate(key)} has no effect on {', '.join(idle)}.")
    check_condition_limits(place, given, paired)
    if "salinity" in given and 0 < (most := np.nanmax(given["salinity"], initial=0)) < _KG_PER_KG:
        warnings.append(
            f"{place.coordinate('salinity')} is in g/kg, so {most:g} is all but fresh. "
            f"If it is in kg/kg, write {1e3 * most:g}."
        )
    return warnings


def check_condition_limits(place: Place, given: Values, paired: Collection[str]) -> None:
    for key in (key for key in CONDITIONS if key in given):
        is_paired = place.coordinate("material") in paired and place.coordinate(key) in paired
        for position, reason in outside_limits(given["material"], key, given[key], is_paired):
            raise Refusal(reason, *place.path, key, *[position] * (given[key].size > 1))


def defaults_in_use(place: Place, given: Values) -> list[str]:
    """For a table: a column that went unrecognised would otherwise give way to a default unseen."""
    return [
        f"Neither the table nor the config gives {place.coordinate(key)}, so {name} takes its "
        f"default of {limits.default:g} {limits.unit}."
        for name in names_in(given.get("material", place.materials))
        for key, limits in MATERIALS[name].conditions.items()
        if MATERIALS[name].caveat and key in ("temperature", "salinity") and key not in given
    ]


def rows_outside_limits(place: Place, table: Values) -> Iterator[tuple[str, int, str]]:
    """The column, row and reason of each condition in a table that its material cannot have."""
    given = place.given(table)
    materials = given.get("material", place.materials)
    for key in (key for key in CONDITIONS if key in given):
        for row, reason in outside_limits(materials, key, given[key], "material" in given):
            yield place.coordinate(key), row, reason
