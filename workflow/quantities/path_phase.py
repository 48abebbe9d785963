"""Following the phase along a mixed path, from the uniform one at its first junction.

Just past a junction the field changes as the root of the distance, so its slope predicts little,
and the model may give no value. A step there is judged instead by how far the slowest wave that
its grounds carry could fall behind within it: less than a radian leaves no room for a cycle.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...physics.arrays import Flags, Integers, Reals
from ...physics.media import Grounds
from ...physics.paths import Paths
from ...physics.routes import Routes
from ..solve import solve_modes, stage, stages
from .junctions import CLEARANCE, graded, junctions_of, routes_to, sharing_samples
from .unwrapping import (
    Radial,
    Samples,
    anchored,
    between_nodes,
    cuts_within,
    follow_phase,
    nearest_cycle,
    phase_steps,
    refined,
    summed_from,
    wrapped,
)

# These guard correctness. The first two are in rad or Np.
_MAX_SURE_STEP = 1.0  # the change over a step taken on trust, and the lag of its slowest wave
_MAX_BLIND_MISS = 2.2  # over a step with no values within, from what the wave beyond predicts
_DEEPEST_NULL = 0.05  # of the field beside it, for a cubic to tell on which side the null is passed

# These only cost time.
_FINELY_GRADED = 32  # steps to an octave on the first grid, for all junctions together
_TOWARDS_JUNCTION = 4.0 ** -np.arange(1, 4)  # cuts, as shares of a rough step that crosses one


def follow_paths(radial: Radial, distances: Reals) -> Reals:
    """The phase of V over (path, distance), to well within a cycle; NaN where it is lost."""
    routes = routes_to(radial.paths, distances[-1])
    with stage(1 / routes.start.shape[1]):  # the first of the segments
        phase, at_junction = _on_first_ground(radial, routes, distances)
    has_junction = np.isfinite(routes.start).sum(axis=1) > 1
    sets = [members[has_junction[members]] for members in sharing_samples(routes)]
    for members in stages([members for members in sets if len(members)]):
        together = replace(radial, paths=radial.paths[members])
        followers = _followers(together, routes, members)
        for row, samples in _sampled(together, followers, distances).items():
            path, follower = members[row], followers[row]
            beyond = distances > follower.junctions[0]
            phase[path, beyond] = follower.phase(samples, at_junction[path], distances[beyond])
    return phase


def _followers(radial: Radial, routes: Routes, paths: Integers) -> list["_Follower"]:
    """A follower for each of these paths, which are the radial's own."""
    used, rates = np.unique(routes.ground[paths]), np.full(len(routes.grounds), np.nan)
    rates[used] = _lag_rates(radial, routes.grounds[used])
    junctions = [junctions_of(routes, path) for path in paths]
    return [
        _Follower(radial, own, rates[routes.ground[path, : len(own) + 1]])
        for path, own in zip(paths, junctions, strict=True)
    ]


def _sampled(radial: Radial, followers: list["_Follower"], distances: Reals) -> dict[int, Samples]:
    """Samples close enough to follow each phase out to the last distance, if the model allows."""
    junctions = np.unique(np.concatenate([follower.junctions for follower in followers]))
    first, samples = radial.sample(_first_grid(radial, junctions, distances)), {}
    for row, follower in enumerate(followers):
        beyond = distances[distances > follower.junctions[0]]
        nearest = (
            beyond.min(initial=radial.start) if follower.is_from_start else follower.junctions[0]
        )
        samples[row] = first.of(row).where(first.distance >= nearest).sound()
        nodes = samples[row].distance
        # Where the model gives out, the last distance it does reach has to be a sample itself.
        if nearest not in nodes or nodes[-1] < distances[-1] - radial.wavelength:
            samples[row] = samples[row].joined(radial.sample(beyond, np.array([row])))
    return refined(radial, samples, [follower.cuts for follower in followers])


def _on_first_ground(radial: Radial, routes: Routes, distances: Reals) -> tuple[Reals, Reals]:
    """The phase at the distances as far as any first segment runs, and at each one's end."""
    ends = routes.start[:, 1:].min(axis=1, initial=distances[-1])
    near = distances[distances <= ends.max()]
    firsts, row = np.unique(routes.ground[:, 0], return_inverse=True)
    wanted = np.union1d(near, ends)
    uniform = follow_phase(replace(radial, paths=Paths.uniform(routes.grounds[firsts])), wanted)
    phase = np.full((len(ends), len(distances)), np.nan)
    phase[:, : len(near)] = uniform[:, wanted.searchsorted(near)][row]
    return phase, uniform[row, wanted.searchsorted(ends)]


def _lag_rates(radial: Radial, grounds: Grounds) -> Reals:
    """The fastest that a wave which outlives a cycle falls behind one in air, in rad/m."""
    modes = solve_modes(radial.model, Paths.uniform(grounds), radial.polarization)
    q, count, index = modes["q"], modes["trapped_count"], modes["trapped_index"]
    slowest, creeping = np.sqrt(grounds.permittivity.max(axis=1)), grounds.fock_scale**-2.0
    trapped = np.where(count > 1, slowest, index.real) - 1
    with np.errstate(invalid="ignore"):  # a surface wave that is too lossy to count as trapped
        surface = np.where(q.real > 0, np.minimum((q * q).real * creeping / 2, slowest), 0)
    return grounds.wavenumber * np.fmax(np.fmax(trapped, surface), creeping)


