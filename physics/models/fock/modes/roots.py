"""Every root of w′(t) = q w(t), for any q, with a count that proves none is missing.

Ring S is the circle about t = 0 that passes midway between the S-th zero of w and the next zero
of w′. On it |w′/w|² stays close to |t|, so unless |q|² is close to that too, Rouché's theorem
puts exactly S roots inside: equation (12). A fast pass refines a guess beside each zero, and a
slower search makes up whatever that leaves short of S distinct roots.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....arrays import Complexes, Integers, Reals
from ....jit.decorators import inline, kernel, routine
from ....jit.lanes import WIDTH, Number, anywhere, divide, load, spread, sqrt, store, where
from ....regimes import LEAST_TRAPPED_REAL_PART
from ....special.airy import RAY, airy_w, taylor_step, zero_moduli
from ....special.elementary import EPSILON, norm, padded, size
from .off_ray import NEAR_DOUBLE, lone_root, off_ray_offset, pair_offsets

RING_CLEARANCE = 1.5  # √|t| · | |w′/w|² − |t| | is less than this all round every ring
# For the fields, a double root is split by this much. That errs by (x · offset)², and saves the
# digits that the two residues would lose in cancelling.
_LEAST_OFFSET = 3e-6
_HALF_RAY = RAY**0.5
_MISSING = complex(np.nan, np.nan)


class Roots(NamedTuple):
    """The roots for a block of q. Those off the ray come first, then the rest in order along it."""

    q: Complexes
    t: Complexes  # (ground, root), padded to whole lanes with roots of no weight
    weight: Complexes  # 1/(α²t − β²), the residue that goes with `boundary_values`
    found: Integers  # zero where the count of the ring could not be met
    flattest: Complexes  # the one root that may be trapped, or NaN


def mode_roots(q: ArrayLike, count: int) -> Complexes:
    """The `count` least attenuated roots t of w′(t) = q w(t), in order of rising Im t.

    `q` is a number or an array of any shape, and the result has the shape (..., count). An
    infinite q gives the zeros of w. The roots are NaN where q is NaN, and where they could not be
    shown to be complete.
    """
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 1:
        raise ValueError(f"count must be a whole number of roots, 1 or more, not {count!r}")
    values = np.asarray(q, np.complex128)
    ranked, _ = rank_roots(values.ravel(), int(count))
    return ranked.reshape(*values.shape, count)


def rank_roots(q: Complexes, count: int) -> tuple[Complexes, Roots]:
    """The `count` least attenuated roots for each q, and what else was learnt of the roots."""
    ranked = np.empty((len(q), count), np.complex128)
    # With two more, no root outside the ring but a lone one can be less attenuated than these.
    return ranked, _solve(q, np.full(len(q), count + 2), ranked, keep=False)


def find_roots(q: Complexes, wanted: Integers) -> Roots:
    """The `wanted` roots nearest to t = 0 for each q, or a few more, with their residues."""
    # Where the off-ray root joins the ray, residues swell near q², so the sum must go further.
    with np.errstate(invalid="ignore", over="ignore"):
        merging = abs(q.real * RAY.real - q.imag * RAY.imag) < 0.1 * abs(q)
    return _solve(q, wanted << merging, np.empty((len(q), 0), np.complex128), keep=True)


def _solve(q: Complexes, wanted: Integers, ranked: Complexes, keep: bool) -> Roots:
    """Unless told to `keep` them, the result's `t` and `weight` are only scratch space."""
    # Two places to spare: for a wider ring, and for a root outside it.
    width = padded(max(int(wanted.max(initial=0)), WIDTH) + 2)
    t, weight = np.empty((2, len(q) if keep else 1, width), np.complex128)
    roots = Roots(np.array(q), t, weight, np.empty(len(q), np.int64), np.empty_like(q))
    _solve_block(wanted, _landmarks(width), keep, roots, ranked)
    return roots


@lru_cache(maxsize=16)
def _landmarks(count: int) -> Reals:
    """Rows of |t| at the zeros of w, at the zeros of w′, and on the rings."""
    of_value, of_slope = zero_moduli(count + 1)
    return np.stack([of_value[:-1], of_slope[:-1], (of_value[:-1] + of_slope[1:]) / 2])


