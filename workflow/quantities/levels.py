"""Fields against the reference of ITU-R P.368: a short upright source on a perfect flat earth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...physics.components import COMPONENTS
from ...physics.media import VACUUM_IMPEDANCE
from ..config import parse_quantity
from ..errors import InputError
from ..reading.names import choose
from .datasets import as_lazy_as, labelled, needed, wavenumber

MAIN_COMPONENT = "ved_E_r"
_MONOPOLE_GAIN = 3

# The components that a vertical dipole has in the reference, which alone give a phase its meaning.
_REFERENCE_PHASOR = {
    name: phasor
    for name, component in COMPONENTS.items()
    for series, phasor in component.terms.items()
    if component.pattern == "1" and not series.receiver_slope
}


def usual_component(held: Sequence[str]) -> str:
    """What to show when no component is named: the main one, unless only others are held."""
    components = [name for name in held if name in COMPONENTS]
    return MAIN_COMPONENT if MAIN_COMPONENT in components or not components else components[0]


def has_phase_delay(component: str) -> bool:
    return component in _REFERENCE_PHASOR


def attenuation_function(dataset: xr.Dataset, component: str = MAIN_COMPONENT) -> xr.DataArray:
    field = stored_field(dataset, component)
    if (name := str(field.name)) not in _REFERENCE_PHASOR:
        raise InputError(
            f"component: {name} has no value on a flat perfect conductor to compare its phase "
            f"with; choose from {', '.join(_REFERENCE_PHASOR)}"
        )
    ratio = field / reference_field(name, *_wavenumber_and_distance(dataset, field))
    return labelled(ratio, "attenuation_function", f"attenuation function of {name}", "1")


def field_strength(
    dataset: xr.Dataset, power: float | str = "1 kW", component: str = MAIN_COMPONENT
) -> xr.DataArray:
    watts = parse_quantity("power", power)
    field = stored_field(dataset, component)
    k = as_lazy_as(wavenumber(dataset), field)
    strength = _decibels(abs(field) * microvolts_per_unit(str(field.name), k, watts))
    long_name = f"field strength of {field.name} for {watts:g} W"
    return labelled(strength, "field_strength", long_name, "dB(µV/m)")


def basic_transmission_loss(dataset: xr.Dataset, component: str = MAIN_COMPONENT) -> xr.DataArray:
    """In dB: the loss of free space, 20 log₁₀(4πρ/λ), less the attenuation function."""
    field = stored_field(dataset, component)
    k, distance = _wavenumber_and_distance(dataset, field)
    gain = abs(field) / _reference_size(str(field.name), k, distance) / (2 * k * distance)
    long_name = f"basic transmission loss of {field.name}"
    return labelled(-_decibels(gain), "basic_transmission_loss", long_name, "dB")


def microvolts_per_unit(component: str, k: Any, watts: float) -> Any:
    """The strength in µV/m that goes with a component of size 1, at this radiated power."""
    at_one_metre = 1e6 * np.sqrt(VACUUM_IMPEDANCE * watts * _MONOPOLE_GAIN / (4 * np.pi))
    return at_one_metre / _reference_size(component, k, 1.0)


def reference_field(component: str, k: Any, distance: Any) -> Any:
    size = _reference_size(component, k, distance)
    return _REFERENCE_PHASOR[component] * size * np.exp(1j * (k * distance))


def _reference_size(component: str, k: Any, distance: Any) -> Any:
    """1/(λρ), times η for an electric field and k for a magnetic source."""
    source, field, _ = component.split("_")
    size = k / (2 * np.pi * distance) * (VACUUM_IMPEDANCE if field == "E" else 1)
    return size * k if source.endswith("md") else size


def stored_field(dataset: xr.Dataset, component: str) -> xr.DataArray:
    name = choose(component, COMPONENTS, "component")
    if name not in dataset:
        stored = ", ".join(other for other in COMPONENTS if other in dataset)
        remedy = f"give component= one of {stored}" if stored else "add `fields` to the config"
        raise InputError(f"component: this dataset has no {name}; {remedy}")
    return dataset[name]


def _wavenumber_and_distance(
    dataset: xr.Dataset, field: xr.DataArray
) -> tuple[xr.DataArray, xr.DataArray]:
    return as_lazy_as(wavenumber(dataset), field), as_lazy_as(needed(dataset, "distance"), field)


def _decibels(ratio: xr.DataArray) -> xr.DataArray:
    return xr.apply_ufunc(_quiet_decibels, ratio, dask="parallelized", output_dtypes=[float])


@np.errstate(divide="ignore")
def _quiet_decibels(ratio: np.ndarray) -> np.ndarray:
    """A component that vanishes by symmetry is at −∞ dB, which deserves no warning."""
    return 20 * np.log10(ratio)
