"""What a model returns for a block of grounds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .arrays import Codes, Complexes, Flags, Reals

UNKNOWN = -1  # stands for NaN in `regime` and `trapped_count`


@dataclass(frozen=True)
class Modes:
    """The attributes are named as the dataset's variables, and run over (ground, polarization).

    On paths, all but `status` have the axis `segment` after the first.
    """

    q: Complexes
    root: Complexes  # (ground, polarization, mode)
    regime: NDArray[np.int8]
    trapped_count: NDArray[np.int32]
    trapped_root: Complexes
    trapped_index: Complexes
    trapped_attenuation: Reals
    paper_window: Flags
    electrical_thickness: Reals  # (ground,)
    status: Codes  # (ground,)


@dataclass(frozen=True)
class Fields:
    """Where `status` is not zero, at least one component is NaN."""

    components: dict[str, Complexes]  # (ground, distance, source_height, receiver_height, azimuth)
    status: Codes  # (ground, distance, source_height, receiver_height)


@dataclass(frozen=True)
class Solution:
    """A ground's values are the same, bit for bit on one CPU, whichever grounds share its block."""

    modes: Modes
    fields: Fields | None