@inline
def boundary_values(q: complex) -> tuple[complex, complex]:
    """(α, β) with q = β/α and neither above 1, which serve for an infinite q too."""
    largest = size(q)
    if largest <= 1:
        return 1 + 0j, q
    if largest == np.inf:
        return 0j, 1 + 0j
    return divide(1 / largest, complex(q.real / largest, q.imag / largest)), 1 + 0j


@inline
def _refine(
    alpha: complex, beta: complex, zeros: Number, slope_zeros: Number, rings: Number
) -> Number:
    """The root beside a zero of w, or of w′ where |t| > |q|², or NaN: Halley's method on lanes."""
    inner = rings * norm(alpha) < norm(beta)
    modulus = where(inner, zeros, slope_zeros)
    t, rate = modulus * RAY, sqrt(modulus) * _HALF_RAY
    value, slope = where(inner, 0j, 1 + 0j), where(inner, 1 + 0j, 0j)
    # Near the zero w is a sinh or a cosh, so the root is artanh(a/b)/√t away. Padé's form will do.
    a, b = where(inner, rate * alpha, beta), where(inner, beta, rate * alpha)
    step = a * (b * b * 15.0 - a * a * 4.0) / ((b * b * 15.0 - a * a * 9.0) * (b * rate))
    excess = spread(1.0)
    for _ in range(6):
        lost = norm(step) * modulus > 6.0
        step, t = where(lost, 0j, step), where(lost, _MISSING, t)
        value, slope = taylor_step(t, value, slope, step)
        t += step
        f, df = slope * alpha - value * beta, t * value * alpha - slope * beta
        half_ddf = (value * alpha + t * f) * 0.5
        step = f * df / (f * half_ddf - df * df)
        # Convergence is cubic, so a step of 1e-5 of the scale on which f bends is the last.
        excess = norm(step) * (modulus * norm(df) + norm(half_ddf)) - 1e-10 * norm(df)
        if not anywhere(excess > 0.0):
            break
    t += step
    # Two roots that nearly coincide, as they can for |q|² > 2, must be found together.
    least = norm(alpha) ** 3 * (1.5 * NEAR_DOUBLE) ** 2 if norm(beta) > 2 * norm(alpha) else 0.0
    single = norm(t * (alpha * alpha) - beta * beta) > least
    return where((excess < 0.0) & single, t, _MISSING)


@routine
def _search(q: complex, seed: complex, known: Complexes, zeros: Reals) -> complex:
    """A root that is not yet known, or NaN.

    This is Newton's method on w′/w − q with its poles and known roots divided out. What is left
    is nearly a polynomial whose zeros are the missing roots, so almost any seed will do.
    """
    t = seed
    for _ in range(60):
        value, slope, _exponent = airy_w(t)
        ratio = divide(slope, value)
        others = 0j
        for zero in zeros:
            others += divide(1.0, t - zero * RAY)
        for root in known:
            others -= divide(1.0, t - root)
        step = divide(q - ratio, t - ratio * ratio + (ratio - q) * others)
        t += step
        if size(step) * (1 + size(q)) < 1e-8 + 1e3 * EPSILON * size(t * q):
            for root in known:
                if size(t - root) * (1 + size(q)) < 1e-4:
                    return _MISSING
            return t
    return _MISSING


@inline
def _complete(q: complex, roots: Complexes, missing: int, zeros: Reals, radius: float) -> bool:
    """Fill the first `missing` places with roots inside the ring, and say whether that worked."""
    if missing >= 2:
        first, second = pair_offsets(q, 0.0)
        if first == first and norm(q) < radius:
            missing -= 2
            roots[missing], roots[missing + 1] = q * q + first, q * q + second
    for attempt in range(40 + 4 * missing):
        if missing == 0:
            break
        # What the fast pass misses lies near q², so the seeds spiral out from there.
        seed = q * q + (off_ray_offset(q) if norm(q) > 11 else divide(0.5 * q, 0.3 + q * q))
        if attempt:
            seed += (0.3 + 0.1 * attempt) * attempt / (1 + size(q)) * np.exp(2.4j * attempt)
        if not norm(seed) < radius * radius:
            seed = radius * RAY * 0.98**attempt * np.exp(0.1j)
        root = _search(q, seed, roots[missing:], zeros)
        if norm(root) < radius * radius:
            missing -= 1
            roots[missing] = root
    return missing == 0


