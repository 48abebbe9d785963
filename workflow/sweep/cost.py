"""A rough cost of solving a sweep, from its config alone: no kernel is loaded and nothing timed.

The figures are seconds of one core, fitted to timings of each model to within a factor of about 3.
"""

from dataclasses import replace
from math import prod

import numpy as np

from ...physics import models
from ...physics.arrays import Reals
from ...physics.components import series_of
from ...physics.jit.cache import holds_kernels_of
from ...physics.media import Grounds
from ...physics.models import MODELS
from ...physics.paths import Paths
from ...physics.request import Request
from ..grid import Sweep

_SAMPLE = 64
_COMPILE_SECONDS = {"modes": 10, "fields": 15}  # of either model, and for one core however many
_CALL_SECONDS, _ROW_SECONDS = 1e-3, 1e-5  # where rows have their own links
_SEGMENT_SECONDS = 2e-6
# Along a path: for each distinct segment, each junction, and each link.
_EXACT_PATH_SECONDS, _GRAZING_PATH_SECONDS = (8e-3, 3e-4, 2e-6), (3e-5, 3e-5, 5e-7)
_NEAR = 0.4  # Fock's distance x = mθ, under which the residue series gives way to an integral


def seconds_per_ground(sweep: Sweep) -> float:
    """The mean over some grounds, or paths, that are spread evenly along every axis."""
    count = _SAMPLE if sweep.segment_count <= _SAMPLE else 1
    steps = np.arange(count)
    # An odd stride visits each step once, and a different one for each axis keeps off diagonals.
    positions = {
        dim: (steps * (22 * axis + 1) % count * 2 + 1) * size // (2 * count)
        for axis, (dim, size) in enumerate(sweep.ground_sizes.items())
    }
    grounds, request = sweep.grounds(positions), sweep.request
    if not (sweep.own_links and request.geometry):
        shares = _shares_in_sweep(sweep) * _shares_among(grounds[:1]) if sweep.stretches else None
        return float(np.mean(seconds_of(sweep.model, grounds, request, shares)))
    typical = {axis: np.median(values, keepdims=True) for axis, values in sweep.own_links.items()}
    request = replace(request, geometry=replace(request.geometry, **typical))
    each_call = np.mean(seconds_of(sweep.model, grounds, request, shares=1.0)) + _CALL_SECONDS
    return float(each_call * _calls_per_row(sweep) + _ROW_SECONDS)


def _shares_in_sweep(sweep: Sweep) -> Reals:
    """For each segment, the share of the paths in which it or a neighbour has a new ground."""
    everywhere = ["frequency", "earth_radius", "earth_refractivity"]
    shares = []
    for at in range(len(sweep.stretches)):
        places = (p for one in sweep.stretches[max(at - 1, 0) : at + 2] for p in one.places)
        names = everywhere + [place.coordinate(key) for place in places for key in place.keys]
        dims = {dim for name in names if name in sweep.inputs for dim in sweep.inputs[name].dims}
        shares.append(1 / prod(n for dim, n in sweep.ground_sizes.items() if dim not in dims))
    return np.array(shares)


def _shares_among(paths: Paths) -> Reals:
    """One over the number of segments here that are like each one, as far as a sum tells.

    Two share their work only if their neighbours are alike too.
    """
    every = paths.grounds
    media = every.thickness, every.permittivity, every.conductivity.clip(max=1e8)
    sums = every.wavenumber * every.radius + sum(np.sqrt(one).sum(axis=1) for one in media)
    sums = np.pad(sums.reshape(paths.length.shape), ((0, 0), (1, 1)))
    sums = sums[:, :-2] + np.sqrt(2) * sums[:, 1:-1] + np.pi * sums[:, 2:]
    _, which, counts = np.unique(sums, return_inverse=True, return_counts=True)
    return 1 / counts[which].reshape(paths.length.shape)


