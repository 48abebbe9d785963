"""The roots near t = q²: the one that leaves the ray, and pairs about to merge."""

import numpy as np

from ....jit.decorators import inline, routine
from ....jit.lanes import divide, polynomial
from ....special.airy import RAY, airy_w
from ....special.elementary import complex_sqrt, norm, size

# These guard correctness.
NEAR_DOUBLE = 0.1  # two roots count as a pair when |q (t − q²)| is below this
LEAST_MERGING_NORM = 2.0  # of q; the first two roots to merge do so at |q|² = 3
_CLEAR_COSINE = 0.55  # of arg q + 60°, from which on w has no second wave near q²
# Nepers by which that wave lies below the first. Under the one there is no lone root to speak of,
# and over the other the wave is lost in rounding.
_LEAST_CLEARANCE, _FULL_CLEARANCE = 2.5, 36.0
_LARGEST_POLISHED = 1e3  # |q|, beyond which Newton's step cancels too many digits
_NEWTON_STEPS = 5  # from a close guess, and each doubles the digits
_PAIR_TERMS = 14  # of a series whose terms fall as NEAR_DOUBLE^n/n!

_MISSING = complex(np.nan, np.nan)


def _offset_series() -> tuple[float, ...]:
    """The coefficients of equation (13), which follow from dt/dq = 1/(t − q²)."""
    series = [0.5]
    for k in range(1, 16):
        series.append(sum((1 + 3 * i) * series[i] * series[k - 1 - i] for i in range(k)) / 2)
    return tuple(series)


_OFFSET = _offset_series()


@inline
def off_ray_offset(q: complex) -> complex:
    """t − q² of a root far from the ray, for |q| > 3.3: equation (13)."""
    inverse = 1 / q
    return inverse * polynomial(inverse * inverse * inverse, _OFFSET)


@routine
def lone_root(q: complex) -> complex:
    """The off-ray root for |q| > 3.3, or NaN if there is none that stands clear of the ray."""
    modulus = abs(q)
    direction = q / modulus
    turned = direction * RAY  # the off-ray root exists while this points to the right
    if not turned.real > 0:
        return _MISSING
    # Within 30° of either end of that range, the second wave in w disturbs the series.
    clearance = np.inf
    if turned.real < _CLEAR_COSINE:
        clearance = 4 / 3 * (direction * direction * direction).real * modulus**3
        clearance -= np.log(4.0) + 3 * np.log(modulus)
    if not clearance > _LEAST_CLEARANCE:
        return _MISSING
    t = complex((q.real - q.imag) * (q.real + q.imag), 2 * (q.real * q.imag)) + off_ray_offset(q)
    if clearance < _FULL_CLEARANCE and modulus < _LARGEST_POLISHED:
        for _ in range(_NEWTON_STEPS):
            value, slope, _exponent = airy_w(t)
            ratio = divide(slope, value)
            t += divide(q - ratio, t - ratio * ratio)
    return t


@routine
def pair_offsets(q: complex, least: float) -> tuple[complex, complex]:
    """t − q² for two roots that nearly coincide, or NaN if there are none.

    Both come from one evaluation of w at q², so they are exact for one slightly different q and
    their large residues cancel as they should. They are held at least `least` from q².
    """
    center = q * q
    value, slope, _ = airy_w(center)
    mismatch = divide(slope, value) - q
    if not (norm(q) > LEAST_MERGING_NORM and 4 * norm(mismatch * center) < NEAR_DOUBLE**4):
        return _MISSING, _MISSING
    if size(mismatch) <= least * least / 2:
        mismatch = complex(least * least / 2)
    if mismatch == 0:
        return 0j, 0j
    guess = complex_sqrt(-2 * mismatch)
    return _polish(q, mismatch, guess), _polish(q, mismatch, -guess)


@routine
def _polish(q: complex, mismatch: complex, offset: complex) -> complex:
    """Newton's method on f = w′ − q w, from its own series about q², where w = 1."""
    for _ in range(_NEWTON_STEPS):
        # w′ = f + q w and f′ = (t − q²) w − q f give the terms, with no cancellation in f.
        w_before, w_term, f_term = 0j, 1 + 0j, mismatch
        w, f = w_term, f_term
        for n in range(1, _PAIR_TERMS):
            step = offset * (1 / n)
            w_before, w_term, f_term = (
                w_term,
                (f_term + q * w_term) * step,
                (offset * w_before - q * f_term) * step,
            )
            w, f = w + w_term, f + f_term
        offset -= divide(f, offset * w - q * f)
    return offset
