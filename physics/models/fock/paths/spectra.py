"""The modes of each ground under the rational air, and their gains with height."""

from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Integers, Reals
from ....jit.decorators import inline, kernel
from ....jit.lanes import WIDTH, Number, divide, load, spread, store, where
from ....regimes import STEEPEST_TRAPPED_ANGLE
from ....special.aberth import aberth_step
from ....special.airy import airy_w, exponent_change
from ....special.elementary import complex_exp, norm
from ..fields.gains import climb
from ..modes.roots import rank_roots
from .air import Air

NONE = -1  # in place of a trapped mode's slot

_MOST_SWEEPS = 100  # only costs time: roots that have not settled make two efforts disagree

# These guard correctness.
_LARGEST_Q = 1e10  # stands for an infinite one
_SAME_ROOT = 1e-2  # relative: the air's root is the trapped one if it is this near
_FORGOTTEN = 0.003  # Im t over the last pole, from which a trapped mode may be missing


class Spectra(NamedTuple):
    """Over (ground, mode)."""

    q: Complexes
    roots: Complexes  # of the rational air
    weights: Complexes  # their residues, or NaN if the air cannot hold the ground's trapped mode
    rates: Complexes  # the roots, but for the trapped one, whose phase needs the exact value
    trapped: Integers  # (ground,): its slot, or NONE


def spectra_of(air: Air, q: Complexes) -> Spectra:
    q = np.where(np.isinf(q), -_LARGEST_Q, q)
    # Each root leaves its pole as q falls, and comes to rest about halfway to the one before.
    spacing = np.diff(air.poles, prepend=0)
    roots = air.poles + 1 / (q[:, None] / air.residues - 2.3 / spacing)
    weights = np.empty_like(roots)
    _solve(air, q, roots, weights)

    exact, rows = rank_roots(q, 1)[1].flattest, np.arange(len(q))
    exists = np.angle(exact) < STEEPEST_TRAPPED_ANGLE
    slot = abs(roots - np.where(exists, exact, 0)[:, None]).argmin(axis=1)
    is_held = exists & (abs(roots[rows, slot] - exact) < _SAME_ROOT * abs(exact))
    weights[exists & ~is_held & (exact.imag < _FORGOTTEN * abs(air.poles[-1]))] = np.nan
    rates = roots.copy()
    rates.imag = rates.imag.clip(0)  # a passive ground, whatever the air's error
    rates[is_held, slot[is_held]] = exact[is_held]
    return Spectra(q, roots, weights, rates, np.where(is_held, slot, NONE))


@kernel
def _solve(air: Air, q: Complexes, roots: Complexes, weights: Complexes) -> None:
    """Refine the guesses in `roots`. The number of poles must fill whole lanes."""
    constant, poles, _ = air
    count = len(poles)
    settled = np.empty(count // WIDTH, np.bool_)
    for ground in range(len(q)):
        settled[:] = False
        for _ in range(_MOST_SWEEPS):
            moving = False
            for start in range(0, count, WIDTH):
                if not settled[start // WIDTH]:
                    newton = _newton_step(air, q[ground], load(roots, (ground, start)))
                    settled[start // WIDTH] = aberth_step(roots[ground], count, start, newton)
                    moving = True
            if not moving:
                break
        # As a product, the residues are exact for the roots as found, however near two of them lie.
        for start in range(0, count, WIDTH):
            t, weight = load(roots, (ground, start)), spread(divide(1.0, constant - q[ground]))
            for other in range(count):
                apart = t - roots[ground, other]
                weight *= (t - poles[other]) / where(norm(apart) > 0.0, apart, 1 + 0j)
            store(weights, (ground, start), weight)


@inline
def _newton_step(air: Air, q: complex, t: Number) -> Number:
    """For the polynomial that is w′/w − q without its poles."""
    mismatch, falling, pull = spread(air.constant - q), spread(0j), spread(0j)
    for pole in range(len(air.poles)):
        over = 1.0 / (t - air.poles[pole])
        term = over * air.residues[pole]
        mismatch, falling, pull = mismatch + term, falling + term * over, pull + over
    return mismatch / (mismatch * pull - falling)


def height_gains(spectra: Spectra, y: Reals, most_growth: float) -> Complexes:
    """F and dF/dy over (which, ground, mode), at one height above each ground.

    A mode that would grow by over `most_growth` nepers has none, as it is dead wherever it is used.
    """
    gains = np.empty((2, *spectra.roots.shape), np.complex128)
    gains[0], gains[1] = 1, -spectra.q[:, None]
    if y.any():
        _climb(spectra.roots, spectra.q, y, most_growth, gains)
        # Climbing would bury a mode that dies away upward under the solution that grows.
        rows = np.flatnonzero(spectra.trapped != NONE)
        slots = spectra.trapped[rows]
        gains[:, rows, slots] = outgoing(spectra.rates[rows, slots], y[rows], 0.0)[1:]
    return gains


@kernel
def _climb(roots: Complexes, q: Complexes, y: Reals, most_growth: float, gains: Complexes) -> None:
    for ground, height in enumerate(y):
        limit = (most_growth / height) ** 2
        for start in range(0, roots.shape[1], WIDTH):
            t, largest = load(roots, (ground, start)), 0.0
            for root in roots[ground, start : start + WIDTH]:
                largest = max(largest, min(abs(root), limit))
            is_kept = norm(t) < limit * limit
            value, slope = climb(
                where(is_kept, t, 0j), largest, height, spread(1 + 0j), spread(q[ground])
            )
            store(gains, (0, ground, start), where(is_kept, value, 0j))
            store(gains, (1, ground, start), where(is_kept, slope, 0j))


def outgoing(t: Complexes, y: Reals | float, x: Reals | float) -> Complexes:
    """w′/w, then F = w(t − y)/w(t) and dF/dy, each times e^(ixt). The arguments broadcast."""
    t, y, x = np.broadcast_arrays(t, y, x)
    values = np.empty((3, t.size), np.complex128)
    _outgoing(t.flatten(), y.flatten(), x.flatten(), values)
    return values.reshape(3, *t.shape)


@kernel
def _outgoing(t: Complexes, y: Reals, x: Reals, values: Complexes) -> None:
    for point, place in enumerate(t):
        value, slope, exponent = airy_w(place)
        high_value, high_slope, high_exponent = airy_w(place - y[point])
        change = exponent_change(place, y[point], exponent, high_exponent)
        over = value.conjugate() * (1 / norm(value))
        wave = complex_exp(change + 1j * x[point] * place) * over
        values[0, point], values[1, point] = slope * over, high_value * wave
        values[2, point] = -high_slope * wave
