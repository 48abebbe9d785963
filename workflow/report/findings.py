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
from ..figures.labels import axis_of, decibels, microseconds, shorten
from ..figures.overview import Overview
from ..figures.profile import Profile
from ..figures.sample import swept_axes, take_sample
from ..figures.worth import (
    MOST_SEARCHED,
    POWER,
    STRENGTH_UNIT,
    Levels,
    best_of,
    coated_gain,
    has_coating,
    has_path,
    thinned_counts,
)
from ..grid import SEGMENT
from ..grid.notes import notes_of
from .values import describe_link, describe_point, values_table
from .windows import describe_windows

WORTHWHILE = 3  # dB
_LEVEL = 1e-6  # dB; an axis that changes the gain by less has no best end
_MOST_SEGMENTS_NAMED = 5


class Finding(NamedTuple):
    label: str
    text: str


def find(overview: Overview) -> dict[str, Any]:
    """As JSON: `rows` of a label and a text, `notes`, and a small sweep's table of `values`."""
    rows: list[Finding] = []
    place: dict[str, int] = {}
    dataset, component = overview.dataset, overview.component
    if component:
        levels = overview.survey
        if (best := best_of(levels)) is not None:
            place = levels.sample.place_of(best)
        rows += _of_field(dataset, component, levels, best)
    if overview.profile:
        rows += _of_path(dataset, overview.profile)
    if component and has_path(dataset):
        rows += _of_delays(overview)
    if not has_path(dataset):
        rows += map(Finding._make, describe_windows(dataset, place))
    rows += _of_regimes(dataset)
    if not component:
        rows.append(Finding("Fields", "none, as the config has no fields section"))
    return {
        "rows": rows,
        "notes": notes_of(dataset),
        "values": values_table(dataset, place, overview.delays),
    }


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
        if ends := list(_ends_reached(levels, best)):
            text = f"the best lies at the edge of the sweep ({', '.join(ends)})"
            yield Finding("At the edge", f"{text}, so a better one may lie beyond")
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


def _ends_reached(levels: Levels, best: tuple[int, ...]) -> Iterator[str]:
    """The axes along which the gain still grows where they stop, if they could have gone on."""
    gain = coated_gain(levels)
    for number, (dim, axis) in enumerate(levels.sample.axes.items()):
        at = best[number]
        if axis.is_named or len(axis) == 1 or 0 < at < len(axis) - 1:
            continue
        value = levels.sample.data[dim].values[at]
        beside = gain[(*best[:number], at - 1 if at else 1, *best[number + 1 :])]
        is_limit = np.isinf(value) or (value == 0 and not at)
        if not (is_limit or beside > gain[best] - _LEVEL):
            yield f"{'greatest' if at else 'least'} {axis.quantity}"


def _worthwhile(levels: Levels, ground_dims: list[str]) -> Iterator[Finding]:
    others = tuple(at for at, dim in enumerate(levels.sample.axes) if dim not in ground_dims)
    each = np.fmax.reduce(coated_gain(levels), axis=others)
    if (known := int((~np.isnan(each)).sum())) > 1:
        somewhere = " at some position" * (each.size < levels.strength.size)
        kind = "paths" if has_path(levels.sample.data) else "grounds"
        count = f"{int((each > WORTHWHILE).sum()):,} of {known:,} coated {kind}"
        yield Finding("Worth having", f"{count} gain over {WORTHWHILE} dB{somewhere}")


def _of_path(dataset: xr.Dataset, profile: Profile) -> Iterator[Finding]:
    along, miss = profile.along, profile.millington - profile.levels.strength
    if where := describe_point(dataset, profile.levels.sample.held):
        yield Finding("Path drawn", where)
    if np.isfinite(miss).any():
        worst = int(np.where(np.isfinite(miss), abs(miss), -1).argmax())
        side = "high" if miss[worst] > 0 else "low"
        text = f"at worst {decibels(abs(miss[worst]))} dB too {side}, at {along.value(worst)}"
        yield Finding("Millington", f"on that path, {text}" if where else text)


def _of_delays(overview: Overview) -> Iterator[Finding]:
    """At the farthest distance that has one, on the path that is drawn and over all of them."""
    dataset, delays = overview.dataset, overview.delays
    if not (delays and delays.is_known):
        if overview.is_path_costly:
            yield Finding("ASF", "too costly for a run; dataset.trapwave.asf() gives it")
        yield from (Finding("ASF", note) for note in (delays.notes if delays else ()))
        return
    data, path = delays.data, delays.path
    if "distance" in data.dims:
        is_known = data["delay"].sel(path).notnull()
        data = data.isel(distance=int(np.argmax(data["distance"].values * is_known.values)))
    own, where = data.sel(path), describe_point(dataset, delays.place)
    at = f"at {axis_of(own, 'distance').value(0)}"
    which = f" ({where})" if where and not overview.profile else ""
    if np.isfinite(delay := own["delay"].item()):
        yield Finding("Delay", f"{microseconds(delay)} µs behind light, {at}{which}")
    if np.isfinite(asf := own["asf"].item()):
        yield Finding("ASF", f"{microseconds(asf)} µs over an all-sea path, {at}")
    if (known := data["asf"].values[np.isfinite(data["asf"].values)]).size > 1:
        span = f"{microseconds(known.min())} to {microseconds(known.max())} µs"
        there = "at their own distances" if data["distance"].ndim else at
        yield Finding("ASF range", f"{span} over {known.size:,} links, {there}")
    if delays.thinned:
        text = f"delays were solved for {', '.join(delays.thinned)}"
        yield Finding("Sampled", f"{text}; dataset.trapwave.asf() gives them all")


def _of_regimes(dataset: xr.Dataset) -> Iterator[Finding]:
    def fits(counts: Mapping[str, int]) -> bool:
        return prod(counts.values()) <= MOST_SEARCHED

    sizes = {str(dim): size for dim, size in dataset["regime"].sizes.items()}
    counts = thinned_counts(dataset, sizes, fits, components=0)
    sample = take_sample(dataset, ["regime"], counts)
    of_sample = " in a sample" * bool(sample.thinned)
    for name, regimes in sample.data["regime"].groupby("polarization"):
        if SEGMENT not in regimes.dims:
            text = _tally(regimes)
        elif regimes.sizes[SEGMENT] > _MOST_SEGMENTS_NAMED:
            text = f"segments: {_tally(regimes)}"
        else:
            each = ((shorten(one), regimes.sel({SEGMENT: one})) for one in regimes[SEGMENT].values)
            text = "; ".join(f"{segment}: {_tally(own)}" for segment, own in each)
        yield Finding(f"{name} regime" + "s" * (regimes.size > 1), text + of_sample)


def _tally(regimes: xr.DataArray) -> str:
    kinds = {regime.name.lower(): int((regimes == regime).sum()) for regime in reversed(Regime)}
    kinds["not solved"] = int((regimes < 0).sum())
    parts = [f"{count:,} " * (regimes.size > 1) + kind for kind, count in kinds.items() if count]
    return ", ".join(parts)
