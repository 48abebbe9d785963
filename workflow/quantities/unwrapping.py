"""Following the phase of the attenuation function V outward, on distances chosen for the purpose.

Each sample is a pair of nearby distances, which gives ln V and its slope. While one wave carries
the field the slope is steady, and a step may span any number of cycles. Where waves beat against
each other it is not, and steps are cut until they resolve the beat.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...physics.arrays import Complexes, Flags, Reals
from ...physics.components import COMPONENTS
from ...physics.media import Grounds
from ...physics.request import Geometry, Request
from ...physics.solution import Solution
from ..sweep.interruption import stage, stages
from .levels import reference_field
from .links import solutions

_STEPS_PER_OCTAVE = 4  # on the first grid
_LARGEST_MISS = 0.3  # rad or Np, between a step's change and what its slopes predict
_LARGEST_BEND = 1.0  # the change of slope over a step, times its length
_MOST_PARTS = 12
_MOST_ROUNDS = 30
_MOST_SAMPLES = 500_000
_GOLDEN = (np.sqrt(5) - 1) / 2
# Near its source, a ground wave's phase lies within half a cycle of this.
_USUAL_PHASE = {"TM": np.pi / 2, "TE": np.pi / 4}


class _Samples(NamedTuple):
    distance: Reals  # (sample,), ascending
    logarithm: Complexes  # (ground, sample): ln V, with the phase wrapped
    slope: Complexes  # (ground, sample): d ln V/dρ


@dataclass(frozen=True)
class Link:
    """One source and one receiver over several grounds, all at the same frequency."""

    model: str
    component: str
    grounds: Grounds
    source_height: float
    receiver_height: float

    @property
    def wavelength(self) -> float:
        return 2 * np.pi / self.grounds.wavenumber[0]

    @property
    def polarization(self) -> str:
        return next(iter(COMPONENTS[self.component].terms)).polarization

    @property
    def is_raised(self) -> bool:
        return self.source_height + self.receiver_height > self.wavelength

    @cached_property
    def start(self) -> float:
        """The nearest distance that is in the far field and where both rays are near grazing."""
        heights = self.source_height + self.receiver_height
        paraxial = np.cbrt(4 * heights**4 / self.wavelength)  # ρ + z²/2ρ is then good to 0.2 rad
        return max(1.001 * self.wavelength, 2 * heights, paraxial)

    @cached_property
    def pair_gap(self) -> float:
        """A small part of the slowest wave's wavelength."""
        slowest = np.sqrt(self.grounds.permittivity.max())
        with stage(0):
            for solution in self._solve(Request((self.polarization,), 1)):
                slowest = np.fmax.reduce(solution.modes.trapped_index.real, None, initial=slowest)
        return self.wavelength / (50 * slowest)

    def _solve(self, request: Request) -> Iterator[Solution]:
        return solutions(self.model, self.grounds, request)

    def sample(self, distance: Reals) -> _Samples:
        gap = np.minimum(self.pair_gap, distance / 100)
        pairs = np.column_stack([distance, distance + gap]).ravel()
        heights = np.array([[self.source_height], [self.receiver_height]])
        geometry = Geometry(pairs, heights[0], heights[1], np.zeros(1))
        request = Request((self.polarization,), 1, (self.component,), geometry)
        parts = [s.fields.components[self.component] for s in self._solve(request) if s.fields]
        reference = reference_field(self.component, self.grounds.wavenumber[0], pairs)
        with np.errstate(divide="ignore", invalid="ignore"):
            logarithm = np.log(np.concatenate(parts)[:, :, 0, 0, 0] / reference)
            here, beyond = logarithm[:, ::2], logarithm[:, 1::2]
            return _Samples(distance, here, _wrapped(beyond - here) / gap)


def follow_phase(link: Link, distances: Reals) -> Reals:
    """The phase of V over (ground, distance), to well within a cycle; NaN where it is lost."""
    with stage(0.5):
        samples = link.sample(_first_grid(link, distances))
    phase = _phase_at(link, samples, distances)
    with stage(0.5):
        for ground in stages(np.flatnonzero(np.isnan(phase).any(axis=1))):
            alone = replace(link, grounds=link.grounds[ground : ground + 1])
            own = _Samples(samples.distance, samples.logarithm[[ground]], samples.slope[[ground]])
            with stage(0):  # its rounds cannot be counted beforehand
                phase[ground] = _phase_at(alone, _refined(alone, own, distances), distances)
    return phase


def _first_grid(link: Link, distances: Reals) -> Reals:
    """Steps of a fixed ratio that include the start and twice the start, and both end distances."""
    ends = np.array([min(distances[0], link.start), max(distances[-1], 2 * link.start)])
    inward, outward = np.log2(ends / link.start) * _STEPS_PER_OCTAVE
    powers = np.arange(np.ceil(inward + 0.1), outward - 0.1)
    inner = link.start * 2 ** (powers / _STEPS_PER_OCTAVE)
    return np.unique(np.r_[ends, link.start, 2 * link.start, inner])


