"""What the coating is worth in a sample of a sweep, and where it is worth most."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from math import prod

import numpy as np
import xarray as xr

from ...physics.arrays import Reals
from ...physics.components import SOURCES
from ...physics.request import Request
from ..grid import GEOMETRY_AXES, Sweep, sweep_of
from ..quantities import bare_ground, field_strength
from ..quantities.junctions import routes_to
from ..solve.cost import seconds_of
from ..view import checked_against_roots
from .faults import SolveError, solving
from .sample import MOST_VALUES, Sample, bare_name, take_sample

POWER = "1 kW"
STRENGTH_UNIT = "dB(µV/m)"
MOST_SEARCHED = 2_000_000  # values of a field
BARE_SECONDS = 2.0  # of one core, as estimated, for the solves of bare ground under one sample
_NO_GAIN = 0.01  # dB, the accuracy of a field along a path
_FAVOUR = 6  # a favoured axis keeps this many times the values of another


def components_of(dataset: xr.Dataset) -> list[str]:
    """In the order source, field, then r, θ and φ."""
    names = (f"{s}_{f}_{way}" for s in SOURCES for f in "EH" for way in ("r", "theta", "phi"))
    return [name for name in names if name in dataset.data_vars]


def has_coating(dataset: xr.Dataset) -> bool:
    return "config" in dataset.attrs and sweep_of(dataset).has_coating


def has_path(dataset: xr.Dataset) -> bool:
    return "config" in dataset.attrs and sweep_of(dataset).has_path


@dataclass(frozen=True)
class Levels:
    """A component's strength over a sample, and that over bare ground at the same points."""

    sample: Sample
    strength: Reals  # over the sample's axes
    bare: Reals  # broadcasts against it. NaN with no coating
    notes: list[str]

    @property
    @np.errstate(invalid="ignore")  # a component may vanish on both grounds
    def gain(self) -> Reals:
        return self.strength - self.bare


def levels_of(sample: Sample, component: str) -> Levels:
    data, dims = sample.data, list(sample.axes)
    strength = field_strength(data, POWER, component)
    bare, notes = xr.DataArray(np.nan), []
    if bare_name(component) in data:
        bare = data[bare_name(component)]
    elif has_coating(data) and strength.notnull().any():
        try:
            bare = _bare_strength(data, component)
        except SolveError as error:
            notes = [f"no bare ground: {error}"]
    if bare.notnull().any():  # for whoever samples this sample again
        sample = replace(sample, data=data.assign({bare_name(component): bare.variable}))
    own, other = (
        array.variable.set_dims({dim: array.sizes.get(dim, 1) for dim in dims}).values
        for array in (strength, bare)
    )
    return Levels(sample, own, other, notes)


@solving()
def _bare_strength(dataset: xr.Dataset, component: str) -> xr.DataArray:
    checked_against_roots(dataset[component], dataset)
    return field_strength(bare_ground(dataset, component), POWER, component)


def with_bare_strength(dataset: xr.Dataset, component: str) -> xr.Dataset:
    """Bare ground solved once for every sample that may be taken, if all of it is soon solved."""
    if not has_coating(dataset):
        return dataset
    dims = (*sweep_of(dataset).without_coating().ground_sizes, "case", *GEOMETRY_AXES)
    sizes = {dim: size for dim in dims if (size := dataset.sizes.get(dim))}
    is_long = max((sizes | {"distance": 1}).values()) > MOST_VALUES  # most would go unseen
    if is_long or prod(sizes.values()) > MOST_SEARCHED or thinned_counts(dataset, sizes) != sizes:
        return dataset
    try:
        bare = _bare_strength(dataset[[component]], component)
    except SolveError:  # each picture will meet it again, and say so
        return dataset
    return dataset.assign({bare_name(component): bare.variable})


