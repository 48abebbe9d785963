"""Lays out a config's coordinates, and checks what no single key can show to be wrong."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...physics.media import SPEED_OF_LIGHT
from ...physics.models import MODELS
from ..config.axes import Axis, values_of
from ..config.cases import Cases
from ..config.measures import quantity_of
from ..config.places import Place, check_conditions, defaults_in_use, places_of
from ..config.schema import Config
from ..config.stretches import (
    SEGMENT,
    Stretch,
    check_path_is_solved,
    every_place,
    input_kinds,
    stretches_of,
)
from ..reading.limits import MOST_POINTS
from ..reading.refusal import Refusal
from .derived import derived_from, failures_of, segment_starts
from .given import geometry_axes, ground_axes, idle_inputs, with_earth_defaults
from .grounds import radius_of, total_thickness
from .sweep import LINK_AXES, Coordinate, Sweep, check_thickness


def build_sweep(config: Config, cases: Cases, transect: Cases, warnings: list[str]) -> Sweep:
    tables = {dim: one for dim, one in (("case", cases), (SEGMENT, transect)) if one.inputs}
    table = cases.inputs
    config = with_earth_defaults(config, table | transect.inputs)
    stretches = stretches_of(config)
    places, names = every_place(config, stretches), input_kinds(places_of(config), stretches)
    axes = ground_axes(config, places, stretches, tables)
    axes = {name: axes[name] for name in names if name in axes}
    geometry = geometry_axes(config, table)
    ground_sizes = _sizes({"case": next(iter(table.values()), None)} | axes)
    geometry_sizes = _sizes(geometry)
    if math.prod((ground_sizes | geometry_sizes).values()) > MOST_POINTS:
        shape = " × ".join(f"{n} {dim}" for dim, n in (ground_sizes | geometry_sizes).items())
        raise Refusal(f"{shape} is over the limit of {MOST_POINTS:.0e} points; shorten some axes")

    inputs = {name: _along(name, axis) for name, axis in axes.items()} | {
        name: _coordinate(name, (dim, "layer")[: cells.ndim], cells)
        for dim, one in tables.items()
        for name, cells in one.inputs.items()
    }
    inputs = {name: inputs[name] for name in names if name in inputs}
    values = {name: coordinate.values for name, coordinate in inputs.items()}
    for place in places:
        paired = transect.inputs if place.coordinate("material") in transect.inputs else table
        warnings = warnings + check_conditions(place, place.given(values), paired)
        warnings += defaults_in_use(place, place.given(values)) if tables else []
    least_radius = radius_of(values).min()
    for stack in [stretch.places for stretch in stretches] or [places]:
        check_thickness(_thickest(stack, inputs), least_radius, stack)

    coordinates = {n: c for dim, one in tables.items() for n, c in _labels(one, dim).items()}
    row_names = {dim: coordinates[one.label or dim].values for dim, one in tables.items()}
    if cases.needs_rows:
        row_names["case"] = np.array(cases.names(cases.rows), dtype=object)
    coordinates |= inputs
    coordinates |= {one[0]: _coordinate(*one) for one in derived_from(places, inputs)}
    if stretches:
        check_path_is_solved(config)
        coordinates = _segment_coordinates(stretches, inputs) | coordinates
        warnings = warnings + idle_inputs(places, stretches, inputs)
    coordinates |= _mode_coordinates(config)
    coordinates |= {name: _along(name, axis) for name, axis in geometry.items()}
    coordinates |= {n: _coordinate(n, ("case",), table[n]) for n in LINK_AXES if n in table}
    if geometry:
        warnings = warnings + _check_distances(config, coordinates, least_radius)
    omissions = [note for one in tables.values() for note in one.record.notes]
    omissions += [note for place in places for note in failures_of(place, inputs, row_names)]
    described = places, stretches, cases, transect, inputs, coordinates
    return Sweep(config, *described, ground_sizes, geometry_sizes, warnings, omissions)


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


def _labels(table: Cases, dim: str) -> dict[str, Coordinate]:
    labels = {
        name: Coordinate(
            (dim, "layer")[: values.ndim], values, {"units": unit or "1", "long_name": text}
        )
        for name, (text, unit, values) in table.labels.items()
    }
    if table.lengths:
        attrs = {"units": "1", "long_name": "section of the core, from the top"}
        labels["layer"] = Coordinate(("layer",), np.arange(1, max(table.lengths) + 1), attrs)
    return labels


def _segment_coordinates(
    stretches: list[Stretch], inputs: Mapping[str, Coordinate]
) -> dict[str, Coordinate]:
    """A transect's own labels replace these names."""
    names = np.array([stretch.name for stretch in stretches], dtype=object)
    attrs = {"units": "1", "long_name": "segment of the path, from the source"}
    coordinates = {SEGMENT: Coordinate((SEGMENT,), names, attrs)}
    attrs = {"units": "m", "long_name": "distance at which the segment starts"}
    for name, dims, values in segment_starts(stretches, inputs):
        coordinates[name] = Coordinate(dims, values, attrs)
    return coordinates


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
    """The columns of one table go together row by row, and all else in every combination."""
    layers = defaultdict(list)
    for dims, values, _ in (inputs[place.coordinate("thickness")] for place in places[:-1]):
        layers[dims[:1]].append(values)
    return float(sum(np.max(total_thickness(together)) for together in layers.values()))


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
