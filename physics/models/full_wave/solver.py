"""From a block of grounds to their modes and fields."""

from dataclasses import fields as attributes_of

import numpy as np

from ...airy import RAY, zero_moduli
from ...arrays import Codes, Complexes, Reals
from ...components import COMPONENTS, Series, series_of
from ...fields import assemble_fields, empty_fields
from ...impedance import impedance_parameter
from ...media import Grounds
from ...regimes import describe_modes
from ...request import POLARIZATIONS, Geometry, Request
from ...solution import Fields, Modes, Solution
from ...status import Status
from .roots import Roots, find_roots
from .series import Summation
from .sphere import Spheres, spheres_of
from .strip import Strips, strips_for

ACCURACY = 1e-4
SMALLEST_SPHERE = 300.0  # ka, and ka sin θ near the antipode; the terms left out go as 1/(ka)²

_BATCH_VALUES = 2**17  # points and height gains held at a time
_HIGHEST_WEDGE = 50.0  # beyond these hundred creeping modes, a contour costs less
_HIGHEST_INDEX = 0.3  # Im β; nearer than this allows, the real axis costs less


def solve(grounds: Grounds, request: Request) -> Solution:
    fields = empty_fields(grounds, request) if request.components else None
    load = 128
    if request.geometry is not None and fields is not None:
        distances, sources, receivers, _ = request.geometry.shape
        load += distances * sources * receivers + 50 * (sources + receivers)
    batch = max(1, _BATCH_VALUES // load)
    parts = [
        _solve_batch(grounds[start : start + batch], request, fields, start)
        for start in range(0, max(len(grounds), 1), batch)
    ]
    names = [attribute.name for attribute in attributes_of(Modes)]
    joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return Solution(Modes(**joined), fields)


def _solve_batch(grounds: Grounds, request: Request, fields: Fields | None, start: int) -> Modes:
    spheres = spheres_of(grounds)
    series = series_of(request.components)
    # A pole of the impedance can take one mode away, and small spheres raise them all a little.
    listed = np.full(len(grounds), 1.02 * RAY.imag * zero_moduli(request.modes + 2)[0][-1])
    strips = {name: strips_for(spheres, listed, listed) for name in request.polarizations}
    if request.geometry is not None and fields is not None and fields.status.size:
        angles, lifts = _in_sphere_units(grounds, spheres, request.geometry)
        wedge, sides = _strip_heights(spheres, angles, lifts)
        summed = strips_for(spheres, np.maximum(listed, wedge), sides)
        strips |= {one.polarization: summed for one in series}
        roots = {name: find_roots(spheres, strip, name) for name, strip in strips.items()}
        sums, errors = _sum_series(spheres, summed, roots, series, angles, lifts)
        _store_fields(grounds, spheres, request, sums, errors, angles, fields, start)
    else:
        roots = {name: find_roots(spheres, strip, name) for name, strip in strips.items()}
    return _describe(grounds, spheres, request, [roots[name] for name in request.polarizations])


def _in_sphere_units(
    grounds: Grounds, spheres: Spheres, geometry: Geometry
) -> tuple[Reals, tuple[Reals, Reals]]:
    """θ over (ground, distance), and z/a over (ground, height) for each terminal."""
    k, air, size = grounds.wavenumber[:, None], spheres.air[:, None], spheres.size[:, None]
    source, receiver = (
        (k * z + air) / size for z in (geometry.source_height, geometry.receiver_height)
    )
    return geometry.distance / grounds.radius[:, None], (source, receiver)


def _strip_heights(
    spheres: Spheres, angles: Reals, lifts: tuple[Reals, Reals]
) -> tuple[Reals, Reals]:
    """How far up the wedge and its sides must reach for the point least deep in shadow."""
    scale = np.cbrt(spheres.size / 2)
    horizon = sum(np.sqrt(2 * lift.max(axis=1)) for lift in lifts)
    shadow = np.maximum(scale * (angles.min(axis=1) - horizon), 1e-9)
    wedge = np.minimum(2.5 + 21 / shadow, _HIGHEST_WEDGE)
    return wedge, np.minimum(4 + 50 / shadow, _HIGHEST_INDEX * 2 * scale**2)


def _sum_series(
    spheres: Spheres,
    strips: Strips,
    roots: dict[str, Roots],
    series: tuple[Series, ...],
    angles: Reals,
    lifts: tuple[Reals, Reals],
) -> tuple[dict[Series, Complexes], dict[Series, Reals]]:
    """Each series over k², and its error, over (ground, distance, source, receiver)."""
    shape = (-1, len(angles), lifts[0].shape[1], lifts[1].shape[1], angles.shape[1])
    sums, errors = {}, {}
    for name in POLARIZATIONS:
        if chosen := [one for one in series if one.polarization == name]:
            done = Summation(spheres, strips, roots[name], chosen, np.minimum(angles, 3.1), lifts)
            sums.update(zip(chosen, np.moveaxis(done.sums.reshape(shape), -1, 2), strict=True))
            errors.update(zip(chosen, np.moveaxis(done.errors.reshape(shape), -1, 2), strict=True))
    return sums, errors


def _store_fields(
    grounds: Grounds,
    spheres: Spheres,
    request: Request,
    sums: dict[Series, Complexes],
    errors: dict[Series, Reals],
    angles: Reals,
    fields: Fields,
    start: int,
) -> None:
    """Assemble the components, with NaN and a status wherever one misses the stated accuracy."""
    rows = slice(start, start + len(grounds))
    squared = grounds.wavenumber[:, None, None, None] ** 2
    scaled = {one: values * squared for one, values in sums.items()}
    assemble_fields(grounds, request, scaled, fields.status[rows], fields, start)
    room = spheres.size[:, None] * np.where(
        angles < np.pi / 2, 1.0, np.sin(np.minimum(angles, np.pi))
    )
    outside = ((room < SMALLEST_SPHERE) | (angles > 3.1))[:, :, None, None]
    for name, values in fields.components.items():
        terms = COMPONENTS[name].terms
        value = sum(factor * sums[one] for one, factor in terms.items())
        missed = outside | ~(sum(errors[one] for one in terms) <= ACCURACY * abs(value))
        if missed.any():
            values[rows][missed] = complex(np.nan, np.nan)
            causes = np.where(outside, Status.OUTSIDE_MODEL, Status.FIELD_INACCURATE)
            np.copyto(fields.status[rows], causes, "unsafe", missed)


def _describe(grounds: Grounds, spheres: Spheres, request: Request, found: list[Roots]) -> Modes:
    shape = (len(grounds), len(found))
    most = max(request.modes, *(np.diff(roots.starts).max(initial=0) for roots in found))
    every = np.full((*shape, most), complex(np.nan, np.nan))
    status: Codes = np.stack([roots.status for roots in found], axis=1)
    scale = grounds.fock_scale
    for column, (t, starts, _) in enumerate(found):
        ground = np.repeat(np.arange(len(grounds)), np.diff(starts))
        if spheres.air.any():  # t was measured from the sphere beneath the layers of air
            moved = (t * np.cbrt(spheres.size / 2)[ground] - spheres.air[ground]) / scale[ground]
            t = np.where(spheres.air[ground] > 0, moved, t)
        every[ground, column, np.arange(len(t)) - starts[ground]] = t
    root = every[..., : request.modes]
    status[(status == 0) & np.isnan(root[..., -1])] = Status.ROOTS_INCOMPLETE
    status[spheres.size < SMALLEST_SPHERE] = Status.OUTSIDE_MODEL
    q = np.stack([impedance_parameter(grounds, name) for name in request.polarizations], axis=1)
    return describe_modes(grounds, request.polarizations, q, root, every, status)
