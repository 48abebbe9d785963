"""What follows from a sweep's inputs: its materials' constants, and where their formulas fail."""

from collections.abc import Iterator

import numpy as np

from ...physics.materials.catalogue import MATERIALS
from ...physics.media import ABSENT_LAYER
from ..config.materials import (
    Values,
    is_outside_formulas,
    may_leave_formulas,
    names_in,
    why_outside_formulas,
)
from ..config.measures import MEASURES
from ..config.media import Medium
from ..config.slots import LAYER, SEGMENT, TRANSECT_LENGTH
from ..reading.limits import MAX_AXIS_VALUES
from ..reading.refusal import Refusal
from ..reading.tables.table import MAX_NAMED, counted, first_few
from .grounds import properties_of, radius_of
from .inputs import Coordinate, Input, Inputs, attrs_of, broadcast, by_medium, size_of_all

_STATE_KEYS = ("material", "temperature", "salinity")  # all that decides if a formula holds


def derived_coordinates(inputs: Inputs) -> dict[str, Coordinate]:
    found = {}
    if refractivity := inputs.get("earth_refractivity"):
        attrs = attrs_of("earth_radius", "radius", MEASURES["radius"])
        found["earth_radius"] = Coordinate(refractivity.dims, np.asarray(radius_of(inputs)), attrs)
    for medium, own in by_medium(inputs.values()).items():
        for key, dims, values in (*_constants(own, inputs["frequency"]), *_properties(own)):
            name = medium.coordinate(key)
            found[name] = Coordinate(dims, values, attrs_of(name, key, MEASURES.get(key)))
    return found


def segment_starts(inputs: Inputs, listed: int) -> dict[str, Coordinate]:
    """The distance at which each segment begins, unless its lengths make that too large a table."""
    if rows := inputs.get(TRANSECT_LENGTH) if not listed else None:
        dims, lengths = rows.sweep_dims, rows.values[..., :-1]
    else:
        passed = [one for one in inputs.values() if one.key == "length"][: listed - 1]
        dims, arrays = broadcast({one.name: one for one in passed})
        if size_of_all(arrays) * listed > MAX_AXIS_VALUES:
            return {}
        lengths = np.moveaxis(np.array(np.broadcast_arrays(*arrays.values())), 0, -1)
    starts = np.insert(lengths.cumsum(axis=-1), 0, 0, axis=-1)
    attrs = {"units": "m", "long_name": "distance at which the segment starts"}
    return {f"{SEGMENT}_start": Coordinate((*dims, SEGMENT), starts, attrs)}


def _constants(own: Inputs, frequency: Input) -> Iterator[tuple[str, tuple[str, ...], np.ndarray]]:
    """Only where they vary along one dimension at most, or over the sections of cores."""
    if "conductivity" in own:
        return
    others = ABSENT_LAYER.keys() - {"permittivity"}  # such as the thickness
    causes = {key: one for key, one in own.items() if key not in others}
    if "resistivity" in own:
        del causes["permittivity"]
    named = names_in(own["material"].values) if "material" in own else []
    if "loss_tangent" in own or any(MATERIALS[name].is_dispersive(own) for name in named):
        causes["frequency"] = frequency
    dims, given = broadcast(causes)
    if len(set(dims) - {LAYER}) <= 1:
        constants = properties_of(given, given.get("frequency", frequency.values.flat[0]))
        yield from ((key, dims, np.asarray(c)) for key, c in constants.items() if key not in own)


def _properties(own: Inputs) -> Iterator[tuple[str, tuple[str, ...], np.ndarray]]:
    """Such as the brine volume, which is NaN where the material is another."""
    dims, given = broadcast({key: own[key] for key in _STATE_KEYS if key in own})
    if "material" not in given or size_of_all(given) > MAX_AXIS_VALUES:
        return
    for name in names_in(given["material"]):
        state = MATERIALS[name].state(given)
        for key, formula in MATERIALS[name].properties.items():
            found = formula(np.asarray(state["temperature"]), state["salinity"])
            yield key, dims, np.where(given["material"] == name, found, np.nan)


def failures_of(medium: Medium, own: Inputs, row_names: Values) -> list[str]:
    """A note of where a medium is outside its formulas. If it has no other state, refuse it."""
    if "material" not in own or not may_leave_formulas(names_in(own["material"].values)):
        return []
    causes = {key: own[key] for key in _STATE_KEYS if key in own}
    # A row in which the layer has no thickness does not fail.
    tables = row_names.keys() & {dim for one in causes.values() for dim in one.dims}
    if "thickness" in own and not tables.isdisjoint(own["thickness"].dims):
        causes["thickness"] = own["thickness"]
    dims, spread = broadcast(causes)
    if size_of_all(spread) > 10 * MAX_AXIS_VALUES:
        return []
    is_outside = is_outside_formulas(spread) & (spread.get("thickness", np.array(1)) > 0)
    if not is_outside.any():
        return []
    first = tuple(np.argwhere(is_outside)[0])
    material = np.broadcast_to(spread["material"], is_outside.shape)[first]
    if not dims:
        reason = f"{material} is outside its formulas: {why_outside_formulas(spread, ())}"
        raise Refusal(f"{reason}. Change it, or give permittivity and conductivity", *medium.path)
    lead = f"{medium.title} is outside the formulas of {material}"
    result = "Those points are NaN, with the status outside_material."
    if dims[0] not in row_names:
        share = f"{is_outside.sum():,} of the {is_outside.size:,} values of {' × '.join(dims)}"
        return [f"The {lead} at {share}; {why_outside_formulas(spread, first)}. {result}"]
    cases = np.flatnonzero(is_outside.reshape(len(is_outside), -1).any(axis=1))
    reasons = []
    for case in cases[:MAX_NAMED]:
        at = (case, *np.argwhere(is_outside[case])[0])
        section = f"layer {at[1] + 1}, " if LAYER in dims else ""
        reasons.append(f"{row_names[dims[0]][case]} ({section}{why_outside_formulas(spread, at)})")
    listed = "; ".join(first_few(reasons + [""] * (len(cases) - len(reasons)), MAX_NAMED))
    remedy = " To keep such cores, add out_of_range to `fill`." if LAYER in dims else ""
    if SEGMENT in dims:
        result = "Fields beyond the first are NaN, with the status outside_material."
        remedy = " To keep them, add out_of_range to `fill`."
    return [f"The {lead} in {counted(len(cases), dims[0])}: {listed}. {result}{remedy}"]
