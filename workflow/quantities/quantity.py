"""What the quantities share: an entry of the registry, and how a result is made and labelled."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import Parameter, signature
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...physics.arrays import Codes, Complexes, Reals
from ...physics.status import Status
from ..errors import InputError
from ..reading.measure import Measure
from ..solve import Links

_EXAMPLES = {"level": "40", "loss": "20dB"}


class Options(NamedTuple):
    """What a command may pass on to a quantity. Each takes those that its function names."""

    power: str | float | None = None
    component: str | None = None
    level: str | None = None
    loss: str | None = None


class Column(NamedTuple):
    """How `trapwave field`, `lookup` and `best` print it."""

    heading: str
    decimals: int = 2
    needs_phase: bool = False  # it is NaN for a component whose phase has no meaning
    needs_path: bool = False  # it is left out on a uniform ground


class Solved(NamedTuple):
    """One component on some links."""

    model: str
    component: str
    links: Links
    field: Complexes


class Measured(NamedTuple):
    """How `fit` reads it, and predicts it from solved links and the power in W."""

    measure: Measure
    predict: Callable[[Solved, float], Reals]


@dataclass(frozen=True)
class Quantity:
    name: str
    function: Callable[..., xr.DataArray]  # of a dataset. Its docstring is that of the method
    is_of_field: bool = True  # it has a value for each stored link, which `field_status` explains
    column: Column | None = None
    measured: Measured | None = None
    # A quantity from which this one follows cheaply, and the function that then gives it.
    shortcut: tuple[str, Callable[..., xr.DataArray]] | None = None

    def of(
        self, dataset: xr.Dataset, options: Options, known: Mapping[str, xr.DataArray] = {}
    ) -> xr.DataArray:
        """`known` holds any quantities that the caller has of this dataset, with these options."""
        parameters, given = signature(self.function).parameters, {}
        for name, value in options._asdict().items():
            if name in parameters and value is not None:
                given[name] = value
            elif name in parameters and parameters[name].default is Parameter.empty:
                example = f"--{name} {_EXAMPLES[name]}"
                raise InputError(f"--variables: {self.name} needs --{name}, as in {example}")
        if self.shortcut and self.shortcut[0] in known:
            return self.shortcut[1](known[self.shortcut[0]], dataset, **given)
        return self.function(dataset, **given)


def labelled(values: xr.DataArray, name: str, long_name: str, units: str) -> xr.DataArray:
    return values.rename(name).drop_attrs(deep=False).assign_attrs(long_name=long_name, units=units)


def warn_of_failures(what: str, status: Codes) -> None:
    """Tell why a quantity is NaN where it had to be solved afresh."""
    if causes := [Status(code).name.lower() for code in np.unique(status) if code]:
        warnings.warn(f"{what} is NaN at some points: {', '.join(causes)}", stacklevel=1)


def quietly(function: Callable[..., Reals], *arrays: xr.DataArray | float) -> xr.DataArray:
    """The function of each element, lazily. An infinite or undefined result draws no warning."""
    return xr.apply_ufunc(
        _quiet, *arrays, kwargs={"function": function}, dask="parallelized", output_dtypes=[float]
    )


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _quiet(*arrays: Reals, function: Callable[..., Reals]) -> Reals:
    return function(*arrays)
