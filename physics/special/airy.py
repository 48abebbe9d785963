"""Fock's Airy function w(t) = √π (Bi(t) + i Ai(t)) of equation (2), and its zeros."""

import cmath
from functools import lru_cache
from math import pi

import numpy as np

from ..arrays import Complexes, Reals
from ..jit.decorators import inline, routine
from ..jit.lanes import Number, anywhere, divide, gather, join, nearest_integer, polynomial, where
from .elementary import complex_exp, complex_sqrt, norm, size

RAY = cmath.rect(1, pi / 3)  # the zeros of w and w′ lie in this direction
_TURN = cmath.rect(1, 2 * pi / 3)  # w(t) = _SCALE · Ai(_TURN · t)
_SCALE = cmath.rect(2 * pi**0.5, pi / 6)

_TABLE_RADIUS = 9.5  # from here on, 20 terms of the asymptotic series reach rounding error
_SPACING = 0.25  # of the table; a finer one takes more memory and shorter Taylor steps
_HIDDEN_WAVE = 20.0  # guards correctness: past this exponent, the second wave is below rounding
_MIDDLE = round(_TABLE_RADIUS / _SPACING)
_RECURRENCE = 1 / (np.arange(2, 100) * np.arange(1, 99.0))  # 1/((n + 1)(n + 2))

# The asymptotic series for the zeros of Ai and of Ai′ reach rounding error after the twelfth.
_ZERO_SERIES = (
    *(1, 5 / 48, -5 / 36, 77125 / 82944),
    *(-108056875 / 6967296, 162375596875 / 334430208),
)
_SLOPE_ZERO_SERIES = (
    *(1, -7 / 48, 35 / 288, -181223 / 207360),
    *(18683371 / 1244160, -91145884361 / 191102976),
)
_FIRST_ZEROS = (
    *(2.338107410459767, 4.08794944413097, 5.520559828095551, 6.786708090071759),
    *(7.944133587120853, 9.02265085334098, 10.040174341558085, 11.008524303733262),
    *(11.936015563236262, 12.828776752865757, 13.691489035210719, 14.527829951775335),
)
_FIRST_SLOPE_ZEROS = (
    *(1.018792971647471, 3.2481975821798366, 4.820099211178736, 6.163307355639486),
    *(7.37217725504777, 8.488486734019721, 9.535449052433547, 10.527660396957407),
    *(11.475056633480245, 12.384788371845747, 13.26221896166521, 14.111501970462996),
)


def _asymptotic_coefficients() -> list[tuple[float, ...]]:
    """The even and odd coefficients of the series in 1/ζ for Ai, then those for Ai′."""
    k = np.arange(20.0)
    ratios = (6 * k - 5) * (6 * k - 1) / (72 * np.maximum(k, 1))
    value = np.cumprod(np.where(k > 0, ratios, 1))
    slope = value * (6 * k + 1) / (1 - 6 * k)
    return [tuple(series[first::2].tolist()) for series in (value, slope) for first in (0, 1)]


_VALUE_EVEN, _VALUE_ODD, _SLOPE_EVEN, _SLOPE_ODD = _asymptotic_coefficients()


@inline
def taylor_step(t: Number, value: Number, slope: Number, step: Number) -> tuple[Number, Number]:
    """Carry a solution of f″ = t f, and its slope, from t to t + step.

    All four are complex. About |step| √|t| / 2.3 digits are lost where the solution does not grow.
    """
    square = step * step
    near, far = t * square, step * square
    # The terms are those of (f(t + step) − f(t))/step, so that a zero step needs no care.
    first, second, third = slope, t * value * step * 0.5, (near * slope + square * value) * (1 / 6)
    rise, slope = first + second + third, first + second * 2.0 + third * 3.0
    negligible = 1e-16 * (size(first) + size(second) + size(third))
    for n in range(2, 95, 3):
        fourth = (near * second + far * first) * _RECURRENCE[n]
        fifth = (near * third + far * second) * _RECURRENCE[n + 1]
        sixth = (near * fourth + far * third) * _RECURRENCE[n + 2]
        rise += fourth + fifth + sixth
        slope += fourth * (n + 2.0) + fifth * (n + 3.0) + sixth * (n + 4.0)
        first, second, third = fourth, fifth, sixth
        if not anywhere(size(near * second + far * first) + size(third) * 0.01 > negligible):
            break
    return value + rise * step, slope


def _tabulate() -> Complexes:
    """Ai and Ai′ on a square grid over the upper half plane, to the last digit.

    Near a double root, an error of 1e-14 here would move the roots by 1e-7. So each row starts from
    the asymptotic series and is marched to the left, where Ai grows, in extended precision.
    """
    z = (_TABLE_RADIUS + 1j * _SPACING * np.arange(_MIDDLE + 1)).astype(np.clongdouble)
    root = np.sqrt(z)
    even, odd, even_slope, odd_slope = _asymptotic_sums(z, root)
    scale = np.exp(z * root * -2 / 3) / np.sqrt(4 * pi * root)
    columns = [(scale * (even + odd), -scale * root * (even_slope + odd_slope))]
    for column in range(2 * _MIDDLE):
        columns.append(taylor_step(z - column * _SPACING, *columns[-1], -_SPACING))
    return np.ascontiguousarray(np.transpose(columns[::-1], (0, 2, 1)), np.complex128)


