"""Telling why a quantity is NaN where it had to be solved afresh."""

import warnings

import numpy as np

from ...physics.arrays import Codes
from ...physics.status import Status


def warn_of_failures(what: str, status: Codes) -> None:
    if causes := [Status(code).name.lower() for code in np.unique(status) if code]:
        warnings.warn(f"{what} is NaN at some points: {', '.join(causes)}", stacklevel=1)
