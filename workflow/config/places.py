"""Each layer and the earth: its keys and coordinate names, and what a config may say of it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ...physics.materials.catalogue import MATERIALS
from ...physics.models import MODELS
from ..reading.names import fold
from ..reading.refusal import KeyPath, Refusal, shown
from .schema import Config, Medium

Values = Mapping[str, NDArray[Any]]  # by coordinate name

LOSSES = ("conductivity", "resistivity", "loss_tangent")
CONDITIONS = ("temperature", "salinity")


@dataclass(frozen=True)
class Place:
    """A layer or the earth: where it stands in the config, and what its coordinates are called."""

    name: str
    path: KeyPath
    section: Medium | None

    @property
    def is_earth(self) -> bool:
        return self.name == "earth"

    @property
    def keys(self) -> tuple[str, ...]:
        shared = Medium.known_keys()
        return (*shared, "radius", "refractivity") if self.is_earth else ("thickness", *shared)

    def coordinate(self, key: str) -> str:
        return key if (self.name, key) == ("coating", "thickness") else f"{self.name}_{key}"

    def given(self, values: Values) -> dict[str, NDArray[Any]]:
        return {key: values[name] for key in self.keys if (name := self.coordinate(key)) in values}


def places_of(config: Config) -> list[Place]:
    """Top first, ending with the earth."""
    layers: list[Place] = []
    if isinstance(config.coating, list):
        if len(config.coating) > (most := MODELS[config.model].most_layers):
            reason = (
                f"{len(config.coating)} layers are too many; {config.model} takes at most {most}"
            )
            raise Refusal(reason, "coating")
        for i, layer in enumerate(config.coating):
            name = layer.name or f"layer{i + 1}"
            if any(fold(name) == fold(above.name) for above in layers):
                raise Refusal(
                    f"two layers are named {shown(name)}; rename one", "coating", i, "name"
                )
            layers.append(Place(name, ("coating", i), layer))
    elif config.coating is not None:
        layers.append(Place(config.coating.name or "coating", ("coating",), config.coating))
    return [*layers, Place("earth", ("earth",), config.earth)]


def input_names(places: list[Place]) -> list[str]:
    """Every coordinate that could describe these media, in the order of the dimensions."""
    return ["frequency", *(place.coordinate(key) for place in places for key in place.keys)]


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
        names = dict.fromkeys(given["material"].flat)
        idle = [name for name in names if key not in MATERIALS[name].conditions]
        if len(idle) == len(names):
            raise Refusal(f"{', '.join(idle)} does not depend on it; remove it", *place.path, key)
        if idle:
            warnings.append(f"{place.coordinate(key)} has no effect on {', '.join(idle)}.")
        for name in (name for name in names if name not in idle):
            limits = MATERIALS[name].conditions[key]
            is_outside = (given[key] < limits.least) | (given[key] > limits.most)
            if place.coordinate("material") in paired and place.coordinate(key) in paired:
                is_outside = is_outside & (given["material"] == name)
            if is_outside.any():
                position = int(is_outside.argmax()) % given[key].size
                raise Refusal(
                    f"{shown(float(given[key].flat[position]))} is outside the limits for {name}; "
                    f"give {limits.least:g} to {limits.most:g} {limits.unit}",
                    *place.path,
                    key,
                    *[position] * (given[key].size > 1),
                )
    return warnings
