"""The radial solution carried through a spherical shell: equations (F4) and (F5).

With s = ln(r/a) and u = √r v, the radial equation is v″ = (ν² − ε k²r²) v. Each step solves it
exactly for the mean of r², and adds the variation of r² to second order (Ixaru's constant
perturbation method). The error does not grow with the number of waves in a step.
"""

import math
from typing import NamedTuple

from ...jit.decorators import inline, routine
from ...jit.lanes import divide, polynomial
from ...special.elementary import cis, complex_sqrt, exp, log, norm, size
from ...special.riccati import Radial

# These guard correctness: no estimate covers the error of a step.
_GREATEST_TILT = 0.02  # of one step; the error goes as its cube
_LONGEST_STEP = 0.004  # in s
_SERIES_RADIUS = 4.0  # of Z, within which the upward recurrence for η would cancel

_LARGEST = 1e20  # any size will do that keeps products of solutions within range


def _eta_series(order: int) -> tuple[float, ...]:
    return tuple(
        1 / (2**n * math.factorial(n) * math.prod(range(2 * (order + n) + 1, 0, -2)))
        for n in range(11)
    )


_ETA_3, _ETA_4 = _eta_series(3), _eta_series(4)


class Shell(NamedTuple):
    """A uniform medium, to be crossed up or down."""

    sphere_size: float  # ka
    permittivity: complex
    weight: complex  # ε for TM and 1 for TE
    start: float  # s
    end: float


@inline
def _etas(z: complex) -> tuple[complex, complex, complex, complex, complex, complex, float]:
    """cosh √z and Ixaru's η₀ to η₄, all divided by e^level, and that level. 2η′ is the next η."""
    if norm(z) < _SERIES_RADIUS**2:
        eta3, eta4 = polynomial(z, _ETA_3), polynomial(z, _ETA_4)
        eta2 = z * eta4 + 7 * eta3
        eta1 = z * eta3 + 5 * eta2
        eta0 = z * eta2 + 3 * eta1
        return z * eta1 + eta0, eta0, eta1, eta2, eta3, eta4, 0.0
    root, over = complex_sqrt(z), divide(1.0, z)
    rising = cis(root.imag) * 0.5
    falling = rising.conjugate() * exp(-2 * root.real)
    cosh, eta0 = rising + falling, (rising - falling) * root * over
    eta1 = (cosh - eta0) * over
    eta2 = (eta0 - 3 * eta1) * over
    eta3 = (eta1 - 5 * eta2) * over
    return cosh, eta0, eta1, eta2, eta3, (eta2 - 7 * eta3) * over, root.real


@inline
def _step_count(tilt: float, potential: float, length: float) -> int:
    """Steps for a whole shell. Far from a turning point the same tilt does less harm."""
    least = int(length / _LONGEST_STEP) + 1
    if tilt < _GREATEST_TILT:
        return least
    excess, calm = tilt / _GREATEST_TILT, max(potential - tilt, 1.0) / 10
    return max(least, int(min(excess ** (1 / 3), excess**0.75 * calm**-0.625)) + 1)


@routine
def cross_shell(shell: Shell, excess: complex, excess_rate: complex, radial: Radial) -> Radial:
    """The solution at the shell's end from that at its start, where excess = (ν/ka)² − 1.

    The value is u √(a/r) and the slope is u′ √(r/a)/(k · weight), so that both are continuous
    through an interface.
    """
    sphere_size, permittivity, weight, start, end = shell
    length = end - start
    span = (sphere_size * length) ** 2
    contrast = excess + (1 - permittivity)
    steps = _step_count(
        size(permittivity) * span * abs(length),
        span * math.sqrt(norm(contrast - permittivity * (start + end))),
        abs(length),
    )
    h = length / steps
    span = (sphere_size * h) ** 2
    z_rate = excess_rate * (0.5 * span)
    to_step = weight * (sphere_size * h)
    value, value_rate, level = radial.value, radial.value_rate, radial.level
    rise = radial.slope * to_step - value * (0.5 * h)  # h dv/ds
    rise_rate = radial.slope_rate * to_step - value_rate * (0.5 * h)
    for step in range(steps):
        swelling = math.expm1(2 * start + (2 * step + 1) * h)  # (r/a)² − 1 at the middle
        local = permittivity * (-span * (1 + swelling) * h)
        z = (contrast - permittivity * swelling) * span + local * (h / 6 + h**3 / 120)
        tilt, bow = local * (0.5 + h * h / 20), local * (h / 6)  # V₁/2 and V₂/2
        second = tilt * tilt * (1 / 6)
        cosh, eta0, eta1, eta2, eta3, eta4, growth = _etas(z)
        even, odd = cosh - second * eta2, tilt * eta1
        upper = eta0 - bow * eta2 - second * eta3
        lower = (z + bow) * eta0 - (3 * bow + second) * eta1 - 7 * second * eta2
        even_rate, odd_rate = eta0 - second * eta3, tilt * eta2
        upper_rate = eta1 - bow * eta3 - second * eta4
        lower_rate = cosh + eta0 + bow * eta1 - (3 * bow + second) * eta2 - 7 * second * eta3
        value_push = ((even_rate - odd_rate) * value + upper_rate * rise) * z_rate
        rise_push = (lower_rate * value + (even_rate + odd_rate) * rise) * z_rate
        value_rate, rise_rate = (
            (even - odd) * value_rate + upper * rise_rate + value_push,
            lower * value_rate + (even + odd) * rise_rate + rise_push,
        )
        value, rise = (even - odd) * value + upper * rise, lower * value + (even + odd) * rise
        level += growth
        largest = size(value) + size(rise)
        if largest > _LARGEST or largest < 1 / _LARGEST:
            shrink = 1 / largest
            value, value_rate = value * shrink, value_rate * shrink
            rise, rise_rate = rise * shrink, rise_rate * shrink
            level += log(largest)
    from_step = divide(1.0, to_step)
    slope = (rise + value * (0.5 * h)) * from_step
    return Radial(value, slope, value_rate, (rise_rate + value_rate * (0.5 * h)) * from_step, level)
