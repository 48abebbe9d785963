"""The windows of the regimes along a sweep's main axis, in words."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from ...physics.arrays import Reals
from ...physics.regimes import Regime
from ...physics.solution import UNKNOWN
from ..atlas.axes import Axes
from ..atlas.line import Line
from ..atlas.windows import find_windows
from ..figures.faults import SolveError, solving
from ..figures.labels import SHORT_LIST, axis_of
from ..figures.sample import MOST_VALUES, swept_axes, take_sample, typical
from ..grid import sweep_of
from ..solve import budget
from .values import describe_point

MOST_SECONDS = 1.5  # for each polarization, as estimated, on one core
_RESOLUTION = 1e-3
_MOST_LISTED = 3  # windows of one regime


def describe_windows(dataset: xr.Dataset, place: Mapping[str, int]) -> Iterator[tuple[str, str]]:
    """Labels and texts. The other axes are held at `place`, or else at their middles."""
    sweep, swept = sweep_of(dataset), swept_axes(dataset)
    axes = Axes(dataset, sweep).varied
    long = (dim for dim in swept if axes[dim].is_numeric and dataset[dim].size > SHORT_LIST)
    if (along := next(long, None)) is None:
        return
    held = {dim: place.get(dim, typical(dataset[dim])) for dim in axes if dim != along}
    sample = take_sample(dataset, ["regime"], {"polarization": 2, along: MOST_VALUES}, held)
    fixed = {dim: axes[dim].values[at] for dim, at in held.items()}
    where = describe_point(dataset, held)
    each = sample.values("regime", ["polarization", along])
    for name, stored in zip(sample.axes["polarization"].labels, each, strict=True):
        if (stored == UNKNOWN).all():
            continue
        try:
            with solving(), budget(MOST_SECONDS):
                line, how = Line(sweep, along, fixed, name), ""
                start, stop, regime = find_windows(line, axes[along], _RESOLUTION)
        except SolveError as error:
            nodes, changes = sample.data[along].values, np.flatnonzero(np.diff(stored))
            start, stop = nodes[np.r_[0, changes + 1]], nodes[np.r_[changes, -1]]
            regime = stored[np.r_[0, changes + 1]]
            how = f", judged by {len(nodes):,} values on the grid, as {error}"
        text = _in_words(dataset[along], start, stop, regime)
        yield f"{name} windows", text + (f" (at {where})" if where else "") + how
        where = where and "the same values"


def _in_words(along: xr.DataArray, start: Reals, stop: Reals, regime: np.ndarray) -> str:
    name = str(along.name)
    ends = xr.Dataset(coords={name: (name, np.column_stack([start, stop]).ravel(), along.attrs)})
    axis = axis_of(ends, name)
    kinds = {"dominant": Regime.DOMINANT, "trapped": Regime.TRAPPED, "not solved": UNKNOWN}
    parts = []
    for kind, code in kinds.items():
        spans = [
            f"{axis.labels[2 * at]} to " * bool(start[at] < stop[at]) + axis.value(2 * at + 1)
            for at in np.flatnonzero(regime == code).tolist()
        ]
        more = [f"and {len(spans) - _MOST_LISTED} more"] * (len(spans) > _MOST_LISTED)
        parts += [f"{kind} {', '.join(spans[:_MOST_LISTED] + more)}"] * bool(spans)
    return f"{axis.quantity}: {'; '.join(parts) or 'untrapped throughout'}"
