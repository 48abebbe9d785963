"""The values of a small sweep as a table, and any one of a sweep's points in words."""

from collections.abc import Callable, Iterator, Mapping
from math import prod
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...physics.solution import UNKNOWN
from ...physics.status import Status
from ..figures.delays import Delays
from ..figures.labels import axis_of, decibels, microseconds
from ..figures.palette import REGIMES
from ..figures.sample import Sample, describe_among, swept_axes, take_sample
from ..figures.worth import POWER, STRENGTH_UNIT, components_of, has_coating, has_path, levels_of

MOST_ROWS = 60
_MAX_SPREAD_ROWS, _MAX_SPREAD_DISTANCES = 24, 12  # where only some of a path's distances fit
_TELLING = ("frequency", "thickness", "distance", "height")  # of a table's columns, by their ends
_MOST_TELLING = 3

Column = tuple[str, list[str]]  # a heading and its cells


def _telling_columns(dataset: xr.Dataset) -> list[str]:
    names = (
        str(name)
        for end in _TELLING
        for name, column in dataset.coords.items()
        if column.dims == ("case",) and column.dtype.kind == "f" and str(name).endswith(end)
    )
    return list(names)[:_MOST_TELLING]


def describe_point(dataset: xr.Dataset, place: Mapping[str, int]) -> str:
    """The values at some positions, of those dimensions that have several."""
    phrases = []
    for dim, position in place.items():
        if dim == "case":
            row = dataset.coords.to_dataset().assign_attrs(dataset.attrs).isel(case=position)
            details = ", ".join(axis_of(row, c).describe(0) for c in _telling_columns(dataset))
            phrases.append(
                axis_of(row, dim).in_full().describe(0) + f" ({details})" * bool(details)
            )
        elif dataset.sizes[dim] > 1:
            phrases.append(describe_among(dataset[dim], position))
    return ", ".join(phrases)


def describe_link(dataset: xr.Dataset, place: Mapping[str, int]) -> str:
    """The same, and those of the sweep's single values that a gain means nothing without."""
    single = (
        axis_of(dataset, str(name)).describe(0)
        for end in _TELLING
        for name, value in dataset.coords.items()
        if value.size == 1 and value.dtype.kind == "f" and str(name).endswith(end)
        if "case" not in value.dims and (end != "height" or value.item())
    )
    return ", ".join(filter(None, [describe_point(dataset, place), *single]))


