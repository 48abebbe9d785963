"""How near an interpolated point is to a change of regime that no grid node has shown.

A mode can become trapped and be lost again between nodes, leaving no trace in them. Most are
near cut-off, where Fock's equation describes the modes of every model. So its
roots serve as a warning: they never supply a value, and only ever ask for a direct solve.
"""

import numpy as np

from ...physics.arrays import Complexes, Flags, Reals
from ...physics.impedance import impedance_parameter
from ...physics.media import Grounds
from ...physics.models import fock_roots
from ...physics.regimes import LEAST_TRAPPED_REAL_PART, STEEPEST_TRAPPED_ANGLE, Regime, is_trapped

# Beyond these sizes of q, two terms give the off-ray root, and the first creeping one, to 0.5 %.
_STRAYING_Q = 2.2
_LARGE_Q = 5.0
_FIRST_ZERO = 2.338107 * np.exp(1j * np.pi / 3)  # of w

# Margins are relative: differences of logarithms and of angles.
_OWN_MARGIN = 0.005
_RIVAL_MARGIN = 0.015
_WIDEST_DOUBT = 0.4


# In radians of electrical thickness.
_LONGEST_STEP = 0.3  # q recurs every π, so nodes far apart can look alike
_LONGEST_LOSSY_STEP = 0.1
_LONGEST_BLIND_STEP = 0.03
_THINNEST_GUIDE = 0.25

_MAX_LOSS = 1 / (2 * np.pi)  # of a trapped mode, as Im of its index


def resolves_windows(step: Reals, thickness: Reals, root: Complexes, grounds: Grounds) -> Flags:
    """Whether nodes `step` apart in electrical thickness would show a window that q does not.

    A mode slower than any that q describes may dip under the limit on loss. That changes the
    count, and the regime too if no other mode is trapped. Or it may rise from the cut-off of a
    clear earth, with that earth's low loss.
    """
    with np.errstate(invalid="ignore"):
        earth = np.sqrt(grounds.complex_permittivity[:, -1])
    is_guide = (grounds.permittivity[:, :-1] > grounds.permittivity[:, -1:]).any(axis=1)
    is_blind = np.isnan(root) | (is_guide & (earth.imag < 2 * _MAX_LOSS))
    is_blind &= thickness + step > _THINNEST_GUIDE
    is_lossy = root.imag / (2 * grounds.fock_scale**2) > _MAX_LOSS / 4
    limits = _LONGEST_BLIND_STEP, _LONGEST_LOSSY_STEP
    return step < np.select([is_blind, is_lossy], limits, _LONGEST_STEP)


def is_clear(regime: Reals, root: Complexes, grounds: Grounds, polarization: str) -> Flags:
    """Whether each interpolated point is well inside its regime, with no other mode in sight."""
    q, scale = impedance_parameter(grounds, polarization), grounds.fock_scale
    is_untrapped = regime == Regime.UNTRAPPED
    with np.errstate(all="ignore"):
        newcomer, rival = _newcomer_and_rival(q, scale)
        doubt = _doubt_in_fock(q, grounds, polarization)
        is_another = np.abs(newcomer / root - 1) > 2 * doubt
        may_take_over = is_another & (newcomer.imag < (1 + 2 * doubt) * root.imag)
        may_intrude = (_margin(newcomer, scale) > -doubt) & (is_untrapped | may_take_over)

        lead = np.log(rival.imag / root.imag) * np.where(regime == Regime.DOMINANT, 1, -1)
        holds = (_margin(root, scale) > _OWN_MARGIN) & (lead > _RIVAL_MARGIN)
    return ~may_intrude & (is_untrapped | holds)


def _margin(root: Complexes, fock_scale: Reals) -> Reals:
    """The least margin by which a root meets the three conditions of being trapped."""
    speed = np.maximum(root.real, 0) / LEAST_TRAPPED_REAL_PART
    loss = _MAX_LOSS * 2 * fock_scale**2 / np.abs(root.imag)
    return np.minimum(np.log(np.minimum(speed, loss)), STEEPEST_TRAPPED_ANGLE - np.angle(root))


def _doubt_in_fock(q: Complexes, grounds: Grounds, polarization: str) -> Reals:
    """How far a root may lie from Fock's, as the impedance changes with the mode's speed."""
    weight = 1 / grounds.permittivity[:, :-1] if polarization == "TM" else 1
    depth = grounds.wavenumber * (grounds.thickness * weight).sum(axis=1)
    slowness = np.abs(q) / grounds.fock_scale
    return np.fmin(_OWN_MARGIN + slowness * (slowness + 2 * depth), _WIDEST_DOUBT)


def _newcomer_and_rival(q: Complexes, fock_scale: Reals) -> tuple[Complexes, Complexes]:
    """The root nearest to being trapped, and the least attenuated one that is not."""
    newcomer = np.where(q.real > 0, q**2 + 1 / (2 * q), _FIRST_ZERO)
    rival = _FIRST_ZERO + 1 / q
    small = np.flatnonzero(np.abs(q) < _LARGE_Q)
    first, second = fock_roots(q[small], 2).T
    rival[small] = np.where(is_trapped(first, fock_scale[small]), second, first)
    flattest = np.where(np.angle(first) < np.angle(second), first, second)
    newcomer[small] = np.where(np.abs(q[small]) < _STRAYING_Q, flattest, newcomer[small])
    return newcomer, rival