def _first_grid(radial: Radial, junctions: Reals, distances: Reals) -> Reals:
    farthest, anchors = distances[-1], []
    if junctions[0] < radial.start:
        farthest = max(farthest, 2 * radial.start)
        anchors = [radial.start, 2 * radial.start]
    ratio = 2 ** (1 / np.clip(_FINELY_GRADED / len(junctions), 0.5, 4))
    grid = graded(junctions, farthest, CLEARANCE * radial.wavelength, ratio)
    return np.unique(np.r_[grid, anchors, distances[-1]])


@dataclass(frozen=True)
class _Follower:
    """Follows the phase along one path, beyond its first junction."""

    radial: Radial
    junctions: Reals
    rates: Reals  # of each segment

    @property
    def is_from_start(self) -> bool:
        """Whether the cycle is chosen as on one ground, although a junction comes before that.

        It is plain there unless a wave is slow, and for high terminals it is always their ray's.
        """
        radial, first = self.radial, self.junctions[0]
        is_quick = self._lag(np.array([first, 2 * radial.start]))[0] < _MAX_SURE_STEP
        return bool(first < radial.start and (radial.is_raised or is_quick))

    def phase(self, samples: Samples, at_junction: float, distances: Reals) -> Reals:
        """The phase at distances beyond the first junction, given that at the junction."""
        radial, first, nodes = self.radial, self.junctions[0], samples.distance
        if not len(nodes):
            return np.full(len(distances), np.nan)
        steps = self._steps(samples, is_final=True)[None] if len(nodes) > 1 else np.empty((1, 0))
        phase = np.full((1, len(nodes)), np.nan)
        if nodes[0] == first and not self.is_from_start:
            phase = summed_from(steps, 0) + nearest_cycle(samples.logarithm[:, 0], at_junction)
        start = nodes.searchsorted(radial.start)
        if first < radial.start <= nodes[-1] and np.isnan(phase[0, start]):
            at = np.unique([start, min(nodes.searchsorted(2 * nodes[start]), len(nodes) - 1)])
            phase = anchored(radial, samples, steps, at[:1] if radial.is_raised else at)
        # Just past a junction there can be a value, and yet no sample for want of a slope.
        held = nodes[-1] + min(radial.wavelength, _MAX_SURE_STEP / self.rates.max())
        return between_nodes(np.append(nodes, held), np.c_[phase, phase[:, -1]], distances)[0]

    def _lag(self, nodes: Reals) -> Reals:
        """The most that the slowest wave or the reflected ray turns the phase in each step."""
        ends = np.r_[0, self.junctions, max(nodes[-1], self.junctions[-1])]
        slow = np.interp(nodes, ends, np.r_[0, np.cumsum(self.rates * np.diff(ends))])
        ray = np.hypot(nodes, self.radial.source_height + self.radial.receiver_height) - nodes
        return np.diff(slow - 2 * np.pi / self.radial.wavelength * ray)

    def _crosses(self, nodes: Reals) -> Flags:
        return np.diff(self.junctions.searchsorted(nodes)) > 0

    def _steps(self, samples: Samples, is_final: bool = False) -> Reals:
        """The change of phase over each step, or NaN. Only at last is a step taken blind."""
        nodes, turning = samples.distance, samples.slope[0].imag
        length, change = np.diff(nodes), wrapped(np.diff(samples.logarithm[0]))
        lag, crosses = self._lag(nodes), self._crosses(nodes)
        is_short = length < 1.1 * CLEARANCE * self.radial.wavelength
        is_small = (lag < _MAX_SURE_STEP) & (abs(change.imag) < _MAX_SURE_STEP)
        is_small &= is_short | (abs(change.real) < _MAX_SURE_STEP)
        is_small &= np.maximum(abs(turning[:-1]), abs(turning[1:])) * length < 2 * _MAX_SURE_STEP
        is_tiny = length < self.radial.pair_gap / 4
        steps = np.where(crosses, np.nan, phase_steps(self.radial, samples)[0])
        steps = np.where(is_small | is_tiny, change.imag, steps)
        if not is_final:
            return steps
        predicted = np.clip(turning[1:] * length, 0, lag)
        blind = nearest_cycle(change, predicted)
        is_sure = (is_short & crosses) | (lag < _MAX_SURE_STEP)
        is_sure &= abs(blind - predicted) < _MAX_BLIND_MISS
        steps = np.where(np.isnan(steps) & is_sure, blind, steps)
        for step in np.flatnonzero(np.isnan(steps) & (lag < _MAX_SURE_STEP) & ~crosses):
            steps[step] = self._past_null(samples.where(slice(step, step + 2)))
        return steps

    def _past_null(self, ends: Samples) -> float:
        """In a null the model misses its relative accuracy, but V itself is a gentle curve."""
        gaps, (near, far) = self.radial.gaps(ends.distance), ends.distance
        logarithms = np.r_[ends.logarithm[0], ends.logarithm[0] + ends.slope[0] * gaps]
        shares = (np.r_[ends.distance, ends.distance + gaps] - near) / (far - near)
        cubic = np.polyfit(shares, np.exp(logarithms - logarithms[0]), 3)
        curve = np.polyval(cubic, np.linspace(0, 1, 200))
        if abs(curve).min() < _DEEPEST_NULL * abs(curve).max():
            return np.nan
        return np.angle(curve[1:] / curve[:-1]).sum()

    def cuts(self, samples: Samples) -> Reals:
        nodes, is_rough = samples.distance, np.isnan(self._steps(samples))
        crossing = np.flatnonzero(is_rough & self._crosses(nodes))[:, None]
        near_junctions = nodes[crossing] + np.diff(nodes)[crossing] * _TOWARDS_JUNCTION
        return np.union1d(cuts_within(samples, is_rough), near_junctions)
