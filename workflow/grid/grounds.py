"""From the values of a sweep's inputs to the numbers that the physics takes."""

import numpy as np

from ...physics.arrays import Reals
from ...physics.materials.catalogue import MATERIALS
from ...physics.media import VACUUM_PERMITTIVITY, Grounds
from ...physics.refraction import effective_radius
from ..config.places import (
    CONDITIONS,
    Place,
    Values,
)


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
