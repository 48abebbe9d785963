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
from .off_ray import LEAST_MERGING_NORM, NEAR_DOUBLE, lone_root, off_ray_offset, pair_offsets

# These guard correctness.
RING_CLEARANCE = 1.5  # √|t| · | |w′/w|² − |t| | is less than this all round every ring
_LAST_HALLEY_STEP = 1e-5  # of the scale on which f bends; convergence is cubic
_LAST_NEWTON_STEP = 1e-8  # over 1 + |q|; convergence is quadratic
_SAME_ROOT = 1e-4  # over 1 + |q|: the search's result is a known root if it is this close
_LEAST_ADVANCE = 1e-6  # along the ray, between roots of the fast pass that count as distinct
# For the fields, a double root is split by this much. That errs by (x · offset)², and saves the
# digits that the two residues would lose in cancelling.
_LEAST_OFFSET = 3e-6
_MERGING_COSINE = 0.1  # of arg q + 60°, within which the off-ray root is joining the ray
_FAR_NORM = 900.0  # of q, beyond which t − q² is taken from equation (13)
_UNRESOLVED_LOSS = 1e-7  # Im t, below which equation (14) is the more exact
_FAINTEST_LEAK = 100.0  # Re t, well past where the leak in that equation underflows

# These only cost time, or at worst a NaN: the count catches whatever they miss.
_HALLEY_STEPS, _NEWTON_STEPS = 6, 60
_LONGEST_STEP = 6.0  # |step|² |t|, past which the fast pass has left its own zero for another
_SPARE_SEEDS, _SEEDS_FOR_EACH = 40, 4  # of the search, and for each missing root
_GOLDEN_ANGLE = 2.4  # between seeds, which spreads them evenly
_SERIES_NORM = 11.0  # of q, from which equation (13) holds

_HALF_RAY = RAY**0.5
_MISSING = complex(np.nan, np.nan)


class Roots(NamedTuple):
    """The roots for a block of q. Those off the ray come first, then the rest in order along it."""

    q: Complexes
    t: Complexes  # (ground, root), padded to whole lanes with roots of no weight
    weight: Complexes  # 1/(α²t − β²), the residue that goes with `Boundary`
    found: Integers  # zero where the count of the ring could not be met
    flattest: Complexes  # the one root that may be trapped, or NaN


class Boundary(NamedTuple):
    """q = β/α, with neither above 1, which serves for an infinite q too."""

    alpha: complex
    beta: complex


class Landmarks(NamedTuple):
    """|t| of each, going outwards."""

    zeros: Reals  # of w
    slope_zeros: Reals  # of w′
    rings: Reals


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
        merging = abs(q.real * RAY.real - q.imag * RAY.imag) < _MERGING_COSINE * abs(q)
    wanted = np.where(merging, 2 * wanted, wanted)
    return _solve(q, wanted, np.empty((len(q), 0), np.complex128), keep=True)


def _solve(q: Complexes, wanted: Integers, ranked: Complexes, keep: bool) -> Roots:
    """Unless told to `keep` them, the result's `t` and `weight` are only scratch space."""
    # Two places to spare: for a wider ring, and for a root outside it.
    width = padded(max(int(wanted.max(initial=0)), WIDTH) + 2)
    t, weight = np.empty((2, len(q) if keep else 1, width), np.complex128)
    roots = Roots(np.array(q), t, weight, np.empty(len(q), np.int64), np.empty_like(q))
    _solve_block(wanted, _landmarks(width), keep, roots, ranked)
    return roots


@lru_cache(maxsize=16)
def _landmarks(count: int) -> Landmarks:
    of_value, of_slope = zero_moduli(count + 1)
    return Landmarks(of_value[:-1].copy(), of_slope[:-1].copy(), (of_value[:-1] + of_slope[1:]) / 2)


@inline
def boundary_of(q: complex) -> Boundary:
    largest = size(q)
    if largest <= 1:
        return Boundary(1 + 0j, q)
    if largest == np.inf:
        return Boundary(0j, 1 + 0j)
    return Boundary(divide(1 / largest, complex(q.real / largest, q.imag / largest)), 1 + 0j)


