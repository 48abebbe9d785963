"""A map's regimes between its grid points, from a fixed budget of direct solves for each panel."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ...physics.arrays import Flags, Reals
from ...physics.paths import Paths
from ...physics.regimes import electrical_thickness, paper_window
from ...physics.request import Request
from ...physics.status import Status
from ..atlas.axes import Axes as Inputs
from ..atlas.boundaries import Classify, Kinds, Lattice, Side, regime_at, trace
from ..errors import InputError
from ..grid import Sweep, sweep_of
from ..solve.cost import seconds_of
from .faults import SolveError, solving
from .heatmap import Heatmap
from .labels import shorten
from .worth import has_path

RESOLUTION = 1 / 300  # of each axis, which is about a pixel
MOST_SOLVES, MOST_SECONDS = 12_000, 2.5  # for a panel; the time is an estimate, on one core
_CHECKED_NODES = 16


@dataclass(frozen=True)
class _Plane:
    """What decides one panel's regimes. The maps of a run have some in common."""

    sweep: Sweep
    dims: tuple[str, str]
    nodes: tuple[tuple[float, ...], ...]
    are_logarithmic: tuple[bool, ...]
    fixed: tuple[tuple[str, Any], ...]
    polarization: str

    @property
    def sides(self) -> list[Side]:
        pairs = zip(self.nodes, self.are_logarithmic, strict=True)
        return [Side(np.array(nodes), is_logarithmic) for nodes, is_logarithmic in pairs]

    def paths(self, across: Reals, up: Reals) -> Paths:
        points = zip(self.dims, (across, up), strict=True)
        varied = {dim: values for dim, values in points if dim in self.sweep.ground_sizes}
        return self.sweep.paths_at(dict(self.fixed) | varied)


@dataclass(frozen=True)
class Edges:
    regimes: Lattice
    _plane: _Plane
    _factors: Reals  # from the dataset's units to the picture's

    def fill(self, panel: Axes, inside: Flags, **style: Any) -> None:
        self._patch(panel, self.regimes.outlines(inside), style)

    def line(self, least: int) -> Reals:
        """The edges of the regimes from `least` up, over (vertex, 2), with NaN between them."""
        gap = np.full((1, 2), np.nan)
        parts = [part for curve in self.regimes.curves(least) for part in (curve, gap)]
        return np.concatenate(parts or [gap]) * self._factors

    def fill_paper_window(self, panel: Axes, **style: Any) -> None:
        """The rule of thumb needs no solves."""
        plane = self._plane

        def classify(across: Reals, up: Reals) -> Kinds:
            thickness = electrical_thickness(plane.paths(across, up).grounds)
            return paper_window(thickness, (plane.polarization,))[:, 0].astype(np.int8)

        x, y = plane.sides
        lattice = trace(classify, x, y, RESOLUTION, len(x.nodes) * len(y.nodes) + MOST_SOLVES)
        self._patch(panel, lattice.outlines(lattice.kinds > 0), style)

    def _patch(self, panel: Axes, rings: list[Reals], style: dict[str, Any]) -> None:
        if rings:
            paths = (Path(ring * self._factors, closed=True) for ring in rings)
            panel.add_artist(PathPatch(Path.make_compound_path(*paths), **style))


Traced = dict[tuple[int, ...], Edges]  # by the panel's place


def trace_edges(heatmap: Heatmap) -> tuple[Traced, list[str]]:
    """With notes for the caption. None if solves cannot add to the grid, or be trusted to."""
    data, axes = heatmap.sample.data, [heatmap.sample.axes[dim] for dim in (heatmap.x, heatmap.y)]
    is_unfinished = (data["status"] == Status.NOT_YET_COMPUTED).any()
    if is_unfinished or has_path(data) or any(axis.scale == "discrete" for axis in axes):
        return {}, []
    try:
        edges = dict(_each_panels_edges(heatmap))
    except (InputError, SolveError) as error:
        return {}, [f"edges follow the cells: {shorten(error, 150)}"]
    coarsest = max(one.regimes.resolution for one in edges.values())
    return edges, [f"edges solved to 1/{1 / coarsest:.0f} of each axis"] * (coarsest > RESOLUTION)


def _each_panels_edges(heatmap: Heatmap) -> Iterator[tuple[tuple[int, ...], Edges]]:
    data, dims = heatmap.sample.data, (heatmap.x, heatmap.y)
    axes, sweep = [heatmap.sample.axes[dim] for dim in dims], sweep_of(data)
    Inputs(data, sweep)  # which refuses sweeps that were joined
    regimes, scales = heatmap.values("regime"), tuple(axis.scale == "log" for axis in axes)
    nodes = tuple(tuple(data[dim].values.tolist()) for dim in dims)
    factors = np.array([np.ptp(a.positions) / np.ptp(n) for a, n in zip(axes, nodes, strict=True)])
    for place in np.ndindex(regimes.shape[:2]):
        one = data.isel(heatmap.facets_at(place))
        fixed = tuple((d, one[d].item()) for d in sweep.ground_sizes if d not in dims)
        plane = _Plane(sweep, dims, nodes, scales, fixed, one["polarization"].item())
        yield place, Edges(_traced(plane, regimes[place].astype(np.int8).tobytes()), plane, factors)


@lru_cache(maxsize=16)
def _traced(plane: _Plane, stored: bytes) -> Lattice:
    x, y = plane.sides
    known = np.frombuffer(stored, np.int8).reshape(len(y.nodes), len(x.nodes))
    classify = solving()(regime_at(plane.sweep, *plane.dims, dict(plane.fixed), plane.polarization))
    if not _agrees(classify, x, y, known):
        raise InputError("these regimes are not those of the dataset's config")
    diagonal = plane.paths(*(side.at(np.linspace(0, len(side.nodes) - 1, 9)) for side in (x, y)))
    seconds = seconds_of(plane.sweep.model, diagonal, Request((plane.polarization,), 1)).mean()
    return trace(classify, x, y, RESOLUTION, int(min(MOST_SOLVES, MOST_SECONDS / seconds)), known)


def _agrees(classify: Classify, x: Side, y: Side, known: Kinds) -> bool:
    """Whether the dataset is what its config gives, judged where the regime changes."""
    rows, columns = np.nonzero(np.diff(known, axis=0, prepend=-2))
    some = np.linspace(0, len(rows) - 1, _CHECKED_NODES).astype(int)
    stored = known[rows[some], columns[some]]
    fresh = classify(x.nodes[columns[some]], y.nodes[rows[some]])
    return bool(((fresh == stored) | (stored < 0)).all())
