"""The derived quantities that can be exported beside a dataset's own variables."""

from collections.abc import Callable
from dataclasses import dataclass

import xarray as xr

from .. import quantities
from ..errors import InputError
from ..quantities.levels import usual_component

OF_FIELDS = (
    "asf",
    "attenuation_function",
    "basic_transmission_loss",
    "field_strength",
    "gain",
    "millington",
    "phase_delay",
    "trapped_field",
)
DERIVED = (
    *OF_FIELDS,
    "continuous_reach",
    "decay_height",
    "phase_velocity",
    "range_to_loss",
    "reach",
)


@dataclass(frozen=True)
class Derivation:
    """The options that the quantities take."""

    power: str = "1 kW"
    component: str | None = None
    level: str | None = None
    loss: str | None = None

    def of(self, name: str, dataset: xr.Dataset) -> xr.DataArray:
        component = self.component or usual_component(list(map(str, dataset.data_vars)))
        function: Callable[..., xr.DataArray] = getattr(
            quantities, name.removeprefix("continuous_")
        )
        if name in ("field_strength", "millington"):
            return function(dataset, self.power, component)
        if name == "range_to_loss":
            return function(dataset, _given(self.loss, name, "--loss 20dB"))
        if name.endswith("reach"):
            level, continuous = _given(self.level, name, "--level 40"), name != "reach"
            return function(dataset, level, self.power, component, continuous=continuous)
        return function(dataset, component=component) if name in OF_FIELDS else function(dataset)


def _given(value: str | None, name: str, example: str) -> str:
    if value is None:
        raise InputError(f"--variables: {name} needs {example.split()[0]}, as in {example}")
    return value
