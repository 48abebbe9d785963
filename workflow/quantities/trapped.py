"""What follows from the trapped mode's index. Each is NaN where no mode is trapped."""

import numpy as np
import xarray as xr

from ...physics.media import SPEED_OF_LIGHT
from ..errors import InputError
from ..reading.numbers import split_number
from ..reading.refusal import under
from .datasets import labelled, needed, wavenumber


def phase_velocity(dataset: xr.Dataset) -> xr.DataArray:
    velocity = SPEED_OF_LIGHT / needed(dataset, "trapped_index").real.astype(float)
    return labelled(velocity, "phase_velocity", "phase velocity of the trapped mode", "m/s")


def decay_height(dataset: xr.Dataset) -> xr.DataArray:
    index = needed(dataset, "trapped_index").astype(complex)
    height = 1 / (np.sqrt(index**2 - 1).real * wavenumber(dataset))
    return labelled(height, "decay_height", "decay height of the trapped mode", "m")


def range_to_loss(dataset: xr.Dataset, loss: float | str) -> xr.DataArray:
    decibels = _read_decibels(loss)
    attenuation = needed(dataset, "trapped_attenuation").astype(float)
    distance = xr.apply_ufunc(
        _quiet_ratio, 1e3 * decibels, attenuation, dask="parallelized", output_dtypes=[float]
    )
    return labelled(distance, "range_to_loss", f"range of the trapped mode to {decibels:g} dB", "m")


@np.errstate(divide="ignore", over="ignore")
def _quiet_ratio(loss: float, attenuation: np.ndarray) -> np.ndarray:
    """A lossless mode has an infinite range, which deserves no warning."""
    return np.divide(loss, attenuation)


def _read_decibels(loss: float | str) -> float:
    with under("loss"):
        number, unit = split_number(str(loss))
    if unit.casefold() not in ("", "db") or not 0 < float(number) < np.inf:
        raise InputError(f"loss: {loss!r} is not a positive loss; give one such as 20 or '20 dB'")
    return float(number)
