"""e^(ixt), on which most of the model's time is spent.

It takes a third fewer instructions than `elementary.complex_exp`, by working in powers of two and
in half turns, with fitted polynomials. The price is a rounding error that grows with |xt|, as the
one that t brings with it does anyway.
"""

from collections.abc import Callable
from math import log, pi

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ..arrays import Reals
from ..jit.decorators import inline
from ..jit.lanes import Number, nearest_integer, polynomial, power_of_two, where


def _fit(function: Callable[[Reals], Reals], degree: int, domain: list[float]) -> tuple[float, ...]:
    return tuple(Chebyshev.interpolate(function, degree, domain).convert(kind=Polynomial).coef)


_POWER = _fit(np.exp2, 10, [-0.5, 0.5])
_COS = _fit(lambda square: np.cos(pi * np.sqrt(square)), 7, [0, 0.25])
_SIN = _fit(lambda square: pi * np.sinc(np.sqrt(square)), 7, [0, 0.25])  # over its argument
_DOUBLINGS = 1 / log(2)


@inline
def phasor(x: Number, t: complex, level: float) -> tuple[Number, Number, Number]:
    """The real part, imaginary part and modulus of e^(ixt + level)."""
    doublings = level * _DOUBLINGS - x * (t.imag * _DOUBLINGS)
    # At these limits the power of two is zero and infinite.
    doublings = where(doublings < -1023.0, -1023.0, doublings)
    doublings = where(doublings > 1024.0, 1024.0, doublings)
    whole = nearest_integer(doublings)
    modulus = polynomial(doublings - whole, _POWER) * power_of_two(whole)

    half_turns = x * (t.real * (1 / pi))
    whole = nearest_integer(half_turns)
    rest = half_turns - whole
    signed = modulus * (1.0 - 4.0 * abs(0.5 * whole - nearest_integer(0.5 * whole)))
    square = rest * rest
    return signed * polynomial(square, _COS), signed * rest * polynomial(square, _SIN), modulus