def values_table(
    dataset: xr.Dataset, place: Mapping[str, int], delays: Delays | None
) -> dict[str, Any] | None:
    """None unless the grounds, or a table's cases, are few.

    An axis that does not fit is held: one of the ground at its middle, and any other at `place`.
    On a path they are held where the delays are known, and a few of the distances stand for all.
    """
    if dataset.sizes.get("case", dataset["status"].size) > MOST_ROWS:
        return None
    components, ground = components_of(dataset), swept_axes(dataset)
    swept = swept_axes(dataset, [*components, "status"][0])
    dims: list[str] = []
    for dim in (*sorted(ground, key=list(dataset["status"].dims).index), *swept):
        if dim not in dims and prod(dataset.sizes[d] for d in (*dims, dim)) <= MOST_ROWS:
            dims.append(dim)
    most = {dim: dataset.sizes[dim] for dim in dims}
    room = min(_MAX_SPREAD_ROWS // prod(most.values()), _MAX_SPREAD_DISTANCES)
    if has_path(dataset) and "distance" in swept and "distance" not in dims and room > 1:
        dims.append("distance")
        most["distance"] = room
    count = prod(most.values())
    shown = components if count * len(components) <= MOST_ROWS else components[:1]
    if (not dims and len(shown) <= 1) or (has_path(dataset) and not shown):
        return None  # the findings have said it all

    status = "field_status" if shown else "status"
    held = {dim: at for dim, at in place.items() if dim not in ground}
    held = {
        dim: at for dim, at in (held | (delays.place if delays else {})).items() if dim not in dims
    }
    sample = take_sample(dataset, [*shown, "regime", status], {**most, "polarization": 2}, held)
    shape = [*(len(sample.axes[dim]) for dim in dims), len(shown) or 1]
    inputs = _inputs(sample, dims, shown, shape)
    delays = delays if delays and delays.is_known else None
    columns = [*inputs, *_results(sample, dims, shown, shape, status, delays)]
    where = [axis_of(sample.data, dim).describe(0) for dim in swept if dim not in dims]
    return {
        "caption": _caption(dataset, shown, where + sample.thinned, bool(delays)),
        "headings": [heading for heading, _ in columns],
        "inputs": len(inputs),  # the columns that come before the results
        "rows": [list(row) for row in zip(*(cells for _, cells in columns), strict=True)],
    }


def _inputs(
    sample: Sample, dims: list[str], components: list[str], shape: list[int]
) -> list[Column]:
    """There is a row for each point and component, and `shape` is over those."""
    index, columns = np.indices(shape).reshape(len(shape), -1), []
    for dim, at in zip(dims, index, strict=False):
        for name in (dim, *(_telling_columns(sample.data) if dim == "case" else ())):
            axis = axis_of(sample.data, name).in_full()
            columns.append((axis.title, [axis.labels[position] for position in at]))
    if len(components) > 1:
        columns.append(("Component", [components[at] for at in index[-1]]))
    return columns


def _results(
    sample: Sample,
    dims: list[str],
    components: list[str],
    shape: list[int],
    status: str,
    delays: Delays | None,
) -> Iterator[Column]:
    def cells(values: NDArray[Any], wording: Callable[[Any], str]) -> list[str]:
        return [wording(value) for value in np.broadcast_to(values, shape).flat]

    if components:
        # The sample's last axis is the polarization, which no field has, so they are joined there.
        levels = [levels_of(sample, name) for name in components]
        yield "Field", cells(np.concatenate([one.strength for one in levels], -1), decibels)
        if has_coating(sample.data):
            bare = [np.broadcast_to(one.bare, one.strength.shape) for one in levels]
            yield "Bare", cells(np.concatenate(bare, -1), decibels)
            gain = np.concatenate([one.gain for one in levels], -1)
            yield "Gain", cells(gain, lambda value: decibels(value, "+"))
    if delays:  # which are of the first component
        is_first = np.arange(len(components)) == 0
        for name, heading in (("delay", "Delay"), ("asf", "ASF")):
            values = np.where(is_first, delays.values(name, sample), np.nan)
            yield heading, cells(values, microseconds)
    regimes, names = sample.values("regime", [*dims, "polarization"]), [*REGIMES, "–"]
    for at, name in enumerate(() if has_path(sample.data) else sample.axes["polarization"].labels):
        if (
            not components or len(set(regimes[..., at].flat) - {UNKNOWN}) > 1
        ):  # or the findings say it
            yield name, cells(regimes[..., [at]], names.__getitem__)
    if (codes := sample.values(status, [*dims, None])).any():
        yield "Status", cells(codes, lambda code: Status(code).name.lower().replace("_", " "))


def _caption(dataset: xr.Dataset, shown: list[str], where: list[str], has_delays: bool) -> str:
    at = f", at {', '.join(where)}" * bool(where)
    if not shown:
        return f"The regime of each ground{at}."
    parts = [f"{'The fields' if len(shown) > 1 else shown[0]} in {STRENGTH_UNIT} for {POWER}{at}."]
    parts += ["Bare is the same with no coating, and the gain is in dB."] * has_coating(dataset)
    if has_delays:
        parts.append(
            f"The delay and the ASF{f' of {shown[0]}' if len(shown) > 1 else ''} are in µs."
        )
    parts += ["The store has the other components."] * (shown != components_of(dataset))
    return " ".join(parts)