def thinned_counts(
    dataset: xr.Dataset,
    counts: Mapping[str, int],
    fits: Callable[[Mapping[str, int]], bool] = lambda _: True,
    favoured: Collection[str] = (),
    components: int = 1,
) -> dict[str, int]:
    """Lower the counts of values until they fit, and bare ground under them is soon solved."""
    counts = {dim: min(count, dataset.sizes.get(dim, 1)) for dim, count in counts.items()}

    def lower(dims: Collection[str]) -> bool:
        free = [dim for dim in reversed(counts) if dim in dims and counts[dim] > 1]
        if free := [dim for dim in free if dim != "polarization"]:
            longest = max(free, key=lambda dim: counts[dim] / (_FAVOUR if dim in favoured else 1))
            counts[longest] = counts[longest] * 19 // 20
        return bool(free)

    while not fits(counts) and lower(counts):
        pass
    if components and components_of(dataset) and has_coating(dataset):
        dims, seconds = _cost_of_bare(sweep_of(dataset))
        most = BARE_SECONDS / (seconds * components)
        while prod(counts.get(dim, 1) for dim in dims) > most and lower(dims):
            pass
    return counts


def _cost_of_bare(sweep: Sweep) -> tuple[list[str], float]:
    """The dimensions along which bare ground is solved anew, and the time for each solve."""
    bare, request = sweep.without_coating(), sweep.request
    assert request.geometry
    sizes, own = bare.ground_sizes.items(), sweep.own_links
    grounds = bare.paths({dim: np.linspace(0, size - 1, 9).astype(int) for dim, size in sizes})
    single = {"source_height", "receiver_height", *own}
    medians = {axis: np.median(getattr(request.geometry, axis), keepdims=True) for axis in single}
    request = Request(
        components=request.components[:1], geometry=replace(request.geometry, **medians)
    )
    dims = {*bare.ground_sizes, "source_height", "receiver_height", *["case"] * bool(own)}
    seconds = seconds_of(sweep.model, grounds, request).mean()
    if sweep.has_path:  # of which many are alike once they are bare, and join up
        seconds *= (routes_to(grounds, np.inf).start < np.inf).sum() / grounds.length.size
    return list(dims), float(seconds)


def survey(dataset: xr.Dataset, component: str) -> Levels:
    """As much of a component as can be searched quickly, at one azimuth."""
    sizes = {str(d): size for d, size in dataset[component].sizes.items() if d != "azimuth"}
    counts = thinned_counts(dataset, sizes, lambda some: prod(some.values()) <= MOST_SEARCHED)
    is_of_ground = "electrical_thickness" in dataset and not has_path(dataset)
    variables = [component, *["electrical_thickness"] * is_of_ground]
    return levels_of(take_sample(dataset, variables, counts), component)


def coated_gain(levels: Levels) -> Reals:
    """NaN where the coating has no thickness, since bare ground is no answer to which is best."""
    gain, sample = levels.gain, levels.sample
    is_known = np.isfinite(gain)
    if "electrical_thickness" in sample.data:
        is_known = is_known & (sample.values("electrical_thickness", list(sample.axes)) != 0)
    elif has_path(sample.data):  # short of the first coating
        is_known = is_known & (abs(gain) > _NO_GAIN)
    return np.where(is_known, gain, np.nan)


def best_of(levels: Levels) -> tuple[int, ...] | None:
    """The index in the sample of the greatest gain, if any is known."""
    gain = coated_gain(levels)
    if np.isnan(gain).all():
        return None
    return tuple(map(int, np.unravel_index(np.nanargmax(gain), gain.shape)))


@dataclass(frozen=True)
class Best:
    place: dict[str, int] | None  # the position along each dimension of the dataset, if known
    notes: list[str]


def find_best(dataset: xr.Dataset, component: str) -> Best:
    return best_in(survey(dataset, component)) if has_coating(dataset) else Best(None, [])


def best_in(levels: Levels) -> Best:
    if (index := best_of(levels)) is None:
        return Best(None, [])
    return Best(
        levels.sample.place_of(index), ["the best of a sample"] * bool(levels.sample.thinned)
    )
