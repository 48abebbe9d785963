"""The data of the interactive map: the sweep, thinned to fit a number of bytes."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...physics.components import COMPONENTS
from ...physics.regimes import Regime
from ...physics.status import Status
from ..figures.delays import ABSENT, Delays
from ..figures.edges import trace_edges
from ..figures.heatmap import choose_field_plane, choose_plane, sample_heatmap
from ..figures.labels import Axis, are_plain, shorten
from ..figures.maps import gain_limit
from ..figures.palette import BARE, BEST, BLUE, GAINS, GAPS, REGIMES, with_gaps
from ..figures.sample import MOST_VALUES, Sample, swept_axes, take_sample, typical
from ..figures.worth import (
    STRENGTH_UNIT,
    best_of,
    components_of,
    has_path,
    levels_of,
    thinned_counts,
)
from ..grid import SEGMENT

# What the page holds of the modes, and as what.
_MODE_TYPES = {
    "regime": "<i1",
    "status": "<u1",
    "paper_window": "<u1",
    "trapped_count": "<i4",
    "trapped_attenuation": "<f4",
    "trapped_index": "<f4",  # less 1
}
_MODE_BYTES = sum(np.dtype(kind).itemsize for kind in _MODE_TYPES.values())
_LABEL_BYTES = 1200  # a label and a name of escaped characters, a position and an edge

_EDGE_BYTES = 500_000

# A field is 16 bits: twice its strength in tenths of a dB, plus a bit that rounds its gain, so that
# both read as they do elsewhere. The lowest values are codes: a status is added to the least, and
# the one above those stands for a field that is zero or too weak to hold.
_LEAST, _TOO_WEAK = -32768, -32000


def explorer_data(
    dataset: xr.Dataset, delays: Delays | None, most_bytes: int
) -> tuple[dict[str, Any], list[str]]:
    """What explorer.js reads, and a phrase for each axis that was thinned.

    The data is empty if there is nothing to map.
    """
    ground, components = swept_axes(dataset), components_of(dataset)[:1]
    if components and "azimuth" in dataset.dims:  # it scales a field, and changes no gain
        dataset = dataset.isel(azimuth=typical(dataset["azimuth"]))
    leading = [*components, "status"][0]
    if not (ground or (has_path(dataset) and swept_axes(dataset, leading))):
        return {}, []
    delays = delays if delays and delays.is_known else None
    x, y = (
        choose_field_plane(dataset, None, None, leading)
        if components
        else choose_plane(dataset, None, None)
    )
    of_modes = [dim for dim in ("polarization", SEGMENT) if dim in dataset.dims]
    dims = list(dict.fromkeys([x, y, *of_modes, *swept_axes(dataset, leading)]))

    def fits(counts: Mapping[str, int]) -> bool:
        modes = prod(counts[dim] for dim in (*ground, *of_modes))
        fields = prod(count for dim, count in counts.items() if dim not in of_modes)
        # Bare ground takes four bytes, but does not change with thickness.
        bare = fields // prod(counts[dim] for dim in ground if dim.endswith("thickness"))
        held = modes * _MODE_BYTES + len(components) * (2 * fields + 4 * bare)
        if delays:
            held += 8 * prod(min(counts.get(str(d), 1), n) for d, n in delays.data.sizes.items())
        return held * 4 / 3 + sum(counts.values()) * _LABEL_BYTES <= most_bytes - _EDGE_BYTES

    sizes = {dim: min(dataset[dim].size, MOST_VALUES) for dim in dims}
    counts = thinned_counts(dataset, sizes, fits, favoured=(x, y, "distance"))
    variables = [*_MODE_TYPES, *components, *["field_status"] * len(components)]
    sample = take_sample(dataset, variables, counts)
    if delays and (missed := _missed_path(dataset, sample, delays)):
        counts |= {dim: max(counts[dim] - 1, 1) for dim in missed}
        sample = take_sample(dataset, variables, counts, missed)
    arrays = {name: _compact(sample, name).real for name in _MODE_TYPES}
    arrays["trapped_index"] = arrays["trapped_index"].astype(float) - 1
    arrays["regime"] = with_gaps(arrays["regime"], arrays["status"], len(REGIMES))
    data: dict[str, Any] = {
        "axes": [_describe(sample.axes[dim]) for dim in dims],
        "kinds": [{"name": name, "colour": colour} for name, colour in (REGIMES | GAPS).items()],
        "fixed": shorten(" · ".join(sample.fixed), 400),
        "regimes": len(REGIMES),
        "statuses": {int(status): status.name.lower().replace("_", " ") for status in Status},
        "arrays": {name: _packed(arrays[name], kind) for name, kind in _MODE_TYPES.items()},
        "opening": [len(sample.axes[dim]) // 2 for dim in dims],
        "field": None,
        "isSinglePath": swept_axes(dataset, leading) == ["distance"],  # its curves need no map
        "delays": _packed_delays(delays, sample) if delays else None,
    }
    for dim, value in delays.path.items() if delays else ():
        if dim in dims:
            data["opening"][dims.index(dim)] = int(np.argmax(sample.data[dim].values == value))
    if components:
        _add_field(data, sample, components[0])
    if SEGMENT in dims:  # the map shows the modes of one at a time, and first the most trapping
        trapping = (
            sample.data["regime"].clip(min=0).sum(set(sample.data["regime"].dims) - {SEGMENT})
        )
        data["opening"][dims.index(SEGMENT)] = int(trapping.values.argmax())
    has_fields = components and sample.data[components[0]].notnull().any()
    if not (has_fields or (sample.data["regime"] > 0).any()):
        return {}, []
    return data | {"edges": _edges(dataset, sample, data["opening"])}, sample.thinned


def _edges(dataset: xr.Dataset, sample: Sample, opening: Sequence[int]) -> list[Any]:
    """For each polarization and regime, its curves on the plane that the map opens with."""
    (x, y, *_), ground = sample.axes, swept_axes(dataset)
    if not {x, y} <= set(ground) or has_path(dataset):
        return []
    place = sample.place_of(opening)
    plane = dataset.isel({dim: place[dim] for dim in ground if dim not in (x, y)})
    edges, _ = trace_edges(sample_heatmap(plane, ["regime", "status"], x, y, ["polarization"]))
    lines = [[one.line(least) for least in Regime if least] for one in edges.values()]
    if sum(line.size for pair in lines for line in pair) * 4 * 4 / 3 > _EDGE_BYTES:
        return []
    return [[_packed(line, "<f4") for line in pair] for pair in lines]


def _add_field(data: dict[str, Any], sample: Sample, component: str) -> None:
    levels, status = levels_of(sample, component), _compact(sample, "field_status")
    bare = levels.bare.astype(np.float32)
    with np.errstate(invalid="ignore"):
        tenths = np.round(10 * levels.strength)
        is_rounded_up = np.round(10 * levels.gain) > tenths - np.ceil(10 * bare.astype(float))
    coded = np.maximum(2 * tenths + is_rounded_up, _TOO_WEAK)
    coded = np.where(np.isnan(coded), _LEAST + status.astype(int), coded)
    data["arrays"] |= {"field": _packed(coded, "<i2"), "bare": _packed(bare, "<f4")}
    data["opening"] = list(best_of(levels) or data["opening"])
    data["field"] = {
        "component": component,
        "polarization": COMPONENTS[component].polarization,
        "unit": STRENGTH_UNIT,
        "gainLimit": gain_limit(levels.gain),
        "coding": {"least": _LEAST, "tooWeak": _TOO_WEAK},
        "colours": {"gain": GAINS, "coated": BEST["color"], "bare": BARE["color"]},
    }


def _missed_path(dataset: xr.Dataset, sample: Sample, delays: Delays) -> dict[str, int]:
    """Where the path that is sure to have delays lies, along each axis whose thinning lost it."""
    return {
        dim: int(np.argmax(dataset[dim].values == value))
        for dim, value in delays.path.items()
        if dim in sample.positions and value not in sample.data[dim].values
    }


def _packed_delays(delays: Delays, sample: Sample) -> dict[str, Any] | None:
    """Only the paths that have any. `positions` lead from each axis into them, or are `ABSENT`."""
    found = delays.positions_of(sample)
    if any((at == ABSENT).all() for at in found.values()):
        return None
    data = delays.data.isel(
        {dim: at[at != ABSENT] if dim in sample.axes else at[0] for dim, at in found.items()}
    )
    sizes = {dim: data.sizes.get(dim, 1) for dim in sample.axes}
    positions = {
        dim: np.where(at != ABSENT, np.cumsum(at != ABSENT) - 1, ABSENT)
        for dim, at in found.items()
    }
    return {
        "positions": [positions[dim].tolist() if dim in positions else None for dim in sample.axes],
        "colours": {"delay": BEST["color"], "asf": BLUE},
    } | {
        name: _packed(data[name].variable.set_dims(sizes).values, "<f4")
        for name in ("delay", "asf")
    }


def _compact(sample: Sample, name: str) -> NDArray[Any]:
    """Over all of the sample's axes, with length 1 along those that the variable lacks."""
    has = sample.data[name].dims
    return sample.values(name, [dim if dim in has else None for dim in sample.axes])


def _packed(values: NDArray[Any], kind: str) -> dict[str, Sequence[Any]]:
    text = b64encode(values.astype(kind).tobytes()).decode()
    return {"shape": values.shape, "type": kind[1:], "bytes": text}


def _describe(axis: Axis) -> dict[str, Any]:
    return {
        "name": axis.name,
        "title": axis.title,
        "scale": axis.scale,
        "isNamed": axis.is_named,
        "isPlain": are_plain(axis.positions),
        "unit": axis.unit,
        "labels": axis.labels,
        "names": axis.in_full().labels,
        "positions": axis.positions.tolist(),
        "edges": axis.edges.tolist(),
    }
