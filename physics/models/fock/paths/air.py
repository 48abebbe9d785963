"""The air as a finite set of standing waves: w′/w as a rational function, equation (P5).

w′/w has a pole at each zero of w. Gauss's rule for that endless sum, in the variable ln |t|, keeps
the first zeros as they are and stands a few poles for all the rest.
"""

from functools import cache
from math import gamma, log, pi
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Reals
from ....special.airy import RAY, zero_moduli

_SINGLE_ZEROS = 4000  # beyond them the sum is an integral, to 1e-9
_AT_ORIGIN = 3 ** (1 / 3) * gamma(2 / 3) / gamma(1 / 3) / RAY  # w′(0)/w(0)


class Air(NamedTuple):
    """w′/w ≈ constant + Σ residue/(t − pole), where |t| is well below the last pole."""

    constant: complex
    poles: Complexes
    residues: Reals


@cache
def rational_air(count: int, highest: float) -> Air:
    """With `count` poles, of which the last stands for the zeros beyond |t| = highest."""
    zeros = zero_moduli(_SINGLE_ZEROS)[0]
    low = 2 / 3 * log(1.5 * pi * (_SINGLE_ZEROS + 0.25))  # midway to the next zero
    nodes, weights = np.polynomial.legendre.leggauss(count)
    half = (log(highest) - low) / 2
    # With the weight |t|^(−3/2), the zeros lie evenly in ln |t|.
    places, masses = _gauss_rule(
        np.append(np.log(zeros), low + half * (nodes + 1)),
        np.append(zeros**-1.5, weights * half / pi),
        count - 1,
    )
    poles = np.append(np.exp(places), 3 * highest) * RAY
    residues = np.append(masses * np.exp(1.5 * places), 18 / pi * highest**1.5)
    return Air(complex(_AT_ORIGIN + (residues / poles).sum()), poles, residues)


def _gauss_rule(places: Reals, masses: Reals, count: int) -> tuple[Reals, Reals]:
    """The nodes and weights for a set of point masses, by Lanczos's process."""
    basis, diagonal, beside = np.zeros((count + 1, len(places))), [], []
    basis[0] = np.sqrt(masses / masses.sum())
    for step in range(count):
        onward, known = places * basis[step], basis[: step + 1]
        diagonal.append(onward @ basis[step])
        for _ in range(2):  # the second pass takes out the rounding of the first
            onward -= known @ onward @ known
        beside.append(np.linalg.norm(onward))
        basis[step + 1] = onward / beside[-1]
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[:-1], -1))
    return nodes, masses.sum() * vectors[0] ** 2