@inline
def _refine(boundary: Boundary, zeros: Number, slope_zeros: Number, rings: Number) -> Number:
    """The root beside a zero of w, or of w′ where |t| > |q|², or NaN: Halley's method on lanes."""
    alpha, beta = boundary
    inner = rings * norm(alpha) < norm(beta)
    modulus = where(inner, zeros, slope_zeros)
    t, rate = modulus * RAY, sqrt(modulus) * _HALF_RAY
    value, slope = where(inner, 0j, 1 + 0j), where(inner, 1 + 0j, 0j)
    # Near the zero w is a sinh or a cosh, so the root is artanh(a/b)/√t away. Padé's form will do.
    a, b = where(inner, rate * alpha, beta), where(inner, beta, rate * alpha)
    step = a * (b * b * 15.0 - a * a * 4.0) / ((b * b * 15.0 - a * a * 9.0) * (b * rate))
    excess = spread(1.0)
    for _ in range(_HALLEY_STEPS):
        lost = norm(step) * modulus > _LONGEST_STEP
        step, t = where(lost, 0j, step), where(lost, _MISSING, t)
        value, slope = taylor_step(t, value, slope, step)
        t += step
        f, df = slope * alpha - value * beta, t * value * alpha - slope * beta
        half_ddf = (value * alpha + t * f) * 0.5
        step = f * df / (f * half_ddf - df * df)
        bend = modulus * norm(df) + norm(half_ddf)
        excess = norm(step) * bend - _LAST_HALLEY_STEP**2 * norm(df)
        if not anywhere(excess > 0.0):
            break
    t += step
    # Two roots that nearly coincide must be found together, so leave them, with a margin.
    can_merge = norm(beta) > LEAST_MERGING_NORM * norm(alpha)
    least = norm(alpha) ** 3 * (1.5 * NEAR_DOUBLE) ** 2 if can_merge else 0.0
    single = norm(t * (alpha * alpha) - beta * beta) > least
    return where((excess < 0.0) & single, t, _MISSING)


@routine
def _search(q: complex, seed: complex, known: Complexes, zeros: Reals) -> complex:
    """A root that is not yet known, or NaN.

    This is Newton's method on w′/w − q with its poles and known roots divided out. What is left
    is nearly a polynomial whose zeros are the missing roots, so almost any seed will do.
    """
    t = seed
    for _ in range(_NEWTON_STEPS):
        value, slope, _exponent = airy_w(t)
        ratio = divide(slope, value)
        others = 0j
        for zero in zeros:
            others += divide(1.0, t - zero * RAY)
        for root in known:
            others -= divide(1.0, t - root)
        step = divide(q - ratio, t - ratio * ratio + (ratio - q) * others)
        t += step
        if size(step) * (1 + size(q)) < _LAST_NEWTON_STEP + 1e3 * EPSILON * size(
            t * q
        ):  # or rounding
            for root in known:
                if size(t - root) * (1 + size(q)) < _SAME_ROOT:
                    return _MISSING
            return t
    return _MISSING


@inline
def _seed(q: complex, attempt: int, radius: float) -> complex:
    """What the fast pass misses lies near q², so the seeds spiral out from there.

    One that falls outside the ring is put beside the ray instead. The numbers only cost time.
    """
    seed = q * q + (off_ray_offset(q) if norm(q) > _SERIES_NORM else divide(0.5 * q, 0.3 + q * q))
    if attempt:
        reach = (0.3 + 0.1 * attempt) * attempt / (1 + size(q))
        seed += reach * np.exp(1j * _GOLDEN_ANGLE * attempt)
    return seed if norm(seed) < radius * radius else radius * RAY * 0.98**attempt * np.exp(0.1j)


@inline
def _complete(q: complex, roots: Complexes, missing: int, zeros: Reals, radius: float) -> bool:
    """Fill the first `missing` places with roots inside the ring, and say whether that worked."""
    if missing >= 2:
        first, second = pair_offsets(q, 0.0)
        if first == first and norm(q) < radius:
            missing -= 2
            roots[missing], roots[missing + 1] = q * q + first, q * q + second
    for attempt in range(_SPARE_SEEDS + _SEEDS_FOR_EACH * missing):
        if missing == 0:
            break
        root = _search(q, _seed(q, attempt, radius), roots[missing:], zeros)
        if norm(root) < radius * radius:
            missing -= 1
            roots[missing] = root
    return missing == 0


