"""Direct solves along one axis, added wherever neighbouring ones differ too much."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...physics.arrays import Flags, Reals
from ...physics.models import MODELS
from ...physics.request import Request
from ..errors import InputError
from ..grid import Sweep
from ..sweep.interruption import stage, stages
from ..sweep.pieces import pieces

Samples = dict[str, NDArray[Any]]  # one polarization's variables, each over (point, …)

# What a lookup gives of the modes.
RESULTS = {
    "regime": np.int8,
    "trapped_count": np.int32,
    "trapped_root": np.complex128,
    "trapped_index": np.complex128,
    "trapped_attenuation": np.float64,
}

_BLOCK = 20_000
_MOST_ADDED_SAMPLES = 300_000
_ROUND_SHARE = 0.15  # of the progress that is left, as the number of rounds is not known


def solve_points(
    sweep: Sweep, points: Mapping[str, Any], count: int, polarization: str, modes: int = 1
) -> Samples:
    """The modes of `count` grounds. Each entry of `points` is one value or `count` of them."""
    request, blocks = Request((polarization,), modes), []
    for start in stages(range(0, count, _BLOCK)):
        block = slice(start, start + _BLOCK)
        grounds = sweep.grounds_at({k: np.broadcast_to(v, count)[block] for k, v in points.items()})
        for piece in pieces(sweep.model, grounds, request):
            blocks.append(vars(MODELS[sweep.model].solve(grounds[piece], request).modes))
    return {
        name: np.concatenate([b[name] if array.ndim == 1 else b[name][:, 0] for b in blocks])
        for name, array in blocks[0].items()
    }


@dataclass(frozen=True)
class Line:
    sweep: Sweep
    axis: str
    fixed: Mapping[str, Any]  # a value for each other ground dimension
    polarization: str
    modes: int = 1

    def solve(self, positions: Reals) -> Samples:
        points = {**self.fixed, self.axis: positions}
        solved = solve_points(self.sweep, points, len(positions), self.polarization, self.modes)
        return solved | {"position": positions}

    def refine(self, positions: Reals, is_coarse: Callable[[Samples], Flags]) -> Samples:
        """Halve the steps between ascending `positions` for as long as `is_coarse` marks any."""
        share = _ROUND_SHARE
        with stage(share):
            samples = self.solve(positions)
        while len(steps := np.flatnonzero(is_coarse(samples))):
            position = samples["position"]
            if len(position) + len(steps) > len(positions) + _MOST_ADDED_SAMPLES:
                raise InputError(
                    f"the {self.polarization} modes change too often along {self.axis} to be "
                    f"traced in {_MOST_ADDED_SAMPLES:,} solves; select a shorter part of the axis"
                )
            share *= 1 - _ROUND_SHARE
            with stage(share):
                added = self.solve((position[steps] + position[steps + 1]) / 2)
            samples = {k: np.insert(v, steps + 1, added[k], axis=0) for k, v in samples.items()}
        return samples


def wider_than(position: Reals, share: float) -> Flags:
    """Which steps exceed a share of their own position. Near zero, halving ends at a floor."""
    size = np.maximum(np.abs(position[1:]), np.abs(position[:-1]))
    floor = 1e-9 * (position[-1] - position[0])
    return np.diff(position) > share * np.maximum(size, floor)