@inline
def _with_exact_loss(q: complex, t: complex) -> complex:
    """Equation (14): a loss too small for complex arithmetic to resolve beside Re t."""
    if not (abs(t.imag) < 1e-7 and LEAST_TRAPPED_REAL_PART < t.real < 100):
        return t
    value, _, exponent = airy_w(complex(t.real))
    leak = np.exp(-2 * exponent.real) / norm(value)
    return complex(t.real, (q.imag + leak) / (t - q * q).real)


@inline
def _rank(roots: Complexes, ranked: Complexes) -> None:
    """An insertion sort, as nearly all the roots are in order already."""
    filled = 0
    for root in roots:
        place = filled
        while place > 0 and root.imag < ranked[place - 1].imag:
            if place < len(ranked):
                ranked[place] = ranked[place - 1]
            place -= 1
        if place < len(ranked):
            ranked[place] = root
        filled = min(filled + 1, len(ranked))


@inline
def _weigh(q: complex, roots: Complexes, count: int, off_ray: int, weights: Complexes) -> None:
    """The residues. Near q², the difference t − q² must be found directly, not by subtracting."""
    alpha, beta = boundary_values(q)
    roots[count : padded(count)] = roots[count - 1]
    for start in range(0, count, WIDTH):
        store(weights, start, 1.0 / (load(roots, start) * (alpha * alpha) - beta * beta))
    weights[count : padded(count)] = 0
    for slot in range(off_ray):
        offset = roots[slot] - q * q
        if norm(q) > 900 and size(offset) < 1e-3 * norm(q):
            weights[slot] = q * q * divide(1.0, off_ray_offset(q))
        elif slot + 1 < off_ray and size(roots[slot] - roots[slot + 1]) * size(q) < 4 * NEAR_DOUBLE:
            for place, offset in enumerate(pair_offsets(q, _LEAST_OFFSET)):
                if offset == offset:
                    roots[slot + place], weights[slot + place] = q * q + offset, q * q / offset


@kernel
def _solve_block(
    wanted: Integers, landmarks: Reals, keep: bool, block: Roots, ranked: Complexes
) -> None:
    zeros, slope_zeros, rings = landmarks[0], landmarks[1], landmarks[2]
    refined = np.empty(len(zeros), np.complex128)
    for ground, q in enumerate(block.q):
        roots = block.t[ground if keep else 0]
        block.found[ground], block.flattest[ground] = 0, _MISSING
        count = max(wanted[ground], WIDTH)
        if abs(norm(q) - rings[count - 1]) * np.sqrt(rings[count - 1]) < RING_CLEARANCE:
            count += 1
        radius = rings[count - 1]
        alpha, beta = boundary_values(q)
        for at in range(0, count, WIDTH):
            t = _refine(alpha, beta, load(zeros, at), load(slope_zeros, at), load(rings, at))
            store(refined, at, t)

        roots[0] = lone_root(q) if radius < norm(q) and size(q) < np.inf else _MISSING
        outside = int(roots[0].real == roots[0].real)
        inside = roots[outside : outside + count]
        # Roots that step strictly inwards along the ray are distinct.
        missing, previous = count, np.inf
        for slot in range(count - 1, -1, -1):
            root = refined[slot]
            along = root.real * RAY.real + root.imag * RAY.imag
            if along < previous - 1e-6 and norm(root) < radius * radius:
                missing, previous = missing - 1, along
                inside[missing] = root
        if q != q or (missing and not _complete(q, inside, missing, zeros[:count], radius)):
            ranked[ground] = _MISSING
            continue

        block.found[ground] = outside + count
        least_slope = np.inf
        for slot in range(min(outside + missing + 2, outside + count)):
            root = roots[slot] = _with_exact_loss(q, roots[slot])
            if root.real >= LEAST_TRAPPED_REAL_PART and root.imag < least_slope * root.real:
                block.flattest[ground], least_slope = root, root.imag / root.real
        if keep:
            _weigh(q, roots, outside + count, outside + missing, block.weight[ground])
        else:
            _rank(roots[: outside + count], ranked[ground])
