"""Elementary functions with no branch and no library call, for plain numbers and for lanes.

A loop that calls the C library's exp or sin cannot be vectorized, and one that calls these can.
They are good to a few units in the last place, and pass NaN on.
"""

from math import factorial, pi

from ..jit.decorators import inline
from ..jit.lanes import (
    WIDTH,
    Number,
    binary_exponent,
    copysign,
    divide,
    join,
    nearest_integer,
    polynomial,
    power_of_two,
    sqrt,
    where,
)

EPSILON = 2.0**-52

_EXP = tuple(1 / factorial(n) for n in range(13))
_SIN = tuple((-1) ** n / factorial(2 * n + 1) for n in range(8))
_COS = tuple((-1) ** n / factorial(2 * n) for n in range(9))
_ARTANH = tuple(1 / (2 * n + 1) for n in range(11))

# Each is split into pieces so short that their products with a whole number are exact.
_LOG_2 = (0.6931471803691238, 1.9082149292705877e-10)
_HALF_PI = (1.5707963109016418, 1.5893254712295857e-08, 6.123233995736766e-17)


@inline
def padded(length: int) -> int:
    """The length rounded up to whole sets of lanes."""
    return (length + WIDTH - 1) // WIDTH * WIDTH


@inline
def norm(z: Number) -> Number:
    """|z|²."""
    return z.real * z.real + z.imag * z.imag


@inline
def size(z: Number) -> Number:
    """|Re z| + |Im z|, which is within √2 of |z| and costs no root."""
    return abs(z.real) + abs(z.imag)


@inline
def exp(x: Number) -> Number:
    """e^x for real x: zero below −708 and infinite above 709."""
    n = nearest_integer(x * (1 / 0.6931471805599453))
    value = polynomial(x - n * _LOG_2[0] - n * _LOG_2[1], _EXP) * power_of_two(n)
    return where(x < -708.0, 0.0, where(x > 709.0, float("inf"), value))


@inline
def cis(x: Number) -> Number:
    """cos x + i sin x. Beyond |x| = 2e8 the error grows to that of x's own last digit."""
    n = nearest_integer(x * (2 / pi))
    r = x - n * _HALF_PI[0] - n * _HALF_PI[1] - n * _HALF_PI[2]
    r = where(abs(r) > 1.0, 0.0, r)  # x has no digits left, but the result must stay bounded
    sine, cosine = r * polynomial(r * r, _SIN), polynomial(r * r, _COS)
    quadrant = n - 4.0 * nearest_integer(0.25 * n)  # from −2 to 2
    even = 1.0 - abs(quadrant)
    return where(even == 0.0, join(-sine, cosine) * quadrant, join(cosine, sine) * even)


@inline
def complex_exp(z: Number) -> Number:
    turn, scale = cis(z.imag), exp(z.real)
    return join(scale * turn.real, scale * turn.imag)


@inline
def complex_sqrt(z: Number) -> Number:
    """The principal root, for z = 0 and for 1e-150 < |z| < 1e150."""
    larger = sqrt(0.5 * (sqrt(norm(z)) + abs(z.real)))
    smaller = 0.5 * z.imag / where(larger == 0.0, 1.0, larger)
    return where(z.real < 0.0, join(abs(smaller), copysign(larger, z.imag)), join(larger, smaller))


@inline
def log(x: Number) -> Number:
    """ln x for 1e-307 < x < 1e307."""
    n = binary_exponent(x * 2.0**0.5)
    mantissa = x * power_of_two(-n)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return n * _LOG_2[0] + (2.0 * s * polynomial(s * s, _ARTANH) + n * _LOG_2[1])


@inline
def phase(z: Number) -> Number:
    """arg z, from −π to π, for z ≠ 0."""
    x, y = abs(z.real), abs(z.imag)
    steep = y > x
    low, high = where(steep, x, y), where(steep, y, x)
    # Turn back by the nearest multiple of π/8, which leaves a tangent below 0.2.
    eighths = where(low > 0.6682 * high, 2.0, where(low > 0.1989 * high, 1.0, 0.0))
    tangent = where(eighths == 1.0, 2.0**0.5 - 1, 0.5 * eighths)
    s = divide(low - tangent * high, high + tangent * low)
    angle = eighths * (pi / 8) + s * polynomial(-s * s, _ARTANH)
    angle = where(steep, pi / 2 - angle, angle)
    return copysign(where(z.real < 0.0, pi - angle, angle), z.imag)


@inline
def complex_log(z: Number) -> Number:
    """The principal logarithm, for 1e-150 < |z| < 1e150."""
    return join(0.5 * log(norm(z)), phase(z))
