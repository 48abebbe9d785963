"""Lays out a config's coordinates, and checks what no single key can show to be wrong."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...physics.media import SPEED_OF_LIGHT
from ...physics.models import MODELS
from ...physics.refraction import EARTH_RADIUS
from ..config.axes import Axis, values_of
from ..config.cases import Cases
from ..config.measures import quantity_of
from ..config.places import (
    Place,
    Values,
    check_conditions,
    check_keys,
    defaults_in_use,
    input_names,
    places_of,
)
from ..config.schema import Config, Earth
from ..reading.limits import MOST_POINTS
from ..reading.refusal import KeyPath, Refusal
from .derived import derived_from, failures_of
from .grounds import radius_of, total_thickness
from .sweep import GEOMETRY_AXES, LINK_AXES, Coordinate, Sweep, check_thickness

_TABLE_DIMS = ("case", "layer")


def build_sweep(config: Config, cases: Cases, warnings: list[str]) -> Sweep:
    table = cases.inputs
    config = _with_earth_defaults(config, table)
    places = places_of(config)
    axes = _ground_axes(config, places, table)
    geometry = _geometry_axes(config, table)
    ground_sizes = _sizes({"case": next(iter(table.values()), None)} | axes)
    geometry_sizes = _sizes(geometry)
    if math.prod((ground_sizes | geometry_sizes).values()) > MOST_POINTS:
        shape = " × ".join(f"{n} {dim}" for dim, n in (ground_sizes | geometry_sizes).items())
        raise Refusal(f"{shape} is over the limit of {MOST_POINTS:.0e} points; shorten some axes")

    inputs = {
        name: _along(name, axes[name])
        if name in axes
        else _coordinate(name, _TABLE_DIMS[: table[name].ndim], table[name])
        for name in input_names(places)
        if name in axes or name in table
    }
    values = {name: coordinate.values for name, coordinate in inputs.items()}
    for place in places:
        warnings = warnings + check_conditions(place, place.given(values), paired=table)
        warnings += defaults_in_use(place, place.given(values)) if table else []
    check_thickness(_thickest(places, inputs), radius_of(values).min())

    coordinates = _case_labels(cases) | inputs
    coordinates |= {one[0]: _coordinate(*one) for one in derived_from(places, inputs)}
    coordinates |= _mode_coordinates(config)
    coordinates |= {name: _along(name, axis) for name, axis in geometry.items()}
    coordinates |= {n: _coordinate(n, ("case",), table[n]) for n in LINK_AXES if n in table}
    if geometry:
        warnings = warnings + _check_distances(config, coordinates, radius_of(values).min())
    names = coordinates[cases.label or "case"].values if table else None
    omissions = cases.record.notes + [n for p in places for n in failures_of(p, inputs, names)]
    sizes = ground_sizes, geometry_sizes
    return Sweep(config, places, cases, inputs, coordinates, *sizes, warnings, omissions)


def _with_earth_defaults(config: Config, table: Values) -> Config:
    earth = config.earth or Earth.read({})

    def given(key: str) -> Any:
        return table.get(f"earth_{key}", getattr(earth, key))

    defaults = {}
    if given("radius") is None and given("refractivity") is None:
        defaults["radius"] = EARTH_RADIUS
    is_perfect = isinstance(earth.conductivity, float) and earth.conductivity == math.inf
    if is_perfect and given("permittivity") is None and given("material") is None:
        defaults["permittivity"] = 1.0
    return config.model_copy(update={"earth": earth.model_copy(update=defaults)})


def _ground_axes(config: Config, places: list[Place], table: Values) -> dict[str, Axis]:
    """What the config itself gives, once it and the table describe each thing exactly once."""
    if config.frequency is None and "frequency" not in table:
        raise Refusal("this key is missing; add a line such as 'frequency: 100 kHz'", "frequency")
    given: list[tuple[str, KeyPath, Axis]] = [("frequency", ("frequency",), config.frequency)]
    for place in places:
        axes = {key: getattr(place.section, key) for key in place.keys}
        check_keys(place, [k for k in axes if axes[k] is not None or place.coordinate(k) in table])
        given += [(place.coordinate(k), (*place.path, k), axes[k]) for k in axes]
    for name, path, axis in given:
        if axis is not None and name in table:
            raise Refusal(f"the table of cases has a column {name} too; remove one of them", *path)
    return {name: axis for name, _, axis in given if axis is not None}


def _geometry_axes(config: Config, table: Values) -> dict[str, Axis]:
    if config.fields is None:
        return {}
    if config.fields.distance is None and "distance" not in table:
        reason = "this key is missing; add it, or give the table of cases a column of distances"
        raise Refusal(reason, "fields", "distance")
    return {name: getattr(config.fields, name) for name in GEOMETRY_AXES if name not in table}


def _sizes(axes: Mapping[str, Axis]) -> dict[str, int]:
    return {name: len(a) for name, a in axes.items() if not isinstance(a, float | str | None)}


def _along(name: str, axis: Axis) -> Coordinate:
    values = values_of(axis)
    return _coordinate(name, (name,) * values.ndim, values)


def _coordinate(name: str, dims: tuple[str, ...], values: NDArray[Any]) -> Coordinate:
    if name.endswith(("_material", "_brine_volume")):
        return Coordinate(dims, values, {"units": "1", "long_name": name.replace("_", " ")})
    quantity = quantity_of(name)
    key = quantity.long_name.removeprefix("relative ").removeprefix("surface ")
    medium = name[: -len(key)].removesuffix("_") or ("coating" if key == "thickness" else "")
    long_name = f"{medium} {quantity.long_name}".strip()
    return Coordinate(dims, values, {"units": quantity.unit, "long_name": long_name})


def _case_labels(cases: Cases) -> dict[str, Coordinate]:
    labels = {
        name: Coordinate(
            _TABLE_DIMS[: values.ndim], values, {"units": unit or "1", "long_name": text}
        )
        for name, (text, unit, values) in cases.labels.items()
    }
    if cases.lengths:
        attrs = {"units": "1", "long_name": "section of the core, from the top"}
        labels["layer"] = Coordinate(("layer",), np.arange(1, max(cases.lengths) + 1), attrs)
    return labels


def _mode_coordinates(config: Config) -> dict[str, Coordinate]:
    axes = {
        "polarization": (np.array(config.polarizations, dtype=object), "polarization"),
        "mode": (np.arange(1, config.modes + 1), "mode, least attenuated first"),
    }
    return {
        name: Coordinate((name,), values, {"units": "1", "long_name": long_name})
        for name, (values, long_name) in axes.items()
    }


def _thickest(places: list[Place], inputs: Mapping[str, Coordinate]) -> float:
    layers = [inputs[place.coordinate("thickness")] for place in places[:-1]]
    each = (values if "case" in dims else values.max() for dims, values, _ in layers)
    return float(np.max(total_thickness(each)))


def _check_distances(
    config: Config, coordinates: Mapping[str, Coordinate], radius: float
) -> list[str]:
    dims, distance, _ = coordinates["distance"]
    if distance.max() >= (half_way := math.pi * radius):
        raise Refusal(
            f"{distance.max():g} m is half way round the sphere or more; stay below {half_way:g} m",
            "fields",
            "distance",
        )
    frequency = coordinates["frequency"]
    is_paired = dims == frequency.dims == ("case",)
    wavelengths = SPEED_OF_LIGHT / (frequency.values if is_paired else frequency.values.min())
    worst = (distance / wavelengths).argmin()
    nearest, wavelength = (
        distance.flat[worst],
        np.broadcast_to(wavelengths, distance.shape).flat[worst],
    )
    if nearest >= wavelength or MODELS[config.model].has_near_field:
        return []
    return [
        f"Some distances are under one wavelength ({nearest:g} m against "
        f"{wavelength:g} m). The {config.model} model lacks the near field, so its fields "
        "there are the far-field part only."
    ]