@inline
def _with_exact_loss(q: complex, t: complex) -> complex:
    """Equation (14): a loss too small for complex arithmetic to resolve beside Re t."""
    if not (abs(t.imag) < _UNRESOLVED_LOSS and LEAST_TRAPPED_REAL_PART < t.real < _FAINTEST_LEAK):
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
    alpha, beta = boundary_of(q)
    roots[count : padded(count)] = roots[count - 1]
    for start in range(0, count, WIDTH):
        store(weights, start, 1.0 / (load(roots, start) * (alpha * alpha) - beta * beta))
    weights[count : padded(count)] = 0
    for slot in range(off_ray):
        offset = roots[slot] - q * q
        if norm(q) > _FAR_NORM and size(offset) < 1e-3 * norm(q):  # it is the off-ray root
            weights[slot] = q * q * divide(1.0, off_ray_offset(q))
        elif slot + 1 < off_ray and size(roots[slot] - roots[slot + 1]) * size(q) < 4 * NEAR_DOUBLE:
            for place, offset in enumerate(pair_offsets(q, _LEAST_OFFSET)):
                if offset == offset:
                    roots[slot + place], weights[slot + place] = q * q + offset, q * q / offset


@inline
def _ring_count(q: complex, wanted: int, rings: Reals) -> int:
    """The number of roots in the first ring that holds enough and obeys Rouché's theorem."""
    count = max(wanted, WIDTH)
    if abs(norm(q) - rings[count - 1]) * np.sqrt(rings[count - 1]) < RING_CLEARANCE:
        count += 1
    return count


@inline
def _fast_pass(q: complex, landmarks: Landmarks, refined: Complexes, roots: Complexes) -> int:
    """Fill `roots` from the end with distinct ones inside their ring, and count those missing."""
    zeros, slope_zeros, rings = landmarks
    count, boundary = len(roots), boundary_of(q)
    for at in range(0, count, WIDTH):
        t = _refine(boundary, load(zeros, at), load(slope_zeros, at), load(rings, at))
        store(refined, at, t)
    # Roots that step strictly inwards along the ray are distinct.
    missing, previous, radius = count, np.inf, rings[count - 1]
    for slot in range(count - 1, -1, -1):
        root = refined[slot]
        along = root.real * RAY.real + root.imag * RAY.imag
        if along < previous - _LEAST_ADVANCE and norm(root) < radius * radius:
            missing, previous = missing - 1, along
            roots[missing] = root
    return missing


@inline
def _settle_flattest(q: complex, roots: Complexes) -> complex:
    """Give these roots their exact loss, and return the one that may be trapped, or NaN."""
    flattest, least_slope = _MISSING, np.inf
    for slot in range(len(roots)):
        root = roots[slot] = _with_exact_loss(q, roots[slot])
        if root.real >= LEAST_TRAPPED_REAL_PART and root.imag < least_slope * root.real:
            flattest, least_slope = root, root.imag / root.real
    return flattest


@kernel
def _solve_block(
    wanted: Integers, landmarks: Landmarks, keep: bool, block: Roots, ranked: Complexes
) -> None:
    refined = np.empty(len(landmarks.zeros), np.complex128)
    for ground, q in enumerate(block.q):
        roots = block.t[ground if keep else 0]
        count = _ring_count(q, wanted[ground], landmarks.rings)
        zeros, radius = landmarks.zeros[:count], landmarks.rings[count - 1]
        roots[0] = lone_root(q) if radius < norm(q) and size(q) < np.inf else _MISSING
        outside = int(roots[0].real == roots[0].real)
        inside = roots[outside : outside + count]
        missing = _fast_pass(q, landmarks, refined, inside)
        if q != q or (missing and not _complete(q, inside, missing, zeros, radius)):
            block.found[ground], block.flattest[ground], ranked[ground] = 0, _MISSING, _MISSING
            continue

        found, off_ray = outside + count, outside + missing
        block.found[ground] = found
        # The fast pass too can find a trapped root, but only as one of its first two.
        block.flattest[ground] = _settle_flattest(q, roots[: min(off_ray + 2, found)])
        if keep:
            _weigh(q, roots, found, off_ray, block.weight[ground])
        else:
            _rank(roots[:found], ranked[ground])
