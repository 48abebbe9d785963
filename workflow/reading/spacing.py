"""Whether to work along an axis by ratios or by differences."""

from collections.abc import Sequence

import numpy as np

from ...physics.arrays import Reals


def is_logarithmic(values: Reals | Sequence[float], min_ratio: float = 1) -> bool:
    """Whether ascending values are spaced at least as evenly in their logarithm as in themselves.

    The last must be over `min_ratio` times the first. For just two ends, that alone decides.
    """
    if len(values) < 2 or not 0 < min_ratio * values[0] < values[-1]:
        return False
    plain, logarithmic = (np.ptp(np.log(np.diff(x))) for x in (values, np.log(values)))
    return bool(logarithmic <= plain)
