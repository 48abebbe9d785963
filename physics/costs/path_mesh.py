"""About how many nodes the full-wave model's meshes have along a path, for whole blocks at once.

This follows the rules of models/full_wave/paths/ at the second effort. Making the meshes would take
longer than many paths take to solve. Lengths are in units of 1/k.
"""

import numpy as np

from ..arrays import Complexes, Reals
from ..paths import Paths
from ..request import Geometry
from ..routes import ECHO_DROPPED, ON_JUNCTION

_ORDER, _CORNER, _SPAN, _NEPERS = 8, 0.12, 4.5, 8.5
_MAX_SHELF_ELEMENTS = 240


def mesh_nodes(paths: Paths, geometry: Geometry) -> Reals:
    """Over (path, segment)."""
    grounds, first = paths.grounds, paths.at_source
    k, scale = first.wavenumber[:, None], first.fock_scale[:, None]
    permittivity = np.nan_to_num(grounds.complex_permittivity, nan=1.0, posinf=1e18)
    index = paths.by_segment(np.sqrt(permittivity)) + 1e-12j
    thickness = paths.by_segment(grounds.thickness) * k[..., None]
    starts, farthest = paths.start * k, geometry.distance.max() * k
    corner = _corners(starts, _clearances(paths, geometry))

    ceiling = k * max(geometry.source_height.max(), geometry.receiver_height.max())
    in_air = _graded(np.minimum(ceiling, _SPAN), corner) + ceiling / _SPAN
    in_air += _graded(scale, np.minimum(corner + 2 * ceiling, _SPAN)) + 3

    layers, earth, depth = index[..., :-1], index[..., -1], thickness.sum(axis=2)
    at_faces = 2 * _graded(np.minimum(thickness / 2, _SPAN / abs(layers)), corner[..., None])
    at_faces = np.maximum(at_faces, thickness > 0).sum(axis=2)
    # A neighbour's interfaces count too, unless they are within a small part of a corner.
    distinct = np.minimum(at_faces, depth / corner * 10)
    at_faces += 0.6 * (_shifted(distinct, 1) + _shifted(distinct, -1))
    floor = np.where(starts < farthest, depth, 0).max(axis=1, keepdims=True)
    across = 2 * _waves(layers, thickness / 2).sum(axis=2) + _waves(earth, floor - depth)

    turned = np.minimum(_NEPERS / earth.imag, 15 / np.sqrt(earth.imag * abs(earth)))
    in_earth = np.maximum(_graded(np.minimum(turned, 5 * scale), corner), 2) + 1
    on_shelf = _shelf_elements(earth, starts, farthest, scale)
    under = _with_neighbours(across) + _with_neighbours(in_earth + on_shelf)
    return _ORDER * (in_air + at_faces + under)


def _clearances(paths: Paths, geometry: Geometry) -> Reals:
    """From each segment's start to the nearest receiver that feels it closely, in kρ."""
    k, start = paths.at_source.wavenumber[:, None], paths.start
    distance = np.concatenate([[-np.inf], np.sort(geometry.distance), [np.inf]])
    beyond = distance[:-1].searchsorted(start * (1 + ON_JUNCTION), "right")
    before = np.where(k * start < ECHO_DROPPED, start - distance[beyond - 1], np.inf)
    nearest = np.fmin(distance[beyond] - start, before.clip(min=1e-3 * start))
    return np.where(start > 0, k * nearest, np.inf)


def _corners(starts: Reals, clearance: Reals) -> Reals:
    """Elements shrink at a junction that is near a terminal."""
    nearest = np.fmin(np.where(starts > 0, starts, np.inf), clearance)
    nearest = np.minimum(nearest, np.append(nearest[:, 1:], nearest[:, -1:], axis=1))
    return _CORNER * (2 * nearest).clip(2e-4, 1)


def _graded(length: Reals, first: Reals) -> Reals:
    """The elements that fill a length, if each is three times as long as the last."""
    return np.log1p(2 * length / first) / np.log(3)


def _waves(index: Complexes, length: Reals) -> Reals:
    """The elements that resolve a wave, which grow as it dies."""
    decay = index.imag / _ORDER
    return -np.expm1(-decay * length) / decay * abs(index) / _SPAN


def _shelf_elements(earth: Complexes, starts: Reals, farthest: Reals, scale: Reals) -> Reals:
    """Under the chords through a low-loss earth."""
    has_low_loss = earth.imag * scale**2 < 5 * np.cbrt(abs(earth))
    lengths = np.diff(np.minimum(starts, farthest), axis=1, append=farthest)
    runs = (lengths * has_low_loss).sum(axis=1, keepdims=True)
    runs = np.minimum(runs, 25 / (earth.imag - 1.5 / scale**2).clip(min=1e-12))
    elements = 1.4 * abs(earth) * runs**3 / (64 * scale**6) / _SPAN
    return has_low_loss * (np.minimum(elements, _MAX_SHELF_ELEMENTS) + 4 * np.cbrt(elements))


def _shifted(values: Reals, step: int) -> Reals:
    return np.roll(np.pad(values, ((0, 0), (1, 1))), step, axis=1)[:, 1:-1]


def _with_neighbours(values: Reals) -> Reals:
    return np.maximum(values, np.maximum(_shifted(values, 1), _shifted(values, -1)))
