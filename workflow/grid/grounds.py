"""From the values of a sweep's inputs to the numbers that the physics takes."""

from collections.abc import Iterable
from itertools import accumulate
from typing import Any

import numpy as np

from ...physics.arrays import Reals
from ...physics.media import VACUUM_PERMITTIVITY, Grounds
from ...physics.refraction import effective_radius
from ..config.materials import constants_of
from ..config.places import Place, Values


def electrical_constants(given: Values, frequency: Reals) -> tuple[Reals, Reals]:
    """Relative permittivity and conductivity, from arrays that broadcast together."""
    if "material" in given:
        return constants_of(given, frequency)
    permittivity = given["permittivity"]
    if "resistivity" in given:
        return permittivity, 1 / given["resistivity"]
    if "loss_tangent" in given:
        displacement = 2 * np.pi * frequency * VACUUM_PERMITTIVITY * permittivity
        return permittivity, displacement * given["loss_tangent"]
    return permittivity, given["conductivity"]


def radius_of(values: Values) -> Reals:
    if "earth_refractivity" in values:
        return effective_radius(values["earth_refractivity"])
    return values["earth_radius"]


def grounds_from(places: list[Place], values: Values, count: int) -> Grounds:
    """Each of the values is a scalar, or has one entry or `count`. A core's run over layers too."""
    frequency, radius = np.empty(count), np.empty(count)
    frequency[:], radius[:] = values["frequency"], radius_of(values)
    media = [place.given(values) for place in places]
    widths = [given["thickness"].shape[1] if _is_core(given) else 1 for given in media]
    thickness = np.empty((count, sum(widths) - 1))
    permittivity, conductivity = np.empty((count, sum(widths))), np.empty((count, sum(widths)))
    for given, stop, width in zip(media, accumulate(widths), widths, strict=True):
        if _is_core(given):
            at: Any = (slice(None), slice(stop - width, stop))
            thickness[at], permittivity[at], conductivity[at] = _sections(given, frequency)
            continue
        at = (slice(None), stop - 1)
        permittivity[at], conductivity[at] = electrical_constants(given, frequency)
        if "thickness" in given:
            thickness[at] = given["thickness"]
    # So that a ground which can be solved has no NaN for other code to trip over.
    is_absent = (thickness == 0) & np.isnan(conductivity[:, :-1])
    permittivity[:, :-1][is_absent], conductivity[:, :-1][is_absent] = 1, 0
    return Grounds(frequency, radius, thickness, permittivity, conductivity)


def _is_core(given: Values) -> bool:
    return "thickness" in given and given["thickness"].ndim == 2


def _sections(given: Values, frequency: Reals) -> tuple[Reals, Reals, Reals]:
    """Below a short core's last section lie layers of air with no thickness, which models skip."""
    given = {
        key: values if values.ndim == 2 else values[..., None] for key, values in given.items()
    }
    permittivity, conductivity = electrical_constants(given, frequency[:, None])
    is_padding = np.isnan(given["thickness"])
    return (
        np.where(is_padding, 0.0, given["thickness"]),
        np.where(is_padding, 1.0, permittivity),
        np.where(is_padding, 0.0, conductivity),
    )


def total_thickness(layers: Iterable[Reals]) -> Reals | int:
    return sum(np.nansum(each, axis=1) if each.ndim == 2 else each for each in layers)
