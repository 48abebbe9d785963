"""Bessel and Hankel functions of order 0 and 1, on lanes."""

import math

import numpy as np

from ..jit.decorators import inline
from ..jit.lanes import Number, anywhere, divide, polynomial, spread
from .elementary import complex_exp, norm

HANKEL_LIMIT = 25.0  # from this νθ on, Hankel's series is good to 1e-13


def _hankel_series(order: int, count: int) -> tuple[float, ...]:
    factors = [(4 * order**2 - (2 * n - 1) ** 2) / (8 * n) for n in range(1, count)]
    return tuple(math.prod(factors[:n], start=1.0) for n in range(count))


_H0, _H1 = _hankel_series(0, 12), _hankel_series(1, 12)
_FAR_LIMIT = 300.0  # guards correctness: from this νθ on, four terms are good to 2e-11
_FAR_H0, _FAR_H1 = _H0[:4], _H1[:4]
_BESSEL_NODES = np.cos((np.arange(24) + 0.5) * (math.pi / 48))  # enough up to |νθ| = 55


@inline
def bessel_pair(z: Number) -> tuple[Number, Number]:
    """2 J₀ and 2i J₁, by the midpoint rule on Bessel's integral."""
    even = odd = spread(0j)
    for node in _BESSEL_NODES:
        rising = complex_exp(z * (1j * node))
        falling = divide(1.0, rising)
        even, odd = even + (rising + falling), odd + (rising - falling) * node
    return even * (1 / len(_BESSEL_NODES)), odd * (1 / len(_BESSEL_NODES))


@inline
def hankel_pair(small: Number) -> tuple[Number, Number, Number]:
    """Hankel's series of order 0 and 1 in i/(νθ), and the square of their relative error."""
    if not anywhere(norm(small) > _FAR_LIMIT**-2):
        return polynomial(small, _FAR_H0), polynomial(small, _FAR_H1), spread(0.0)
    sixth = norm(small) * norm(small) * norm(small) * 64.0
    return polynomial(small, _H0), polynomial(small, _H1), (sixth * sixth) * (sixth * sixth)
