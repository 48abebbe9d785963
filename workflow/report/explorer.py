"""The data of the interactive map: the sweep's grounds, thinned to fit a number of bytes."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from ...physics.status import Status
from ..figures.heatmap import choose_plane
from ..figures.labels import Axis, shorten
from ..figures.palette import GAPS, REGIMES, with_gaps
from ..figures.sample import MOST_VALUES, swept_axes, take_sample

# What hovering shows, and how each is stored in the page.
_TYPES = {
    "regime": "<i1",
    "status": "<u1",
    "paper_window": "<u1",
    "trapped_count": "<i4",
    "trapped_attenuation": "<f4",
    "trapped_index": "<f8",  # its difference from 1 is what matters
}
_BYTES_PER_CELL = sum(np.dtype(kind).itemsize for kind in _TYPES.values()) * 4 / 3
_BYTES_PER_LABEL = 450  # a label of 32 escaped characters, its position and its edge
_PLANE_WEIGHT = 6  # the two axes shown first keep this many times the values of a slider


def explorer_data(dataset: xr.Dataset, most_bytes: int) -> tuple[dict[str, Any], list[str]]:
    """What explorer.js reads, and a phrase for each axis that was thinned."""
    x, y = choose_plane(dataset, None, None)
    dims = list(dict.fromkeys([x, y, "polarization", *swept_axes(dataset)]))
    counts = _counts({dim: dataset[dim].size for dim in dims}, (x, y), most_bytes)
    sample = take_sample(dataset, list(_TYPES), counts)
    values = {name: sample.values(name, dims).real for name in _TYPES}
    values["regime"] = with_gaps(values["regime"], values["status"], len(REGIMES))
    data = {
        "axes": [_describe(sample.axes[dim]) for dim in dims],
        "kinds": [{"name": name, "colour": colour} for name, colour in (REGIMES | GAPS).items()],
        "fixed": shorten(" · ".join(sample.fixed), 400),
        "regimes": len(REGIMES),
        "statuses": {int(status): status.name.lower().replace("_", " ") for status in Status},
        "values": {
            name: b64encode(values[name].astype(kind).tobytes()).decode()
            for name, kind in _TYPES.items()
        },
    }
    return data, sample.thinned


def _counts(sizes: Mapping[str, int], plane: Sequence[str], most_bytes: int) -> dict[str, int]:
    counts = {dim: min(size, MOST_VALUES) for dim, size in sizes.items()}
    while (
        prod(counts.values()) * _BYTES_PER_CELL + sum(counts.values()) * _BYTES_PER_LABEL
        > most_bytes
    ):
        longest = max(
            (dim for dim in reversed(counts) if dim != "polarization" and counts[dim] > 1),
            key=lambda dim: counts[dim] / (_PLANE_WEIGHT if dim in plane else 1),
        )
        counts[longest] = counts[longest] * 19 // 20
    return counts


def _describe(axis: Axis) -> dict[str, Any]:
    return {
        "name": axis.name,
        "title": axis.title,
        "scale": axis.scale,
        "isNamed": axis.is_named,
        "unit": axis.unit,
        "labels": axis.labels,
        "positions": axis.positions.tolist(),
        "edges": axis.edges.tolist(),
    }
