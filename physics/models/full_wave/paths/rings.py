"""Modes as waves that spread in rings from the source, with Hankel's functions at any νθ.

Here h = H⁽¹⁾(z) √(πz/2) e^(i(π/4 − z)), which tends to 1 for the order 0 and to −i for the order 1.
"""

import cmath
from math import factorial, pi, sqrt

import numpy as np
from scipy import special

from ....arrays import Complexes, Reals
from ....jit.decorators import kernel, routine
from ....jit.lanes import WIDTH, Number, anywhere, load, polynomial, store, where
from ....special.elementary import complex_exp, complex_log, complex_sqrt, norm
from ....special.hankel import hankel_pair

_SERIES_RADIUS = 10.0  # where the power series and Hankel's are both good to 1e-7
_UNDERFLOW = 708.0  # nepers
_FAR_STANDING = 1e3  # |z| beyond which J is taken from Hankel's series, as scipy's loses digits


def _power_series(order: int, with_digamma: bool) -> tuple[float, ...]:
    """In −z²/4, for J over (z/2)^order, or for the regular part of Y."""
    harmonic = np.cumsum([0, *(1 / np.arange(1, 30))]) - np.euler_gamma
    factors = harmonic[:28] + harmonic[order : 28 + order] if with_digamma else np.ones(28)
    return tuple(float(f) / (factorial(n) * factorial(n + order)) for n, f in enumerate(factors))


_J0, _J1, _Y0, _Y1 = (_power_series(n, digamma) for digamma in (False, True) for n in (0, 1))
_SCALE = cmath.rect(sqrt(pi / 2), pi / 4)


@routine
def _hankels(z: Number) -> tuple[Number, Number]:
    is_near = norm(z) < _SERIES_RADIUS**2
    even, odd, _ = hankel_pair(where(is_near, 0j, 1j / z))
    odd = odd * -1j
    if anywhere(is_near):
        half = where(is_near, z * 0.5, 1 + 0j)
        square, singular = -half * half, 1.0 + complex_log(half) * (2j / pi)
        scale = complex_sqrt(half * 2.0) * complex_exp(half * -2j) * _SCALE
        first = singular * polynomial(square, _J0) - polynomial(square, _Y0) * (1j / pi)
        second = half * (singular * polynomial(square, _J1) - polynomial(square, _Y1) * (1j / pi))
        even = where(is_near, first * scale, even)
        odd = where(is_near, (second - (1j / pi) / half) * scale, odd)
    return even, odd


@kernel
def _fill(index: Complexes, lag: Complexes, phases: Reals, start: float, waves: Complexes) -> None:
    count = len(index)
    for point, phase in enumerate(phases):
        for step in range(0, count, WIDTH):
            if lag[step].imag * (phase - start) > _UNDERFLOW:
                break
            at = min(step, count - WIDTH)
            even, odd = _hankels(load(index, at) * phase)
            travel = complex_exp(load(lag, at) * (1j * (phase - start)))
            store(waves, (0, point, at), even * travel)
            store(waves, (1, point, at), odd * travel)


def rings(index: Complexes, lag: Complexes, phases: Reals, start: float) -> Complexes:
    """h(βkρ) e^(i lag (kρ − start)) at each kρ, over (order, point, mode). Losses must rise."""
    waves = np.zeros((2, len(phases), len(index)), np.complex128)
    _fill(index, lag, phases, start, waves)
    return waves


def standing_rings(index: Complexes, phases: Reals, end: float) -> Complexes:
    """As `rings`, with 2J for H⁽¹⁾. They are scaled at `end`, the furthest kρ, so none grows."""
    z = phases[:, None] * index
    still = np.zeros_like(index)
    outward, inward = rings(index, still, phases, 0.0), rings(index.conj(), still, phases, 0.0)
    waves = outward * np.exp(2j * z) + 1j * inward.conj()
    near = z[is_near := abs(z) < _FAR_STANDING]
    scale = 2 * _SCALE * np.sqrt(near) * np.exp(1j * near.real)
    waves[:, is_near] = special.jve([[0], [1]], near) * scale
    return waves * np.exp(1j * (index + 1) * (end - phases[:, None]))


def near_antipode(waves: Complexes, index: Complexes, phases: Reals, size: float) -> Complexes:
    """Add to `rings` the next term of the angular function, which grows as the rings close."""
    angle = phases[:, None] / size
    term = (1 / np.tan(angle) - 1 / angle) / (8 * size * index)
    return np.stack([waves[0] + term * waves[1], waves[1] + 3 * term * waves[0]])
