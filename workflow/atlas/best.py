"""The value on an axis that gives the greatest gain, found by direct solves whatever the grid."""

import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...physics.arrays import Codes, Flags, Reals
from ...physics.components import COMPONENTS
from ..errors import InputError
from ..grid import Sweep
from ..grid.sweep import GEOMETRY_AXES
from ..quantities.links import distinct_grounds, request_for, solve_links, warn_of_failures
from ..quantities.roughness import ceiling, scatter
from ..sweep.interruption import interruptible, stage, stages
from .axes import Axis, Points
from .line import Line, Samples, wider_than
from .windows import may_hide_window

# These guard correctness.
_EVEN_STEPS = 250
_NARROWEST_WINDOW = 1e-5  # of its position
_GAIN_ACCURACY = 1e-3  # nepers, which is 0.01 dB
_PLACE_ACCURACY = 1e-5  # of the position
_SHORTEST_STEP = 1e-9  # likewise
_LEVEL = 1e-5  # nepers, within which the models cannot tell two gains apart

_MOST_SAMPLES = 200_000
_ROUND_SHARE = 0.15  # of the progress that is left, as the number of rounds is not known


class Best(NamedTuple):
    position: float
    decibels: float
    is_at_end: bool


@dataclass(frozen=True)
class GainCurve:
    """The gain of one link along one axis."""

    sweep: Sweep
    axis: Axis
    fixed: Points  # one value for each other ground dimension
    link: Points  # and for each axis of the geometry
    component: str

    @interruptible("Finding the best")
    def best(self) -> Best:
        """Resolve the modes, and then cut each step in which the gain could pass the best yet."""
        random, share = np.random.default_rng(0), _ROUND_SHARE
        with stage(share):
            position = self._resolving_the_modes()
        # Evenly spaced samples could keep time with a beat, and so miss it.
        room = np.minimum(np.diff(position[:-1]), np.diff(position[1:]))
        position[1:-1] += room * random.uniform(-0.3, 0.3, len(room))
        with stage(share := share * (1 - _ROUND_SHARE)):
            nepers, status = self._nepers(position)
        while len(steps := np.flatnonzero(_could_be_better(position, nepers))):
            if len(position) + len(steps) > _MOST_SAMPLES:
                raise InputError(
                    f"the gain swings too often along {self.axis.name} to be traced in "
                    f"{_MOST_SAMPLES:,} solves; select a shorter part of the axis"
                )
            cuts = position[steps] + np.diff(position)[steps] * random.uniform(0.3, 0.7, len(steps))
            with stage(share := share * (1 - _ROUND_SHARE)):
                added, codes = self._nepers(cuts)
            position = np.insert(position, steps + 1, cuts)
            nepers, status = np.insert(nepers, steps + 1, added), np.r_[status, codes]

        warn_of_failures(f"along {self.axis.name}, the gain", status)
        if np.isnan(nepers).all():
            return Best(np.nan, np.nan, False)
        top = int(np.nanargmax(nepers))
        # Where the gain has levelled off, rounding alone would choose a place short of the end.
        end = 0 if nepers[0] == np.fmax(nepers[0], nepers[-1]) else -1
        if is_at_end := bool(nepers[end] > nepers[top] - _LEVEL):
            top = end
            message = f"the best {self.axis.name} lies at the end of the atlas's range"
            warnings.warn(f"{message}, so a better one may lie beyond", stacklevel=1)
        return Best(position[top], nepers[top] * 20 / np.log(10), is_at_end)

    def _resolving_the_modes(self) -> Reals:
        def is_coarse(samples: Samples) -> Flags:
            return may_hide_window(samples) & wider_than(samples["position"], _NARROWEST_WINDOW)

        nodes = self.axis.ascending[np.isfinite(self.axis.ascending)]
        spread = np.geomspace if self.axis.is_logarithmic else np.linspace
        position = np.unique(spread(nodes[0], nodes[-1], _EVEN_STEPS + 1))
        names = dict.fromkeys(series.polarization for series in COMPONENTS[self.component].terms)
        for name in names:
            with stage(1 / len(names)):
                line = Line(self.sweep, self.axis.name, self.fixed, name)
                position = line.refine(position, is_coarse)["position"]
        return position

    @np.errstate(divide="ignore")
    def _nepers(self, position: Reals) -> tuple[Reals, Codes]:
        coated = self.sweep.grounds_at(self.fixed | {self.axis.name: position})
        bare = replace(
            coated,
            thickness=coated.thickness[:, :0],
            permittivity=coated.permittivity[:, -1:],
            conductivity=coated.conductivity[:, -1:],
        )
        geometry = [np.broadcast_to(self.link[axis], len(position)) for axis in GEOMETRY_AXES]
        solve = partial(solve_links, self.sweep.model, request_for(self.component))
        (field, status), (reference, its_status) = (
            solve(*distinct_grounds(grounds), *geometry) for grounds in stages([coated, bare])
        )
        if (reference == 0).any():
            raise InputError(
                f"component: {self.component} is zero over bare ground here, so it has no gain; "
                "choose another component, height or azimuth"
            )
        return np.log(np.abs(field) / np.abs(reference)), np.maximum(status, its_status)


@np.errstate(invalid="ignore")
def _could_be_better(position: Reals, nepers: Reals) -> Flags:
    highest = np.fmax.reduce(nepers)
    may_pass = ceiling(nepers, scatter(position, nepers)) > highest + _GAIN_ACCURACY
    top, step = np.argmax(nepers == highest), np.arange(len(may_pass))
    is_beside = ((step == top - 1) | (step == top)) & np.isfinite(highest)
    return (may_pass & wider_than(position, _SHORTEST_STEP)) | (
        is_beside & wider_than(position, _PLACE_ACCURACY)
    )