def _refined(link: Link, samples: _Samples, distances: Reals) -> _Samples:
    """One ground's samples, less those that failed, with every rough step cut up."""
    # Where the model gives out, the last distance it does reach has to be a sample itself.
    if not np.isfinite(samples.slope).all():
        samples = _merged(samples, link.sample(distances))
    for _ in range(_MOST_ROUNDS):
        count = len(samples.distance)
        if count < 3 or not 0 < len(cuts := _cuts(link, samples)) <= _MOST_SAMPLES - count:
            break
        samples = _merged(samples, link.sample(cuts))
        if len(samples.distance) == count:
            break
    return samples


def _merged(old: _Samples, new: _Samples) -> _Samples:
    distance, logarithm, slope = (
        np.concatenate(pair, axis=-1) for pair in zip(old, new, strict=True)
    )
    valid = np.flatnonzero(np.isfinite(slope[0]))
    kept = valid[np.unique(distance[valid], return_index=True)[1]]
    return _Samples(distance[kept], logarithm[:, kept], slope[:, kept])


def _cuts(link: Link, samples: _Samples) -> Reals:
    """New distances inside the rough steps, unevenly spaced so as not to keep time with a beat."""
    rough = np.flatnonzero(np.isnan(_phase_steps(link, samples)[0]))
    start, length = samples.distance[rough], np.diff(samples.distance)[rough]
    bend = np.abs(np.diff(samples.slope[0]))[rough] * length
    parts = np.clip(np.ceil(2 * np.sqrt(bend / _LARGEST_BEND)), 2, _MOST_PARTS).astype(int)
    step = np.repeat(np.arange(len(rough)), parts - 1)
    cut = np.arange(len(step)) - np.searchsorted(step, step) + 1
    return start[step] + length[step] * (cut + (cut * _GOLDEN % 1 - 0.5) / 2) / parts[step]


def _phase_steps(link: Link, samples: _Samples) -> Reals:
    """The change of phase over each (ground, step), or NaN where the step is too rough to tell."""
    change, is_smooth = _changes(samples, 1)
    # A beat can bring two samples into line by chance, so a neighbouring step must agree.
    is_pair_smooth = np.pad(_changes(samples, 2)[1], ((0, 0), (1, 1)))
    is_sure = is_smooth & (is_pair_smooth[:, :-1] | is_pair_smooth[:, 1:])
    # Over so short a step V runs in a straight line, even past a null.
    is_tiny = np.diff(samples.distance) < link.pair_gap / 4
    nearest = _wrapped(np.diff(samples.logarithm)).imag
    return np.where(is_sure, change, np.where(is_tiny, nearest, np.nan))


def _changes(samples: _Samples, span: int) -> tuple[Reals, Flags]:
    """From each sample to the one `span` further on: the change of phase, and if it is smooth."""
    length = samples.distance[span:] - samples.distance[:-span]
    near, far = samples.slope[:, :-span], samples.slope[:, span:]
    predicted = (near + far) / 2 * length
    miss = _wrapped(samples.logarithm[:, span:] - samples.logarithm[:, :-span] - predicted)
    bend = np.abs(far - near) * length
    return (predicted + miss).imag, (np.abs(miss) < _LARGEST_MISS) & (bend < _LARGEST_BEND)


@np.errstate(invalid="ignore")
def _phase_at(link: Link, samples: _Samples, distances: Reals) -> Reals:
    nodes, shape = samples.distance, (len(link.grounds), len(distances))
    anchors = [link.start] if link.is_raised else [link.start, 2 * link.start]
    if len(nodes) < 3 or not np.isin(anchors, nodes).all():
        return np.full(shape, np.nan)
    steps, at = _phase_steps(link, samples), np.searchsorted(nodes, anchors)
    inward = -np.cumsum(steps[:, : at[0]][:, ::-1], axis=1)[:, ::-1]
    outward = np.cumsum(steps[:, at[0] :], axis=1)
    phase = np.column_stack([inward, np.zeros(len(steps)), outward])

    # A slow wave is already late at the start, by as much as it loses over the same way again.
    lag = _direct_ray_lag(link, np.array(anchors))
    expected = _USUAL_PHASE[link.polarization] + lag[:, 0]
    expected += phase[:, at[-1]] - (lag[:, -1] - lag[:, 0])
    phase += (expected + _wrapped(samples.logarithm[:, at[0]] - 1j * expected).imag)[:, None]

    step = np.clip(np.searchsorted(nodes, distances) - 1, 0, len(nodes) - 2)
    share = (distances - nodes[step]) / np.diff(nodes)[step]
    between = phase[:, step] + share * (phase[:, step + 1] - phase[:, step])
    return np.where((share >= 0) & (share <= 1), between, np.nan)


def _direct_ray_lag(link: Link, distance: Reals) -> Reals:
    """Over (ground, distance), k times how much longer the straight ray is than the ground."""
    radius = link.grounds.radius[:, None]
    mean_radius = np.sqrt((radius + link.source_height) * (radius + link.receiver_height))
    across = 2 * mean_radius * np.sin(distance / (2 * radius))
    ray = np.hypot(across, link.source_height - link.receiver_height)
    return link.grounds.wavenumber[0] * (ray - distance)


def _wrapped(logarithm: Complexes) -> Complexes:
    """With the imaginary part brought between −π and π."""
    return logarithm - 2j * np.pi * np.rint(logarithm.imag / (2 * np.pi))
