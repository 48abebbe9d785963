"""Bessel and Hankel functions of order 0 and 1, on lanes."""

import math

import numpy as np

from ..jit.decorators import inline, routine
from ..jit.lanes import Number, anywhere, divide, polynomial, spread, where
from .elementary import norm

# These guard correctness. Each is a size of the argument z = νθ.
_FAR_LIMIT = 300.0  # from here on, four terms of Hankel's series are good to 2e-11
HANKEL_LIMIT = 25.0  # and from here on, twelve are good to 1e-13
NEAREST_HANKEL = 6.0  # as are their Padé approximants from here on, where arg z > −0.13
FARTHEST_BESSEL = 24.0  # Chebyshev's series are as good up to this Re z, where |Im z| ≤ 3

_PADE_DEGREE = 12
_BESSEL_SPAN, _BESSEL_TERMS = 28.0, 36


def _hankel_series(order: int, count: int) -> tuple[float, ...]:
    factors = [(4 * order**2 - (2 * n - 1) ** 2) / (8 * n) for n in range(1, count)]
    return tuple(math.prod(factors[:n], start=1.0) for n in range(count))


def _pade(order: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The numerator and denominator that match Hankel's series furthest."""
    powers = np.arange(2 * _PADE_DEGREE + 1)
    unit = NEAREST_HANKEL**powers  # in which the terms are of like sizes
    series, shifts = _hankel_series(order, len(powers)) / unit, powers[1 : _PADE_DEGREE + 1]
    matched = _PADE_DEGREE + shifts
    below = np.append(1, np.linalg.solve(series[matched[:, None] - shifts], -series[matched]))
    above, unit = np.convolve(series, below)[: len(below)], unit[: len(below)]
    return tuple((above * unit).tolist()), tuple((below * unit).tolist())


def _bessel_series() -> np.ndarray:
    """The coefficients of T_2n(z/span) in 2J₀(z) and of T_2n+1 in 2J₁(z), the highest first."""
    orders, angles = np.arange(_BESSEL_TERMS + 1), np.arange(128) * (math.pi / 64)
    halfway = np.cos(orders[:, None] * angles - _BESSEL_SPAN / 2 * np.sin(angles)).mean(axis=1)
    signed = 4 * (-1) ** orders[:-1] * halfway[:-1]
    return np.stack([signed * halfway[:-1], signed * halfway[1:]], axis=1)[::-1].copy()


_H0, _H1 = _hankel_series(0, 12), _hankel_series(1, 12)
_FAR_H0, _FAR_H1 = _H0[:4], _H1[:4]
(_H0_ABOVE, _H0_BELOW), (_H1_ABOVE, _H1_BELOW) = _pade(0), _pade(1)
_BESSEL = _bessel_series()


@inline
def bessel_pair(z: Number) -> tuple[Number, Number]:
    """2 J₀ and 2i J₁, by Clenshaw's recurrence."""
    share = z * (1 / _BESSEL_SPAN)
    twice = 4 * share * share - 2  # 2 T₂
    even = last_even = odd = last_odd = spread(0j)
    for term in range(_BESSEL_TERMS):
        even, last_even = twice * even + (_BESSEL[term, 0] - last_even), even
        odd, last_odd = twice * odd + (_BESSEL[term, 1] - last_odd), odd
    return even - 0.5 * (twice * last_even + _BESSEL[-1, 0]), 1j * share * (odd - last_odd)


@routine
def _near_pair(small: Number) -> tuple[Number, Number]:
    return (
        divide(polynomial(small, _H0_ABOVE), polynomial(small, _H0_BELOW)),
        divide(polynomial(small, _H1_ABOVE), polynomial(small, _H1_BELOW)),
    )


@inline
def hankel_pair(small: Number) -> tuple[Number, Number, Number]:
    """Hankel's series of order 0 and 1 in i/(νθ), and the square of their relative error."""
    if not anywhere(norm(small) > _FAR_LIMIT**-2):
        return polynomial(small, _FAR_H0), polynomial(small, _FAR_H1), spread(0.0)
    if not anywhere(norm(small) > HANKEL_LIMIT**-2):
        return polynomial(small, _H0), polynomial(small, _H1), spread(0.0)
    even, odd = _near_pair(small)
    sixth = where(
        norm(small) > NEAREST_HANKEL**-2, norm(small) * norm(small) * norm(small) * 64, 0.0
    )
    return even, odd, (sixth * sixth) * (sixth * sixth)
