"""Where to look for modes. A poor guess costs time, but never a mode: the count sees to that."""

import math

from ....jit.decorators import inline, routine
from ....jit.lanes import Number, divide
from ....special.airy import RAY
from ....special.elementary import complex_exp, complex_log, complex_sqrt, size
from ..sphere import Sphere, index_offset

CREEPING_TURN = 1.5 * math.pi  # between neighbouring creeping modes, in (t/RAY)^(3/2)


@inline
def creeping_phase(t: Number) -> Number:
    along = t * RAY.conjugate()
    return along * complex_sqrt(along)


@inline
def creeping_mode(phase: Number) -> Number:
    return RAY * complex_exp(complex_log(phase) * (2 / 3))


@inline
def layer_depth(sphere: Sphere, layer: int) -> float:
    """kl."""
    return sphere.size * (sphere.face[layer] - sphere.face[layer + 1])


@routine
def slowest_guided(sphere: Sphere, layer: int, phase: float) -> complex:
    """The t at which a wave turns through this phase in crossing the layer."""
    across = phase / layer_depth(sphere, layer)
    index = complex_sqrt(sphere.permittivity[layer] - across * across)
    return (index * math.exp(sphere.face[layer]) - 1) * (2 * sphere.scale**2)


@routine
def next_guided(sphere: Sphere, t: complex, turn: float) -> complex:
    """The t at which the phase across the layers that carry a wave has grown by `turn`."""
    beta = 1 + index_offset(sphere, t)
    square, change = beta * beta, 0j
    for _ in range(2):  # Euler's step, then the midpoint's
        rate = 0j
        for layer in range(len(sphere.face) - 1):
            medium = sphere.permittivity[layer] - square
            if medium.real > 0:
                rate += divide(layer_depth(sphere, layer), complex_sqrt(medium - 0.5 * change))
        if size(rate) == 0:
            return t
        change = divide(-2 * turn, rate)
    return (complex_sqrt(square + change) - 1) * (2 * sphere.scale**2)
