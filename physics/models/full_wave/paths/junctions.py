"""What passes from one guide into the next: equation (P3)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ....arrays import Complexes
from .guides import Guide, overlap
from .line import Line
from .rings import rings

# One factored matrix serves many distances, and the difference is made up by iteration.
_STRAIGHT = 64.0  # kρ, beyond which it is that of a straight junction; nearer, one serves an octave
_MOST_CORRECTIONS = 30
_LAST_CORRECTION = 1e-7  # guards correctness: relative, of the one that is not made


class Junction(NamedTuple):
    """The unknown is U at the nodes of the guide beyond. Modes run: this side's, then that's."""

    modes_of_field: Complexes  # (mode, node)
    flux_of_modes: Complexes  # (node, mode), with each row scaled as in `factors`
    admittance: Complexes  # of each mode, where the matrix was factored
    factors: tuple[Complexes, np.ndarray]


def nominal_phase(phase: float) -> float:
    """The kρ whose matrix serves a junction at this one."""
    return math.inf if phase > _STRAIGHT else 2.0 ** round(math.log2(phase))


def _admittances(
    before: Guide, after: Guide, phase: float
) -> tuple[Complexes, Complexes, Complexes]:
    """βH₀/H₁ of the modes that arrive, and of those that leave either way; and h₁ of those passed.

    Those reflected travel inward, with H⁽²⁾, and have their sign changed to count as leaving.
    """
    count = len(before.beta)
    index = np.concatenate([before.beta, before.beta.conj(), after.beta])
    even, odd = rings(index, np.zeros_like(index), np.array([phase]), phase)[:, 0]
    ratio = index * even / odd
    ratio[count : 2 * count] = -ratio[count : 2 * count].conj()
    return ratio[:count], ratio[count:], odd[2 * count :]


def couplings(line: Line, before: Guide, after: Guide) -> tuple[Complexes, Complexes]:
    """A junction's `modes_of_field` and `flux_of_modes`, unscaled."""
    shared = overlap(line, before, after).T
    modes_of_field = np.vstack([(shared @ before.duals.T).T, after.duals * after.mass])
    flux_of_modes = np.hstack([shared @ before.shapes, after.mass[:, None] * after.shapes])
    return modes_of_field, flux_of_modes


def junction_of(line: Line, before: Guide, after: Guide, phase: float) -> Junction:
    modes_of_field, flux_of_modes = couplings(line, before, after)
    if phase == math.inf:
        admittance = 1j * np.concatenate([before.beta, after.beta])
    else:
        admittance = _admittances(before, after, phase)[1]
    matrix = (flux_of_modes * admittance) @ modes_of_field
    balance = 1 / abs(matrix).max(axis=1, keepdims=True)
    factors = linalg.lapack.zgetrf(matrix * balance)[:2]
    return Junction(modes_of_field, flux_of_modes * balance, admittance, factors)


def cross(
    junction: Junction, before: Guide, after: Guide, phase: float, arriving: Complexes
) -> Complexes:
    """From U of each mode that arrives to U/h₁ of each that passes, over (mode, source)."""
    modes_of_field, flux_of_modes, nominal, factors = junction
    count = len(arriving)
    outward, leaving, scale = _admittances(before, after, phase)
    flux = flux_of_modes[:, :count] @ ((outward + leaving[:count])[:, None] * arriving)
    change, field = (nominal - leaving)[:, None], linalg.lapack.zgetrs(*factors, flux)[0]
    modes = step = modes_of_field @ field
    first = last = abs(field).max()
    for _ in range(_MOST_CORRECTIONS):
        field = linalg.lapack.zgetrs(*factors, flux_of_modes @ (change * step))[0]
        step, size = modes_of_field @ field, abs(field).max()
        modes = modes + step
        if not size / first * (size / last) > _LAST_CORRECTION:
            return modes[count:] / scale[:, None]
        last = size
    return np.full((len(scale), arriving.shape[1]), complex(np.nan, np.nan))
