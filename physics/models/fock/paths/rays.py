"""Terminals that see a junction at a steep angle, where a sum of modes would cancel: (P8) and (P9).

A steep source lights each ground as if it were uniform, and each junction feeds the difference into
the modes. A steep receiver gets the field as if the last junctions were not there, and then the
wave that each of them diffracts.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Flags, Reals
from .air import Air
from .descent import Descent, descent
from .spectra import NONE, Spectra, outgoing

_SAME_Q = 1e-9  # relative; a junction between these diffracts nothing but rounding error
_SOURCE_OFFSET, _RECEIVER_OFFSET = 0.2, 0.57  # apart, so that on one line no two nodes meet


class Rule(NamedTuple):
    """As `descent` takes them."""

    step: float
    reach: float


class Waves(NamedTuple):
    """Σ amplitude · e^(ixt) at ground level, with x from the junction."""

    kappa: Complexes  # t = −κ²
    amplitude: Complexes


class Junction(NamedTuple):
    spectra: Spectra
    before: int  # the grounds' rows
    after: int
    x: float


class Receiver(NamedTuple):
    y: float
    since: Reals  # (distance,): x from the junction
    scale: float  # m
    series: Sequence[tuple[bool, int]]  # whether each has the factor 1/n, and its slope there


def _trapped(spectra: Spectra, ground: int, amplitudes: Complexes) -> Waves:
    """The one mode that lies far enough from the others for a line to pass it, if there is one."""
    slots = [slot] if (slot := spectra.trapped[ground]) != NONE else []
    return Waves(1j * np.sqrt(spectra.rates[ground, slots]), amplitudes[slots])


def _joined(*parts: Waves) -> Waves:
    return Waves(*map(np.concatenate, zip(*parts, strict=True)))


def _times(share: Complexes | float, residue: Complexes) -> Complexes:
    """A pole that is far from the line can have a residue beyond any float."""
    return np.where(share == 0, 0, share * residue)


def _lit(junction: Junction, ground: int, y: float, line: Descent) -> tuple[Waves, Waves]:
    """The source's field at the junction over a uniform ground: its nodes, and its trapped mode."""
    spectra, kappa = junction.spectra, line.kappa[0]
    ratio, gain, _ = outgoing(-kappa * kappa, y, junction.x)
    pole, weight = _trapped(spectra, ground, spectra.weights[ground])
    residue = weight * outgoing(-pole * pole, y, junction.x)[1]
    nodes = Waves(kappa, line.weights[0] * gain / (ratio - spectra.q[ground]))
    return nodes, Waves(pole, _times(line.missed(pole)[0], residue))


def fed_in(air: Air, junction: Junction, y: float, rule: Rule) -> Complexes:
    """The standing waves that make up the difference between the two grounds' uniform fields."""
    line = descent(y, np.array([junction.x]), *rule, _SOURCE_OFFSET)
    old, new = (_joined(*_lit(junction, row, y, line)) for row in (junction.before, junction.after))
    kappa, amplitude = _joined(old, Waves(new.kappa, -new.amplitude))
    return -amplitude @ (1 / (kappa[:, None] ** 2 + air.poles))


class _Edge:
    """What the receivers get of the waves that arrive, over (series, distance)."""

    def __init__(self, junction: Junction, receiver: Receiver, rule: Rule) -> None:
        spectra, after = junction.spectra, junction.after
        self._receiver, self._q = receiver, spectra.q[after]
        self._change = self._q - spectra.q[junction.before]
        self.line = line = descent(receiver.y, receiver.since, *rule, _RECEIVER_OFFSET)
        self.origin = np.array([np.sqrt(2) * receiver.scale + 0j])  # where 1/n has its pole
        pole, weight = _trapped(spectra, after, spectra.weights[after])
        self.origin_residue = self._forced(self.origin, at_origin=True)
        poles = np.tile(np.append(pole, self.origin), (len(receiver.since), 1))
        self._kappa = np.hstack([line.kappa, poles])
        self._weights = np.concatenate(
            [
                line.weights * self._forced(line.kappa),
                _times(line.missed(pole), self._change * weight * self.carried(pole)[1]),
                _times(line.missed(self.origin) - 1, self.origin_residue),
            ],
            axis=-1,
        )

    def carried(self, kappa: Complexes, at_origin: bool = False) -> tuple[Complexes, Complexes]:
        """w′/w, and what waves of unit size at the junction give, over (series, distance, wave)."""
        y, since, scale, series = self._receiver
        t = -kappa * kappa
        ratio, *gains = outgoing(t, y, since[:, None])
        factors = (0.0, 2 * scale**2) if at_origin else (1.0, 1 / (1 + t / (2 * scale**2)))
        return ratio, np.stack(
            [_times(factors[over] / scale**slope, gains[slope]) for over, slope in series]
        )

    def _forced(self, kappa: Complexes, at_origin: bool = False) -> Complexes:
        ratio, carried = self.carried(kappa, at_origin)
        return carried * (self._change / (ratio - self._q))

    def from_nodes(self, waves: Waves) -> Complexes:
        apart = (waves.kappa - self._kappa[..., None]) * (waves.kappa + self._kappa[..., None])
        return (self._weights * ((1 / apart) @ waves.amplitude)).sum(axis=-1)

    def from_poles(self, waves: Waves, is_outside: Flags | bool = False) -> Complexes:
        """What the nodes miss of waves that lie near the line or beyond it."""
        share = self.line.missed(waves.kappa) - is_outside
        return _times(share, self._forced(waves.kappa)) @ waves.amplitude


def diffracted(
    junction: Junction, arriving: Complexes, source_y: float | None, receiver: Receiver, rule: Rule
) -> tuple[Complexes, Flags]:
    """What a junction adds to the field, over (series, distance).

    `source_y` is given if the source is steep. Then follows, for each distance, whether the ray is
    reflected beyond the junction, so that the uniform field is the new ground's and not the old.
    """
    spectra, before, after, x = junction
    is_beyond = np.zeros(len(receiver.since), bool)
    if abs(spectra.q[after] - spectra.q[before]) < _SAME_Q * abs(spectra.q[after]):
        return np.zeros((len(receiver.series), len(is_beyond)), np.complex128), is_beyond
    edge = _Edge(junction, receiver, rule)
    total = edge.from_nodes(Waves(1j * np.sqrt(spectra.rates[before]), arriving))
    total += edge.from_poles(_trapped(spectra, before, arriving))
    if source_y is None:
        return total, is_beyond

    # The edge's response varies with the incoming angle as fast as the receiver's own Gaussian.
    step = rule.step * np.sqrt(x / (x + receiver.since.max()))
    line = descent(source_y, np.array([x]), step, rule.reach, _SOURCE_OFFSET)
    lit, is_beyond = (
        _joined(*_lit(junction, before, source_y, line)),
        line.saddle > edge.line.saddle,
    )
    total += edge.from_nodes(lit) + edge.from_poles(lit, is_beyond)
    # The source's line has to pass one more pole, which depends on where the ray is reflected.
    pole, amplitude = _lit(junction, after, source_y, line)[1]
    trapped = _times(-amplitude, edge.carried(pole)[1]).sum(axis=-1)
    ratio, gain, _ = outgoing(-(edge.origin**2), source_y, x)
    strength = _times(line.missed(edge.origin) - 1, gain / (ratio - spectra.q[before]))
    at_origin = (strength * edge.origin_residue)[..., 0]
    return total + np.where(is_beyond[:, 0], trapped, at_origin), is_beyond[:, 0]