def _calls_per_row(sweep: Sweep) -> float:
    """Rows that differ in nothing but distance make one call."""
    heights = [values for axis, values in sweep.own_links.items() if axis != "distance"]
    columns = [*heights, *(c.values for c in sweep.inputs.values() if "case" in c.dims)]
    rows = zip(*(map(str, values.tolist()) for values in columns), strict=True)
    return max(len(set(rows)), 1) / sweep.ground_sizes["case"]


def compile_seconds(model: str, request: Request) -> float:
    """What is still to be compiled, as far as this machine's cache shows."""
    family = MODELS[model].module.split(".")[1]
    needed = ("modes", "fields") if request.components else ("modes",)
    missing = (p for p in needed if not holds_kernels_of(f"{models.__name__}.{family}.{p}"))
    return sum(_COMPILE_SECONDS[part] for part in missing)


def seconds_of(
    model: str, grounds: Grounds | Paths, request: Request, shares: Reals | float | None = None
) -> Reals:
    """The cost of each ground or path.

    A path bears these `shares` of the work on its grounds, or else shares it with the others here.
    """
    is_exact = MODELS[model].has_near_field
    estimate = _exact if is_exact else _grazing
    if isinstance(grounds, Grounds):
        return estimate(grounds, request)
    shares = _shares_among(grounds) if shares is None else shares
    each = estimate(grounds.grounds, replace(request, components=(), geometry=None))
    each = each.reshape(len(grounds), -1)
    handling = _SEGMENT_SECONDS * grounds.length.shape[1]
    if not (geometry := request.geometry):
        return (each * shares).sum(axis=1) + handling
    ground, junction, link = _EXACT_PATH_SECONDS if is_exact else _GRAZING_PATH_SECONDS
    is_crossed = grounds.start < geometry.distance.max()
    sources = len({name[:3] for name in request.components})
    each += sources * ground * is_crossed
    each[:, 0] += estimate(grounds.segment(0), request)
    own = junction * len(geometry.source_height) * is_crossed[:, 1:].sum(axis=1)
    own += link * prod(geometry.shape[:3])
    return (each * shares).sum(axis=1) + sources * own + handling


def _grazing(grounds: Grounds, request: Request) -> Reals:
    """A model that sums modes at grazing incidence."""
    seconds = np.full(len(grounds), len(request.polarizations) * (7e-7 + 7e-8 * request.modes))
    if not (geometry := request.geometry):
        return seconds
    is_raised = max(geometry.source_height.max(), geometry.receiver_height.max()) > 0
    each_link: Reals | float = 8e-8 * len(series_of(request.components))
    if is_raised:
        some = np.sort(geometry.distance[:: len(geometry.distance) // _SAMPLE + 1])
        in_sight = some.searchsorted(_NEAR * grounds.radius / grounds.fock_scale) / len(some)
        each_link = each_link + 1e-5 * in_sight
    return seconds + 2e-5 + each_link * prod(geometry.shape[:3])


def _exact(grounds: Grounds, request: Request) -> Reals:
    """A model that finds every guided mode, and integrates at short range."""
    index = np.sqrt(np.nan_to_num(grounds.permittivity[:, :-1]))
    guided_modes = np.minimum(grounds.wavenumber * (grounds.thickness * index).sum(1) / np.pi, 2000)
    media = grounds.permittivity.shape[1]
    seconds = (3e-5 + 3e-6 * guided_modes + 1e-6 * request.modes) * max(media / 2, 1)
    if not (geometry := request.geometry):
        return seconds
    shortest = geometry.distance.min()
    octaves = np.log2(_NEAR * grounds.radius / (grounds.fock_scale * shortest)).clip(min=0)
    is_close = grounds.wavenumber * shortest < 160
    each_pair = 1e-5 + 1e-5 * octaves + is_close * (1e-4 + 3e-5 * guided_modes)
    each_link = 1e-7 * len(series_of(request.components)) + 5e-7 * (octaves > 0)
    each_pair += each_link * len(geometry.distance)
    return seconds + each_pair * prod(geometry.shape[1:3])
