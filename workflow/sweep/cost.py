"""A rough cost of solving a sweep, from its config alone: no kernel is loaded and nothing timed."""

from math import prod

import numpy as np

from ...physics.arrays import Reals
from ...physics.components import series_of
from ...physics.media import Grounds
from ...physics.models import MODELS
from ...physics.request import Request
from ..config import Sweep

_SAMPLE = 64


def seconds_per_ground(sweep: Sweep) -> float:
    """The mean over some grounds that are spread evenly along every axis."""
    steps = np.arange(_SAMPLE)
    # An odd stride visits each step once, and a different one for each axis keeps off diagonals.
    positions = {
        dim: (steps * (22 * axis + 1) % _SAMPLE * 2 + 1) * size // (2 * _SAMPLE)
        for axis, (dim, size) in enumerate(sweep.ground_sizes.items())
    }
    grounds, request = sweep.grounds(positions), sweep.request
    estimate = _exact if MODELS[sweep.model].has_near_field else _grazing
    return float(np.mean(estimate(grounds, request)))


def _grazing(grounds: Grounds, request: Request) -> Reals:
    seconds = np.full(len(grounds), len(request.polarizations) * (7e-7 + 7e-8 * request.modes))
    if geometry := request.geometry:
        series = len(series_of(request.components))
        is_near = _fock_distance(grounds, geometry.distance) < 0.3
        is_raised = max(geometry.source_height.max(), geometry.receiver_height.max()) > 0
        each = np.where(is_near, 5e-5 if is_raised else 3e-7 * series, 6e-8 * series).mean(axis=1)
        seconds += each * prod(geometry.shape[:3])
    return seconds


def _exact(grounds: Grounds, request: Request) -> Reals:
    return 5e-4 + 4 * _grazing(grounds, request)


def _fock_distance(grounds: Grounds, distance: Reals) -> Reals:
    """x = mθ, over (ground, some of the distances)."""
    return np.outer(grounds.fock_scale / grounds.radius, distance[:: len(distance) // _SAMPLE + 1])
