"""From the values of a sweep's inputs to the numbers that the physics takes."""

from collections.abc import Collection, Iterable
from itertools import accumulate
from typing import Any

import numpy as np

from ...physics.arrays import Reals
from ...physics.media import VACUUM_PERMITTIVITY, Grounds
from ...physics.paths import Paths
from ...physics.refraction import effective_radius
from ..config.materials import constants_of
from ..config.places import Place, Values
from ..config.stretches import Stretch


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
    is_absent = (thickness == 0) & np.isnan(permittivity + conductivity)[:, :-1]
    permittivity[:, :-1][is_absent], conductivity[:, :-1][is_absent] = 1, 0
    return Grounds(frequency, radius, thickness, permittivity, conductivity)


def paths_from(stretches: list[Stretch], values: Values, count: int) -> Paths:
    """From a list of segments, with values as for `grounds_from`."""
    grounds = [grounds_from(stretch.places, values, count) for stretch in stretches]
    shape = (count, len(grounds))
    layers = max(one.thickness.shape[1] for one in grounds)
    length, thickness = np.full(shape, np.inf), np.zeros((*shape, layers))
    permittivity, conductivity = np.ones((*shape, layers + 1)), np.zeros((*shape, layers + 1))
    for at, stretch in enumerate(stretches[:-1]):
        length[:, at] = values[stretch.length]
    for at, one in enumerate(grounds):
        spare = layers - one.thickness.shape[1]  # which stay as air of no thickness, on top
        thickness[:, at, spare:] = one.thickness
        permittivity[:, at, spare:], conductivity[:, at, spare:] = (
            one.permittivity,
            one.conductivity,
        )
    first = grounds[0]
    return Paths(first.frequency, first.radius, length, thickness, permittivity, conductivity)


def row_by_row(values: Values, along: Collection[str], count: int, rows: int) -> Values:
    """The values of each row of `count` transects. Only those named in `along` ran over rows."""

    def spread(name: str, given: Reals) -> Reals:
        if name in along:
            return np.tile(given, (count, *[1] * (given.ndim - 1)))
        return given.repeat(rows, axis=0) if given.ndim and len(given) == count else given

    return {name: spread(name, given) for name, given in values.items()}


def transects_from(stretch: Stretch, values: Values, count: int, rows: int) -> Paths:
    """From the values that `row_by_row` gives."""
    every = grounds_from(stretch.places, values, count * rows)
    length = values[stretch.length].reshape(count, rows).copy()
    length[:, -1] = np.inf
    media = every.thickness, every.permittivity, every.conductivity
    return Paths(
        every.frequency[::rows].copy(),
        every.radius[::rows].copy(),
        length,
        *(one.reshape(count, rows, one.shape[1]) for one in media),
    )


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
