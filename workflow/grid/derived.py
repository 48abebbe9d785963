"""What follows from a sweep's materials: their constants, and where their formulas fail."""

from collections.abc import Iterator, Mapping
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...physics.materials.catalogue import MATERIALS
from ..config.materials import (
    Values,
    is_outside_formulas,
    may_leave_formulas,
    names_in,
    why_outside_formulas,
)
from ..config.places import Place
from ..config.stretches import Stretch
from ..reading.limits import MOST_AXIS_VALUES
from ..reading.refusal import Refusal
from ..reading.tables.table import MOST_NAMED, counted, first_few
from .grounds import electrical_constants, radius_of
from .sweep import SEGMENT, Coordinate

Inputs = Mapping[str, Coordinate]
Derived = tuple[str, tuple[str, ...], NDArray[Any]]  # a coordinate's name, dims and values

_ROWS = ("case", SEGMENT)  # the dimensions of tables
_PHASE_KEYS = ("material", "temperature", "salinity")  # all that decides if a formula holds


def derived_from(places: list[Place], inputs: Inputs) -> Iterator[Derived]:
    values = {name: coordinate.values for name, coordinate in inputs.items()}
    if "earth_refractivity" in inputs:
        yield "earth_radius", inputs["earth_refractivity"].dims, np.asarray(radius_of(values))
    for place in places:
        given = place.given(values)
        if "conductivity" not in given and given.keys() & {"material", "permittivity"}:
            yield from _constants(place, given, inputs)
        if "material" in given:
            yield from _properties(place, given, inputs)


def segment_starts(stretches: list[Stretch], inputs: Inputs) -> Iterator[Derived]:
    """The distance at which each segment begins, unless its lengths make that too large a table."""
    name = f"{SEGMENT}_start"
    if (rows := inputs.get(stretches[0].length)) and SEGMENT in rows.dims:
        yield name, rows.dims, np.r_[0, rows.values[:-1].cumsum()]
        return
    dims, spread = _spread({one.length: one.length for one in stretches[:-1]}, inputs)
    shape = np.broadcast_shapes(*{values.shape for values in spread.values()})
    if prod(shape) * len(stretches) <= MOST_AXIS_VALUES:
        starts = np.zeros((*shape, len(stretches)))
        for at, length in enumerate(spread.values()):
            starts[..., at + 1] = starts[..., at] + length
        yield name, (*dims, SEGMENT), starts


def _constants(place: Place, given: Values, inputs: Inputs) -> Iterator[Derived]:
    """Only where they vary along one dimension at most, or over the sections of cores."""
    causes = [key for key in given if key not in ("thickness", "radius", "refractivity")]
    names = {
        key: place.coordinate(key)
        for key in (["resistivity"] if "resistivity" in given else causes)
    }
    if _depends_on_frequency(given):
        names["frequency"] = "frequency"
    dims, spread = _spread(names, inputs)
    if len(set(dims) - {"layer"}) <= 1:
        frequency = spread.get("frequency", inputs["frequency"].values.flat[0])
        constants = electrical_constants({**given, **spread}, frequency)
        for key, constant in zip(("permittivity", "conductivity"), constants, strict=True):
            if key not in given:
                yield place.coordinate(key), dims, np.asarray(constant)


def _depends_on_frequency(given: Values) -> bool:
    if "material" in given:
        return any(MATERIALS[name].is_dispersive(given) for name in names_in(given["material"]))
    return "loss_tangent" in given


def _properties(place: Place, given: Values, inputs: Inputs) -> Iterator[Derived]:
    """Such as the brine volume, which is NaN where the material is another."""
    for name in names_in(given["material"]):
        material = MATERIALS[name]
        for key, formula in material.properties.items():
            dims, spread = _spread(_phase_names(place, inputs), inputs)
            if _size(spread) <= MOST_AXIS_VALUES:
                state = material.state(spread)
                found = formula(np.asarray(state["temperature"]), state["salinity"])
                yield (
                    place.coordinate(key),
                    dims,
                    np.where(spread["material"] == name, found, np.nan),
                )


def _phase_names(place: Place, inputs: Inputs) -> dict[str, str]:
    return {key: name for key in _PHASE_KEYS if (name := place.coordinate(key)) in inputs}


def _spread(names: Mapping[str, str], inputs: Inputs) -> tuple[tuple[str, ...], Values]:
    """Some inputs by key, shaped to broadcast over all their dimensions. A table's come first."""
    chosen = {key: inputs[name] for key, name in names.items()}
    found = dict.fromkeys(dim for coordinate in chosen.values() for dim in coordinate.dims)
    dims = tuple(sorted(found, key=lambda dim: [dim != one for one in (*_ROWS, "layer")]))
    return dims, {
        key: values.reshape([values.shape[own.index(dim)] if dim in own else 1 for dim in dims])
        for key, (own, values, _) in chosen.items()
    }


def _size(spread: Values) -> int:
    return prod(np.broadcast_shapes(*(values.shape for values in spread.values())))


def failures_of(place: Place, inputs: Inputs, row_names: Values) -> list[str]:
    """A note of where a medium is outside its formulas. If it has no other state, refuse it."""
    names = _phase_names(place, inputs)
    if "material" not in names or not may_leave_formulas(
        names_in(inputs[names["material"]].values)
    ):
        return []
    thickness = place.coordinate("thickness")
    for rows in set(_ROWS).intersection(inputs[thickness].dims if thickness in inputs else ()):
        is_tabled = any(rows in inputs[name].dims for name in names.values())
        names |= {"thickness": thickness} if is_tabled else {}
    dims, spread = _spread(names, inputs)
    if _size(spread) > 10 * MOST_AXIS_VALUES:
        return []
    is_outside = is_outside_formulas(spread) & (spread.get("thickness", np.array(1)) > 0)
    if not is_outside.any():
        return []
    first = tuple(np.argwhere(is_outside)[0])
    material = np.broadcast_to(spread["material"], is_outside.shape)[first]
    if not dims:
        reason = f"{material} is outside its formulas: {why_outside_formulas(spread, ())}"
        raise Refusal(f"{reason}. Change it, or give permittivity and conductivity", *place.path)
    lead = f"{place.title} is outside the formulas of {material}"
    result = "Those points are NaN, with the status outside_material."
    if dims[0] not in row_names:
        share = f"{is_outside.sum():,} of the {is_outside.size:,} values of {' × '.join(dims)}"
        return [f"The {lead} at {share}; {why_outside_formulas(spread, first)}. {result}"]
    cases = np.flatnonzero(is_outside.reshape(len(is_outside), -1).any(axis=1))
    reasons = []
    for case in cases[:MOST_NAMED]:
        at = (case, *np.argwhere(is_outside[case])[0])
        section = f"layer {at[1] + 1}, " if "layer" in dims else ""
        reasons.append(f"{row_names[dims[0]][case]} ({section}{why_outside_formulas(spread, at)})")
    listed = "; ".join(first_few(reasons + [""] * (len(cases) - len(reasons)), MOST_NAMED))
    remedy = " To keep such cores, add out_of_range to `fill`." if "layer" in dims else ""
    if SEGMENT in dims:
        result = "Fields beyond the first are NaN, with the status outside_material."
        remedy = " To keep them, add out_of_range to `fill`."
    return [f"The {lead} in {counted(len(cases), dims[0])}: {listed}. {result}{remedy}"]
