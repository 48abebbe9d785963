"""How near an interpolated point is to a change of regime that no grid node has shown.

A mode can become trapped and be lost again between nodes, leaving no trace in them. Such a mode is
near cut-off, where Fock's equation with the stored q describes the modes of every model. So its
roots serve as a warning: they never supply a value, and only ever ask for a direct solve.
"""

from dataclasses import dataclass

import numpy as np

from ...physics.arrays import Complexes, Flags, Reals
from ...physics.models.fock import mode_roots
from ...physics.regimes import LEAST_TRAPPED_REAL_PART, STEEPEST_TRAPPED_ANGLE, Regime, is_trapped
from .disc import CENTRE, from_disc

# Beyond these sizes of q, two terms give the stray root, and the first creeping one, to 0.5 %.
_STRAYING_Q = 2.2
_LARGE_Q = 5.0
_FIRST_ZERO = 2.338107 * np.exp(1j * np.pi / 3)  # of w

# Margins are relative: differences of logarithms and of angles.
_OWN_MARGIN = 0.005
_RIVAL_MARGIN = 0.015
_WIDEST_DOUBT = 0.4
_LARGEST_Q_ERROR = 0.05


@dataclass(frozen=True)
class Estimate:
    """What interpolation gives at each point, where all the nodes around it share a regime."""

    regime: Reals
    trapped_root: Complexes
    disc: Complexes
    disc_error: Reals
    electrical_thickness: Reals
    fock_scale: Reals

    def is_clear(self) -> Flags:
        """Whether the point is well inside that regime, with no other trapped mode in sight."""
        is_untrapped = self.regime == Regime.UNTRAPPED
        with np.errstate(all="ignore"):
            q = from_disc(self.disc)
            reach = np.abs(q + CENTRE)
            q_share = self.disc_error * reach / abs(2 * CENTRE)
            q_error = q_share * reach
            is_clear = (q_share < _LARGEST_Q_ERROR) & np.isfinite(q)
            q = np.where(is_clear, q, -_LARGE_Q)
            newcomer, rival = _fock_roots(q, self.fock_scale)

            shift = np.where(q.real > 0, 2 * np.abs(q) * q_error, 0) * (1 - 1j)
            doubt = self._doubt_in_fock(q)
            may_be_trapped = self._margin(newcomer + shift) > -doubt
            is_surely_trapped = self._margin(newcomer - shift) > doubt
            may_take_over = ~is_surely_trapped & (newcomer.imag < 2 * self.trapped_root.imag)
            is_clear &= ~(may_be_trapped & (is_untrapped | may_take_over))

            lead = np.log(rival.imag / self.trapped_root.imag)
            lead = np.where(self.regime == Regime.DOMINANT, lead, -lead)
            holds = (self._margin(self.trapped_root) > _OWN_MARGIN) & (lead > _RIVAL_MARGIN)
        return is_clear & (is_untrapped | holds)

    def _margin(self, root: Complexes) -> Reals:
        """The least margin by which a root meets the three conditions of being trapped."""
        most_loss = self.fock_scale**2 / np.pi
        tiny = np.finfo(float).tiny
        speed = np.log(np.maximum(root.real, tiny) / LEAST_TRAPPED_REAL_PART)
        loss = np.log(most_loss) - np.log(np.maximum(root.imag, tiny))
        return np.minimum(np.minimum(speed, loss), STEEPEST_TRAPPED_ANGLE - np.angle(root))

    def _doubt_in_fock(self, q: Complexes) -> Reals:
        """How far a root may lie from Fock's, as the impedance changes with the mode's speed."""
        slowness = np.abs(q) / self.fock_scale
        doubt = _OWN_MARGIN + slowness * (slowness + np.abs(self.electrical_thickness))
        return np.minimum(doubt, _WIDEST_DOUBT)


def _fock_roots(q: Complexes, fock_scale: Reals) -> tuple[Complexes, Complexes]:
    """The root nearest to being trapped, and the least attenuated one that is not."""
    newcomer = np.where(q.real > 0, q**2 + 1 / (2 * q), _FIRST_ZERO)
    rival = _FIRST_ZERO + 1 / q
    small = np.flatnonzero(np.abs(q) < _LARGE_Q)
    first, second = mode_roots(q[small], 2).T
    rival[small] = np.where(is_trapped(first, fock_scale[small]), second, first)
    flattest = np.where(np.angle(first) < np.angle(second), first, second)
    newcomer[small] = np.where(np.abs(q[small]) < _STRAYING_Q, flattest, newcomer[small])
    return newcomer, rival
