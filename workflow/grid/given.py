"""What a config gives beside its tables: each input once, with the defaults filled in."""

import math
from collections.abc import Mapping
from typing import TypeVar

from ...physics.refraction import EARTH_RADIUS
from ..config.axes import Axis
from ..config.cases import Cases
from ..config.places import Place, Values, check_keys
from ..config.schema import Config, Earth, Substrate
from ..config.stretches import Stretch, stretches_of
from ..reading.refusal import KeyPath, Refusal
from .sweep import GEOMETRY_AXES, Coordinate

_Section = TypeVar("_Section", bound=Substrate)


def with_earth_defaults(config: Config, table: Values) -> Config:
    earth = _with_permittivity(config.earth or Earth.read({}), "earth", table)
    keys = ("radius", "refractivity")
    if all(getattr(earth, key) is None and f"earth_{key}" not in table for key in keys):
        earth = earth.model_copy(update={"radius": EARTH_RADIUS})
    if not isinstance(config.path, list):
        return config.model_copy(update={"earth": earth})
    path = [
        one.model_copy(update={"earth": _with_permittivity(one.earth, f"{its.name}_earth", table)})
        if one.earth
        else one
        for one, its in zip(config.path, stretches_of(config), strict=True)
    ]
    return config.model_copy(update={"earth": earth, "path": path})


def _with_permittivity(earth: _Section, prefix: str, table: Values) -> _Section:
    """A perfect conductor needs none."""
    is_perfect = isinstance(earth.conductivity, float) and earth.conductivity == math.inf
    keys = ("permittivity", "material")
    if is_perfect and all(getattr(earth, k) is None and f"{prefix}_{k}" not in table for k in keys):
        return earth.model_copy(update={"permittivity": 1.0})
    return earth


def ground_axes(
    config: Config, places: list[Place], stretches: list[Stretch], tables: Mapping[str, Cases]
) -> dict[str, Axis]:
    """What the config itself gives, once it and the tables describe each thing exactly once."""
    tabled = {name: dim for dim, table in tables.items() for name in table.inputs}
    if config.frequency is None and "frequency" not in tabled:
        raise Refusal("this key is missing; add a line such as 'frequency: 100 kHz'", "frequency")
    given: list[tuple[str, KeyPath, Axis]] = [("frequency", ("frequency",), config.frequency)]
    for stretch, segment in zip(stretches, config.path, strict=True) if _is_listed(config) else ():
        if segment.length is None and stretch.length not in tabled and stretch is not stretches[-1]:
            reason = "this key is missing; only the last segment may go without"
            raise Refusal(reason, *stretch.path, "length")
        given.append((stretch.length, (*stretch.path, "length"), segment.length))
    for place in places:
        axes = {key: getattr(place.section, key) for key in place.keys}
        keys = [key for key in axes if axes[key] is not None or place.coordinate(key) in tabled]
        if place is places[-1] and _is_listed(config) and set(keys) <= {"radius", "refractivity"}:
            _check_segments_have_earths(stretches, keys)
        else:
            check_keys(place, keys)
        given += [(place.coordinate(k), (*place.path, k), axes[k]) for k in axes]
    for name, path, axis in given:
        if axis is not None and name in tabled:
            table = "the table of cases" if tabled[name] == "case" else "the path's table"
            raise Refusal(f"{table} has a column {name} too; remove one of them", *path)
    return {name: axis for name, _, axis in given if axis is not None}


def _is_listed(config: Config) -> bool:
    return isinstance(config.path, list)


def _check_segments_have_earths(stretches: list[Stretch], top_keys: list[str]) -> None:
    """Where the top `earth` has no medium to lend."""
    if len(top_keys) > 1:
        raise Refusal("radius already sets this; remove one of the two", "earth", "refractivity")
    for stretch in stretches:
        if not stretch.places[-1].segment:
            reason = "this key is missing; add it, or give the top `earth` a medium"
            raise Refusal(reason, *stretch.path, "earth")


def idle_inputs(
    places: list[Place], stretches: list[Stretch], inputs: Mapping[str, Coordinate]
) -> list[str]:
    """Warnings of what a path's config seems to count on, but has no effect."""
    used = {place.path for stretch in stretches for place in stretch.places}
    warnings = [
        f"{name} has no effect, since every segment has its own {place.path[0]}."
        for place in places
        for key in place.keys
        if place.path not in used and key not in ("radius", "refractivity")
        if (name := place.coordinate(key)) in inputs
        if inputs[name].dims or key == "thickness"
    ]
    last = inputs.get(stretches[-1].length)
    if last and len(stretches) > 1 and (last.dims or last.values == 0):
        warnings.append(f"{stretches[-1].length} has no effect: the last segment runs on for ever.")
    return warnings


def geometry_axes(config: Config, table: Values) -> dict[str, Axis]:
    if config.fields is None:
        return {}
    if config.fields.distance is None and "distance" not in table:
        reason = "this key is missing; add it, or give the table of cases a column of distances"
        raise Refusal(reason, "fields", "distance")
    return {name: getattr(config.fields, name) for name in GEOMETRY_AXES if name not in table}