@inline
def _asymptotic_sums(z: Number, root: Number) -> tuple[Number, Number, Number, Number]:
    """The even and odd parts of the series for Ai, then of that for Ai′, given √z."""
    inverse = divide(-1.5, z) * divide(1.0, root)
    square = inverse * inverse
    return (
        polynomial(square, _VALUE_EVEN),
        polynomial(square, _VALUE_ODD) * inverse,
        polynomial(square, _SLOPE_EVEN),
        polynomial(square, _SLOPE_ODD) * inverse,
    )


_TABLE = _tabulate()


@inline
def _from_table(z: Number) -> tuple[Number, Number]:
    column, row = nearest_integer(z.real * (1 / _SPACING)), nearest_integer(z.imag * (1 / _SPACING))
    node, place = join(column, row) * _SPACING, 2 * ((column + _MIDDLE) * (_MIDDLE + 1) + row)
    return taylor_step(node, gather(_TABLE, place), gather(_TABLE, place + 1), z - node)


@inline
def _from_series(z: Number) -> tuple[Number, Number, Number]:
    root = complex_sqrt(z)
    exponent = z * root * (-2 / 3)
    even, odd, even_slope, odd_slope = _asymptotic_sums(z, root)
    value, slope = even + odd, -even_slope - odd_slope
    # Towards the negative axis the second wave emerges, and with it the zeros.
    emerged = (z.real < -0.5 * z.imag) & (exponent.real < _HIDDEN_WAVE)
    if anywhere(emerged):
        second = where(emerged, 1j * complex_exp(-2 * exponent), 0j)
        value += second * (even - odd)
        slope += second * (even_slope - odd_slope)
    scale = divide(0.5 / pi**0.5, complex_sqrt(root))
    return value * scale, slope * scale * root, exponent


@routine
def airy_ai(z: Number) -> tuple[Number, Number, Number]:
    """(value, slope, exponent) with Ai(z) = value · e^exponent and Ai′(z) = slope · e^exponent.

    The exponent is 0 for |z| < 9.5, and −⅔ z^(3/2) on the principal branch beyond.
    """
    mirror = where(z.imag < 0, -1.0, 1.0)
    z = join(z.real, abs(z.imag))
    value = slope = exponent = z * 0.0  # which passes NaN on
    if anywhere(norm(z) >= _TABLE_RADIUS**2):
        value, slope, exponent = _from_series(z)
    near = norm(z) < _TABLE_RADIUS**2
    if anywhere(near):
        near_value, near_slope = _from_table(where(near, z, 0j))
        value, slope = where(near, near_value, value), where(near, near_slope, slope)
        exponent = where(near, 0j, exponent)
    return (
        join(value.real, mirror * value.imag),
        join(slope.real, mirror * slope.imag),
        join(exponent.real, mirror * exponent.imag),
    )


@inline
def airy_w(t: complex) -> tuple[complex, complex, complex]:
    """(value, slope, exponent) with w(t) = value · e^exponent and w′(t) = slope · e^exponent.

    It holds for |t| < 1e150. The exponent carries a rounding error of 1e-16 of itself.
    """
    value, slope, exponent = airy_ai(t * _TURN)
    return value * _SCALE, slope * (_SCALE * _TURN), exponent


@inline
def exponent_change(t: complex, y: float, exponent: complex, shifted: complex) -> complex:
    """shifted − exponent, these being the exponents of w(t − y) and w(t), without cancellation."""
    plain = shifted - exponent
    if norm(t) < 400 + 4 * y * y:  # the exponents are small, or far apart, so little cancels
        return plain
    ratio = divide(y, t)
    root = complex_sqrt(1 - ratio)
    exact = -exponent * ratio * divide(2 - ratio + root, 1 + root)
    across_the_ray = size(exact - plain) > 1e-6 * size(exponent)
    return plain if across_the_ray else exact


@lru_cache(maxsize=16)
def zero_moduli(count: int) -> tuple[Reals, Reals]:
    """|t| at the first `count` zeros of w, and at those of w′. Times RAY, they are the zeros."""
    index = np.arange(1, count + 1)
    of_value = _zeros(4 * index - 1, _FIRST_ZEROS, _ZERO_SERIES)
    of_slope = _zeros(4 * index - 3, _FIRST_SLOPE_ZEROS, _SLOPE_ZERO_SERIES)
    return of_value, of_slope


def _zeros(quarters: np.ndarray, first: tuple[float, ...], series: tuple[float, ...]) -> Reals:
    turns = 3 * pi / 8 * quarters
    moduli = np.cbrt(turns**2) * polynomial(turns**-2, series)
    moduli[: len(first)] = first[: len(moduli)]
    moduli.flags.writeable = False
    return moduli
