"""Lists as programs give them."""

from typing import Any

import numpy as np

from .refusal import Refusal


def unwrapped(given: Any) -> Any:
    """Python's own scalar for numpy's, and a plain array for a pandas, xarray or Pint one."""
    if hasattr(given, "magnitude"):  # converting it to an array would drop its unit
        return list(given) if np.ndim(given.magnitude) else given
    if not hasattr(given, "__array__"):
        return given
    if np.ma.is_masked(given):
        raise Refusal("the array has masked values; remove them")
    array = np.asarray(given)
    return array.item() if array.ndim == 0 else array


def is_list(given: Any) -> bool:
    return isinstance(given, list | tuple | range | np.ndarray)


def as_list(given: Any) -> Any:
    """A list or an array as it is, and anything else as a list of one."""
    given = unwrapped(given)
    return given if is_list(given) else [given]
