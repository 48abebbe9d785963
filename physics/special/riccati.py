"""Riccati–Bessel functions of large complex order ν, on lanes: equations (F2) and (F3).

They solve u″ + (1 − (ν² − ¼)/X²) u = 0. Near the turning point ν = X they come from Olver's uniform
form in Airy functions, and far from it from Debye's series.
"""

import cmath
from math import comb, pi
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder

from ..jit.decorators import inline, routine
from ..jit.lanes import Mask, Number, anywhere, divide, polynomial, spread, where
from .airy import airy_ai
from .elementary import complex_exp, complex_log, complex_sqrt, norm

# Each solution is Ai(turn · T), with one of these turns.
OUTGOING = cmath.rect(1, 2 * pi / 3)
REGULAR = 1 + 0j
INGOING = OUTGOING.conjugate()

DEBYE_LIMIT = 150.0  # beyond this |T|, the first term that Debye's series drops is below 1e-10

_SERIES_RADIUS = 0.1  # of δ; guards correctness, as within it the closed form of Z cancels
_OLVER_SHIFT = 2 ** (1 / 3) / 70 / 2 ** (4 / 3)  # B₀(0)/X^(4/3) is this over m⁴


def _stretch_series(count: int) -> np.ndarray:
    """Z(δ) in powers of δ, where ⅔ Z^(3/2) is the integral of arcosh(1 + δ)/√2."""
    base = [1.5 * comb(2 * n, n) / ((-8) ** n * (2 * n + 1) * (n + 1.5)) for n in range(count)]
    power = [1.0]  # base^(2/3), by Euler's recurrence
    for n in range(1, count):
        power.append(sum((5 * j / 3 - n) * base[j] * power[n - j] for j in range(1, n + 1)) / n)
    return np.array([0.0, *power])


_Z, _Z1, _Z2, _Z3 = (tuple(polyder(_stretch_series(11), order).tolist()) for order in range(4))


class Radial(NamedTuple):
    """A radial function and its slope, each to be multiplied by e^level, and their rates.

    A rate is a derivative in the order: in δ inside this module, and in t outside it.
    """

    value: Number
    slope: Number
    value_rate: Number
    slope_rate: Number
    level: Number


@inline
def of_unit_value(slope: Number, slope_rate: Number) -> Radial:
    return Radial(spread(1 + 0j), slope, spread(0j), slope_rate, spread(0j))


@inline
def without_rates(value: Number, slope: Number, level: Number) -> Radial:
    return Radial(value, slope, spread(0j), spread(0j), level)


@inline
def choose(condition: Mask, chosen: Radial, other: Radial) -> Radial:
    return Radial(
        where(condition, chosen.value, other.value),
        where(condition, chosen.slope, other.slope),
        where(condition, chosen.value_rate, other.value_rate),
        where(condition, chosen.slope_rate, other.slope_rate),
        where(condition, chosen.level, other.level),
    )


@inline
def _stretch(delta: Number) -> tuple[Number, Number, Number, Number, Number]:
    """Z, Z′, G = βZ′ − ⅔Z, G′/G and (G′/G)′, at β = 1 + δ."""
    beta = 1 + delta
    z, z1 = polynomial(delta, _Z), polynomial(delta, _Z1)
    z2, z3 = polynomial(delta, _Z2), polynomial(delta, _Z3)
    g = beta * z1 - z * (2 / 3)
    over_g = divide(1.0, g)
    growth = (beta * z2 + z1 * (1 / 3)) * over_g
    curve = (beta * z3 + z2 * (4 / 3)) * over_g - growth * growth
    far = norm(delta) >= _SERIES_RADIUS**2
    if anywhere(far):
        closed = _closed_stretch(delta)
        z, z1, g = where(far, closed[0], z), where(far, closed[1], z1), where(far, closed[2], g)
        growth, curve = where(far, closed[3], growth), where(far, closed[4], curve)
    return z, z1, g, growth, curve


@routine
def _closed_stretch(delta: Number) -> tuple[Number, Number, Number, Number, Number]:
    beta = 1 + delta
    square = -delta * (1 + beta)
    sine, over_square = complex_sqrt(square), divide(1.0, square)
    arc = divide(-1j * complex_log(beta + 1j * sine), sine)  # arccos β / √(1 − β²)
    h = (1 - beta * arc) * over_square
    g = complex_exp(complex_log(h * 3.0) * (-1 / 3))
    z, z1 = divide(-0.5 * square, g * g), arc * g
    half_log_rate = divide(0.5 * z1, z)
    growth = -beta * over_square - half_log_rate
    curve = 2 * half_log_rate * half_log_rate - divide(0.5 * g * (arc * growth - h), z)
    return z, z1, g, growth, curve - over_square * (1 + 2 * beta * beta * over_square)


@routine
def uniform_form(scale: complex, delta: Number, turn: Number) -> tuple[Radial, Number]:
    """Equation (F2) at X = 2 scale³ and ν = X (1 + δ), without its factor steepness^(−1/2).

    The steepness, −dT/dX, is returned beside it.
    """
    z, z1, g, growth, growth_rate = _stretch(delta)
    over = divide(1.0, scale)
    square, over_square = scale * scale, over * over
    argument = 2 * square * z + _OLVER_SHIFT * over_square * over_square
    value, slope, level = airy_ai(turn * argument)
    slope *= turn
    steepness, speed, over_twice_x = g * over, 2 * square * z1, 0.25 * over * over_square
    swell = (1 / 3 + (1 + delta) * growth) * over_twice_x
    swell_rate = (growth + (1 + delta) * growth_rate) * over_twice_x
    slope_rate = (swell_rate - steepness * argument * speed) * value
    slope_rate += (swell * speed - steepness * growth) * slope
    radial = Radial(value, swell * value - steepness * slope, slope * speed, slope_rate, level)
    return radial, steepness


@inline
def debye_form(size: float, permittivity: complex, kappa: Number) -> tuple[Number, Number]:
    """Equation (F3): u′/(ku) at kr = size, where κ² = (ν/kr)² − ε, and its derivative in κ²."""
    over = divide(1.0, kappa)
    ratio, small = permittivity * over * over, 1 / size
    last = over * ratio * (small * small)
    slope = kappa + (ratio + 1) * (0.5 * small) - last * (0.5 + 0.625 * ratio)
    return slope, 0.5 * over * (1 + over * (last * (1.5 + 3.125 * ratio) - ratio * small))


@inline
def as_ratio(radial: Radial) -> Radial:
    """The function divided by its own value."""
    over = divide(1.0, radial.value)
    slope = radial.slope * over
    return of_unit_value(slope, (radial.slope_rate - slope * radial.value_rate) * over)
