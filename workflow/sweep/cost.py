"""A rough cost of solving a sweep, from its config alone: no kernel is loaded and nothing timed."""

from math import prod

from ...physics.models import MODELS
from ..config import Sweep


def seconds_per_ground(sweep: Sweep) -> float:
    request = sweep.request
    exact = MODELS[sweep.model].has_near_field
    paths = prod(request.geometry.shape) * len(request.components) if request.geometry else 0
    return (5e-4 if exact else 2e-6) + paths * (2e-7 if exact else 5e-8)
