"""What a sweep found, in a few lines for the top of the report and the end of a run.

They cost a bounded sample of the store and a bounded number of solves, and say when they are not
of the whole sweep.
"""

from collections.abc import Iterator, Mapping
from math import prod
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...physics.components import SOURCES
from ...physics.regimes import Regime
from ..figures.labels import decibels
from ..figures.overview import Overview
from ..figures.sample import swept_axes, take_sample
from ..figures.worth import (
    MOST_SEARCHED,
    POWER,
    STRENGTH_UNIT,
    Levels,
    best_of,
    coated_gain,
    has_coating,
    thinned_counts,
)
from .values import describe_link, values_table
from .windows import describe_windows

WORTHWHILE = 3  # dB


class Finding(NamedTuple):
    label: str
    text: str


def find(overview: Overview) -> dict[str, Any]:
    """As JSON: `rows` of a label and a text, and for a small sweep a table of its `values`."""
    rows: list[Finding] = []
    place: dict[str, int] = {}
    dataset, component = overview.dataset, overview.component
    if component:
        levels = overview.survey
        if (best := best_of(levels)) is not None:
            place = levels.sample.place_of(best)
        rows += _of_field(dataset, component, levels, best)
    rows += map(Finding._make, describe_windows(dataset, place))
    rows += _of_regimes(dataset)
    if not component:
        rows.append(Finding("Fields", "none, as the config has no fields section"))
    return {"rows": rows, "values": values_table(dataset, place)}


def _of_field(
    dataset: xr.Dataset, component: str, levels: Levels, best: tuple[int, ...] | None
) -> Iterator[Finding]:
    strength, is_single = levels.strength, levels.strength.size == 1
    source = f"{component}, from a {SOURCES[component[:3]]} of {POWER}"
    if best is not None:
        bare = np.broadcast_to(levels.bare, strength.shape)[best]
        gain = f"{decibels(levels.gain[best], '+')} dB over bare ground"
        yield Finding("Gain", gain) if is_single else Finding("Best gain", f"{gain}, on the grid")
        yield Finding("Where", describe_link(dataset, levels.sample.place_of(best)))
        yield Finding(
            "Field" if is_single else "Field there",
            f"{decibels(strength[best])} {STRENGTH_UNIT}, against {decibels(bare)} over bare "
            f"ground ({source})",
        )
        yield from _worthwhile(levels, swept_axes(dataset))
    elif (known := strength[~np.isnan(strength)]).size:
        span = " to ".join(dict.fromkeys(map(decibels, (known.min(), known.max()))))
        yield Finding("Field", f"{span} {STRENGTH_UNIT} ({source})")
        if is_single:
            yield Finding("Where", describe_link(dataset, {}))
        if has_coating(dataset):
            reasons = levels.notes or ["no point has a coating, a field, and one on bare ground"]
            yield Finding("Gain", f"not known: {reasons[0]}")
    if missing := int(np.isnan(strength).sum()):
        count = f"{missing:,} of {strength.size:,} values of {component}"
        yield Finding("Left out", f"{count}, which failed or are not yet computed")
    if best is not None and (unmatched := int((np.isnan(levels.bare) & ~np.isnan(strength)).sum())):
        yield Finding("Left out", f"{unmatched:,} gains, as bare ground could not be solved there")
    if levels.sample.thinned:
        yield Finding("Sampled", f"the lines above rest on {', '.join(levels.sample.thinned)}")


def _worthwhile(levels: Levels, ground_dims: list[str]) -> Iterator[Finding]:
    others = tuple(at for at, dim in enumerate(levels.sample.axes) if dim not in ground_dims)
    each = np.fmax.reduce(coated_gain(levels), axis=others)
    if (known := int((~np.isnan(each)).sum())) > 1:
        somewhere = " at some position" * (each.size < levels.strength.size)
        count = f"{int((each > WORTHWHILE).sum()):,} of {known:,} coated grounds"
        yield Finding("Worth having", f"{count} gain over {WORTHWHILE} dB{somewhere}")


def _of_regimes(dataset: xr.Dataset) -> Iterator[Finding]:
    def fits(counts: Mapping[str, int]) -> bool:
        return prod(counts.values()) <= MOST_SEARCHED

    sizes = {str(dim): size for dim, size in dataset["regime"].sizes.items()}
    counts = thinned_counts(dataset, sizes, fits, components=0)
    sample = take_sample(dataset, ["regime"], counts)
    of_sample = " in a sample" * bool(sample.thinned)
    for name, regimes in sample.data["regime"].groupby("polarization"):
        kinds = {regime.name.lower(): int((regimes == regime).sum()) for regime in reversed(Regime)}
        kinds["not solved"] = int((regimes < 0).sum())
        parts = [f"{count:,} {kind}" for kind, count in kinds.items() if count]
        text = ", ".join(parts) + of_sample if dataset["status"].size > 1 else parts[0][2:]
        yield Finding(f"{name} regime" + "s" * (dataset["status"].size > 1), text)
