"""From what a config says of each layer and the earth to the numbers that the physics takes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...physics.arrays import Reals
from ...physics.materials.catalogue import MATERIALS
from ...physics.media import VACUUM_PERMITTIVITY, Grounds
from ...physics.refraction import effective_radius
from .names import fold
from .refusal import KeyPath, Refusal, shown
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


def electrical_constants(given: Values, frequency: Reals) -> tuple[Reals, Reals]:
    """Relative permittivity and conductivity, from arrays that broadcast together."""
    if "material" in given:
        return _of_materials(given, frequency)
    permittivity = given["permittivity"]
    if "resistivity" in given:
        return permittivity, 1 / given["resistivity"]
    if "loss_tangent" in given:
        displacement = 2 * np.pi * frequency * VACUUM_PERMITTIVITY * permittivity
        return permittivity, displacement * given["loss_tangent"]
    return permittivity, given["conductivity"]


def _of_materials(given: Values, frequency: Reals) -> tuple[Reals, Reals]:
    keys = [key for key in CONDITIONS if key in given]
    names, frequency, *conditions = np.broadcast_arrays(
        given["material"], frequency, *(given[key] for key in keys)
    )
    permittivity, conductivity = np.empty(names.shape), np.empty(names.shape)
    for name in set(given["material"].flat):
        material, here = MATERIALS[name], names == name
        state = {k: v[here] for k, v in zip(keys, conditions, strict=True)}
        permittivity[here], conductivity[here] = material.constants(frequency[here], state)
    return permittivity, conductivity


def radius_of(values: Values) -> Reals:
    if "earth_refractivity" in values:
        return effective_radius(values["earth_refractivity"])
    return values["earth_radius"]


def grounds_from(places: list[Place], values: Values, count: int) -> Grounds:
    """Each of the values is a scalar, or has `count` entries."""
    frequency, radius = np.empty(count), np.empty(count)
    frequency[:], radius[:] = values["frequency"], radius_of(values)
    thickness = np.empty((count, len(places) - 1))
    permittivity, conductivity = np.empty((count, len(places))), np.empty((count, len(places)))
    for i, place in enumerate(places):
        given = place.given(values)
        permittivity[:, i], conductivity[:, i] = electrical_constants(given, frequency)
        if not place.is_earth:
            thickness[:, i] = given["thickness"]
    return Grounds(frequency, radius, thickness, permittivity, conductivity)
