"""The regimes' edges over two axes, as curves found by a limited number of direct solves.

A lattice is halved again and again. Each time, only the nodes beside a change of regime are solved,
and then any that those show to be beside one. So a thin band is followed from wherever it was seen.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...physics.arrays import Flags, Reals
from ...physics.regimes import Regime
from ..errors import InputError
from ..grid import Sweep
from ..solve import interruptible, solve_points
from .axes import Axes, Axis

Kinds = NDArray[np.int8]  # regimes, or any other codes; negative where unknown
Classify = Callable[[Reals, Reals], Kinds]  # of points' x and y

_FINEST_RESOLUTION = 5e-4  # the whole lattice is held in memory
_LEAST_BUDGET = 5000  # which pays for the first lattice
_FIRST_STEPS = 64
_BLIND_STEP = 1 / 30  # of an axis. A lattice coarser than this is halved with every node solved
_SMOOTHING_ROUNDS = 24
# Just under a half, so that the contour joins two nodes that touch only at their corners.
_CONTOUR_LEVEL = 0.499


@dataclass(frozen=True)
class Side:
    """The ascending nodes along one side of a lattice."""

    nodes: Reals
    is_logarithmic: bool

    @classmethod
    def spanning(cls, axis: Axis) -> Self:
        return cls(axis.spread(_FIRST_STEPS), axis.is_logarithmic)

    @property
    def steps(self) -> Reals:
        """As shares of the whole side."""
        scaled = np.log(self.nodes) if self.is_logarithmic else self.nodes
        return np.diff(scaled) / np.ptp(scaled)

    def at(self, index: Reals) -> Reals:
        """The values at fractional node numbers."""
        below = np.clip(np.floor(index), 0, len(self.nodes) - 2).astype(int)
        low, high, fraction = self.nodes[below], self.nodes[below + 1], np.clip(index - below, 0, 1)
        if self.is_logarithmic:
            return np.minimum(low * (high / low) ** fraction, high)
        return np.minimum(low + (high - low) * fraction, high)

    def halved(self, longest: float) -> "Side":
        middles = self.at(np.flatnonzero(self.steps > longest).astype(float) + 0.5)
        return Side(np.union1d(self.nodes, middles), self.is_logarithmic)


@dataclass(frozen=True)
class Lattice:
    x: Side
    y: Side
    kinds: Kinds  # over (y, x)
    is_solved: Flags  # elsewhere the kind is that of the solved nodes around

    @property
    def resolution(self) -> float:
        return float(max(self.x.steps.max(), self.y.steps.max()))

    def halved(self, resolution: float) -> "Lattice":
        longest = max(0.51 * self.resolution, resolution)
        x, y = self.x.halved(longest), self.y.halved(longest)
        pairs = ((self.y.nodes, y.nodes), (self.x.nodes, x.nodes))
        before = np.ix_(*(old.searchsorted(new, "right") - 1 for old, new in pairs))
        is_old = np.outer(*(np.isin(new, old) for old, new in pairs))
        return Lattice(x, y, self.kinds[before], self.is_solved[before] & is_old)

    def curves(self, least: int) -> list[Reals]:
        """The edges of the kinds from `least` up, each over (vertex, 2). They stop at a failure."""
        inside = np.ma.array(self.kinds >= least, mask=self.kinds < 0)
        return [self._placed(line) for line in _contours(inside)]

    def outlines(self, inside: Flags) -> list[Reals]:
        """Closed curves around some nodes, which run along the frame where they meet it."""
        framed = np.pad(np.pad(inside, 1, mode="edge"), 1)
        return [self._placed(line - 2) for line in _contours(framed)]

    def _placed(self, line: Reals) -> Reals:
        return np.column_stack([self.x.at(line[:, 0]), self.y.at(line[:, 1])])


def regime_at(
    sweep: Sweep, x: str, y: str, fixed: Mapping[str, Any], polarization: str
) -> Classify:
    """One of the two axes may be one that the modes do not depend on, such as distance."""

    def classify(across: Reals, up: Reals) -> Kinds:
        points = {k: v for k, v in ((x, across), (y, up)) if k in sweep.ground_sizes}
        return solve_points(sweep, {**fixed, **points}, polarization)["regime"]

    return classify


@interruptible("Tracing edges", is_search=True)
def trace(
    classify: Classify, x: Side, y: Side, resolution: float, budget: int, known: Kinds | None = None
) -> Lattice:
    """The finest lattice, down to steps of `resolution`, that `budget` solves could finish."""
    shape = len(y.nodes), len(x.nodes)
    if known is None:
        known = classify(*map(np.ravel, np.meshgrid(x.nodes, y.nodes))).reshape(shape)
        budget -= known.size
    lattice = Lattice(x, y, known, np.ones(shape, bool))
    while lattice.resolution > resolution:
        finer = lattice.halved(resolution)
        if finer.kinds.shape == lattice.kinds.shape:  # no float lies between the nodes
            break
        for rows, columns in _to_solve(finer, is_blind=lattice.resolution > _BLIND_STEP):
            if (budget := budget - len(rows)) < 0:
                return lattice
            kinds = classify(finer.x.nodes[columns], finer.y.nodes[rows])
            finer.kinds[rows, columns], finer.is_solved[rows, columns] = kinds, True
        lattice = finer
    return lattice


def find_boundaries(
    sweep: Sweep,
    axes: Axes,
    x_name: str,
    y_name: str,
    given: Mapping[str, Any],
    polarization: Any,
    resolution: float,
    budget: int,
) -> xr.Dataset:
    """The curves one after another, over `vertex`."""
    x, y = (axes.along(name, given, "the boundaries run") for name in (x_name, y_name))
    if x is y:
        raise InputError(f"x and y are both {x.name}; choose two different axes")
    x.check_is_range()
    y.check_is_range()
    fixed = axes.held(given, (x, y), "boundaries")
    if not _FINEST_RESOLUTION <= resolution <= 0.1:
        raise InputError(f"resolution: {resolution} is out of range; give 0.0005 to 0.1")
    if not budget >= _LEAST_BUDGET:
        raise InputError(f"budget: {budget} is too few solves; give {_LEAST_BUDGET:,} or more")
    curves, reached = [], 0.0
    for name in axes.polarizations(polarization):
        classify = regime_at(sweep, x.name, y.name, fixed, name)
        lattice = trace(classify, Side.spanning(x), Side.spanning(y), resolution, budget)
        edged = (Regime.TRAPPED, Regime.DOMINANT)
        curves += [(name, least, line) for least in edged for line in lattice.curves(least)]
        reached = max(reached, lattice.resolution)
        if (lattice.kinds < 0).any():
            warnings.warn(f"the {name} edges stop at grounds that cannot be solved", stacklevel=3)
    if reached > resolution:
        warnings.warn(f"the budget ran out at a resolution of {reached:.2g}", stacklevel=3)

    owner = np.repeat(np.arange(len(curves)), [len(line) for *_, line in curves])
    across, up = np.concatenate([np.empty((0, 2)), *(line for *_, line in curves)]).T
    regime = np.array([least for _, least, _ in curves], np.int8)[owner]
    return xr.Dataset(
        {
            x.name: ("vertex", across, x.attrs),
            y.name: ("vertex", up, y.attrs),
            "regime": ("vertex", regime, {"units": "1", "long_name": "least regime within"}),
        },
        {
            **{dim: ((), value, axes.varied[dim].attrs) for dim, value in fixed.items()},
            "curve": ("vertex", owner, {"units": "1", "long_name": "number of the curve"}),
            "polarization": ("vertex", np.array([name for name, *_ in curves], object)[owner]),
        },
        {"model": sweep.model, "resolution": reached},
    )


def _to_solve(lattice: Lattice, is_blind: bool) -> Iterator[tuple[Any, ...]]:
    """Batches of nodes, each chosen once the one before has been entered in the lattice."""
    if is_blind:
        yield np.nonzero(~lattice.is_solved)
    while (is_doubtful := _near_a_change(lattice.kinds) & ~lattice.is_solved).any():
        yield np.nonzero(is_doubtful)


def _near_a_change(kinds: Kinds) -> Flags:
    around = np.pad(kinds, 1, mode="edge")
    sides = around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]
    unlike = np.sum([side != kinds for side in sides], axis=0, dtype=np.int8)
    # From the tip of a band, it may run on along a diagonal.
    tip = np.pad(unlike >= 3, 1)
    return (unlike > 0) | tip[:-2, :-2] | tip[:-2, 2:] | tip[2:, :-2] | tip[2:, 2:]


def _contours(inside: Flags) -> list[Reals]:
    """In fractional node numbers."""
    from contourpy import LineType, contour_generator

    generator = contour_generator(z=inside, line_type=LineType.Separate, corner_mask=False)
    return [_smoothed(np.asarray(line)) for line in generator.lines(_CONTOUR_LEVEL)]


def _smoothed(line: Reals) -> Reals:
    """Straighten the steps. Each vertex slides only between the two solved nodes that it parts."""
    inner = np.arange(1, len(line) - 1)
    free = np.abs(line[inner] - line[inner].round()).argmax(axis=1)
    held, node = 1 - free, np.floor(line[inner, free])
    for _ in range(_SMOOTHING_ROUNDS):
        start, stop = line[inner - 1, held], line[inner + 1, held]
        is_crossed = np.abs(stop - start) > 0.01  # and not so at the tip of a band
        share = (line[inner, held] - start) / np.where(is_crossed, stop - start, 1)
        chord = line[inner - 1, free] + share * (line[inner + 1, free] - line[inner - 1, free])
        moved = np.clip((line[inner, free] + chord) / 2, node + 0.05, node + 0.95)
        line[inner, free] = np.where(is_crossed, moved, line[inner, free])
    return line
