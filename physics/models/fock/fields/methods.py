"""Which method sums the series at each distance. It depends on k and a, but not on q."""

from math import pi
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Flags, Integers, Reals
from ....jit.decorators import inline, kernel
from ....jit.lanes import WIDTH, load, sqrt, store, where
from ....media import Grounds
from ....request import Geometry
from ....special.airy import RAY, zero_moduli
from ....special.elementary import cis, complex_sqrt

ACCURACY = 5e-7  # the estimated error allowed in a series; a component may add two of them
# This guards correctness: beyond this (y_s + y_r)²/4x the gains outgrow the hyperbola's step.
STEEPEST_PHASE = 2.0
HIGH_TERMINALS = 0.1  # (y_s + y_r)²/x, from which gains that grow off the contour halve the step

PLAIN, SIDEWAYS = range(2)  # the factors C and pC of equation (7)
_FIRST_ZERO = float(zero_moduli(1)[0][0])


class Effort(NamedTuple):
    """How hard to try. What the first effort cannot get within ACCURACY, the second tries again.

    These numbers only cost time, or at worst a NaN, as each shows in the estimated error.
    """

    depth: float  # residues are dropped once they are this many nepers below the first
    most_modes: int
    few_modes: int  # with more, the hyperbola is the cheaper method for low terminals
    cancellation: float  # nepers by which a residue may stand above the first
    halvings: int  # of the hyperbola's step
    tolerance: float  # of each panel of a line-of-sight integral


EFFORTS = (Effort(17.5, 128, 48, 5.0, 0, 1e-10), Effort(34.0, 320, 320, 2.0, 1, 1e-13))


class Sites(NamedTuple):
    """A site is a run of grounds with one frequency and radius.

    Distances are in rising order, with a set of lanes to spare. Line-of-sight integrals serve
    before `first_hyperbola`, the hyperbola from there, and residues from `first_residue`.
    """

    of_ground: Integers  # the site of each
    first_ground: Integers  # (site + 1,)
    scale: Reals  # (site,), m
    source_y: Reals  # (site, source_height)
    receiver_y: Reals  # (site, receiver_height)
    x: Reals  # (site, distance)
    factor: Complexes  # (site, PLAIN or SIDEWAYS, distance), or NaN past the antipode
    first_hyperbola: Integers  # (site, source_height, receiver_height)
    first_residue: Integers
    modes: Integers  # (site,), how many the residue series needs


class Sums(NamedTuple):
    """What the three methods write."""

    values: Complexes  # (series, `first_point` + distance), with a set of lanes to spare
    failed: Flags  # (ground,), whether any of its values missed ACCURACY


def choose_methods(grounds: Grounds, geometry: Geometry, distance: Reals, effort: Effort) -> Sites:
    """`distance` is the geometry's, sorted."""
    begins = np.ones(len(grounds), bool)
    begins[1:] = (np.diff(grounds.frequency) != 0) | (np.diff(grounds.radius) != 0)
    k, radius, scale = (v[begins] for v in (grounds.wavenumber, grounds.radius, grounds.fock_scale))
    distance = np.concatenate([distance, np.full(WIDTH, distance[-1])])
    pairs = len(k), len(geometry.source_height), len(geometry.receiver_height)
    sites = Sites(
        of_ground=np.cumsum(begins) - 1,
        first_ground=np.append(np.flatnonzero(begins), len(begins)),
        scale=scale,
        source_y=(k / scale)[:, None] * geometry.source_height,
        receiver_y=(k / scale)[:, None] * geometry.receiver_height,
        x=(scale / radius)[:, None] * distance,
        factor=np.empty((len(k), 2, len(distance)), np.complex128),
        first_hyperbola=np.empty(pairs, np.int64),
        first_residue=np.empty(pairs, np.int64),
        modes=np.ones(len(k), np.int64),
    )
    # Modes come in whole sets of lanes, so only |t| at the end of each set is tried.
    rungs = np.ascontiguousarray(zero_moduli(effort.most_modes)[0][WIDTH - 1 :: WIDTH])
    _fill(sites, k, radius, distance, rungs, effort)
    return sites


@inline
def first_point(sites: Sites, ground: int, source: int, receiver: int) -> int:
    """Where a curve begins, with points laid out by ground, the two heights and distance."""
    _, sources, receivers = sites.first_residue.shape
    return ((ground * sources + source) * receivers + receiver) * (sites.x.shape[1] - WIDTH)


@inline
def _growth(modulus: float, y: float) -> float:
    """Roughly ln |F| for a root this far along the ray."""
    shifted = modulus * RAY - y
    return 2 / 3 * abs((shifted * complex_sqrt(shifted)).real)


@inline
def _modes_needed(x: float, growth: Reals, rungs: Reals, effort: Effort) -> int:
    """How many residues reach the depth, or 0 if they are too many or cancel too much."""
    for rung, modulus in enumerate(rungs):
        level = growth[rung] - x * RAY.imag * (modulus - _FIRST_ZERO)
        if level > effort.cancellation:
            break
        if level < -effort.depth:
            return (rung + 1) * WIDTH
    return 0


@inline
def _first_residue(
    x: Reals, lift: float, growth: Reals, rungs: Reals, effort: Effort
) -> tuple[int, int]:
    """The first distance that residues serve, and how many it needs. `lift` is (y_s + y_r)²."""
    for first in range(len(x)):
        modes = _modes_needed(x[first], growth, rungs, effort)
        if modes and not (modes > effort.few_modes and lift <= HIGH_TERMINALS * x[first]):
            return first, modes
    return len(x), 0


@kernel
def _fill(
    sites: Sites, wavenumber: Reals, radius: Reals, distance: Reals, rungs: Reals, effort: Effort
) -> None:
    """Fill in the factors, where each method begins, and the number of modes."""
    count = len(distance) - WIDTH
    growth = np.empty(len(rungs))
    for site, k in enumerate(wavenumber):
        a, x = radius[site], sites.x[site]
        for step in range(0, len(distance), WIDTH):
            start = min(step, count)
            rho = load(distance, start)
            sine = where(rho < pi * a, cis(rho / a).imag, np.nan)
            factor = (
                cis(rho * k + pi / 4) * sqrt(pi * sites.scale[site] / sine) * (k / (2 * pi * a))
            )
            store(sites.factor, (site, PLAIN, start), factor)
            store(sites.factor, (site, SIDEWAYS, start), factor / (sine * (k * a)))
        for source, source_y in enumerate(sites.source_y[site]):
            for receiver, receiver_y in enumerate(sites.receiver_y[site]):
                for rung, modulus in enumerate(rungs):
                    growth[rung] = _growth(modulus, source_y) + _growth(modulus, receiver_y)
                growth -= _growth(_FIRST_ZERO, source_y) + _growth(_FIRST_ZERO, receiver_y)
                lift = (source_y + receiver_y) ** 2
                first, modes = _first_residue(x[:count], lift, growth, rungs, effort)
                sites.first_residue[site, source, receiver] = first
                sites.modes[site] = max(sites.modes[site], modes)
                while first and lift <= 4 * STEEPEST_PHASE * x[first - 1]:
                    first -= 1
                sites.first_hyperbola[site, source, receiver] = first
