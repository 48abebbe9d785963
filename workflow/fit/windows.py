"""Whether a step between two grounds is so long that a trapped wave's window could lie within it.

A window opens wherever the impedance parameter q passes near zero, which it does once in each
turn of a layer's round-trip phase. So a step must be short in both. The limits guard correctness.
"""

import numpy as np

from ...physics.arrays import Flags, Reals
from ...physics.components import COMPONENTS
from ...physics.impedance import impedance_parameter
from .forward import Forward

_LONGEST_TURN = 1.0  # rad, of a round trip through the layers
_OPAQUE = 7.0  # Np in a round trip, beyond which nothing comes back
_LONGEST_STEP = 0.7  # in q, as a share of the size on which the field depends on it


@np.errstate(invalid="ignore")
def could_hide_a_window(forward: Forward, starts: Reals, ends: Reals) -> Flags:
    """Which of the steps between these pairs of points are too long."""
    grounds = forward.paths(np.concatenate([starts, ends])).grounds
    shape = (2, len(starts), len(grounds) // (2 * len(starts)))  # frequencies, and any segments

    vertical = np.sqrt(grounds.complex_permittivity[:, :-1] - 1)
    trip = 2 * grounds.wavenumber[:, None] * vertical * grounds.thickness
    trip = trip.reshape(*shape, trip.shape[1])
    is_seen = trip.imag.cumsum(axis=-1).min(axis=0) < _OPAQUE
    turn = np.where(is_seen, np.abs(trip[1] - trip[0]), 0).sum(axis=-1)
    is_long = turn > _LONGEST_TURN

    # The field varies with q on a scale of 1 beyond the horizon, and of 1/√x before it.
    x = grounds.fock_scale * forward.measurements.link["distance"].max() / grounds.radius
    finest = np.maximum(1, x**-0.5).reshape(shape).min(axis=0)
    for polarization in {series.polarization for series in COMPONENTS[forward.component].terms}:
        q = impedance_parameter(grounds, polarization).reshape(shape)
        size = np.abs(q).min(axis=0)
        # A step between larger values than this, if short in phase, is by way of a pole of q.
        index = 1 if polarization == "TM" else np.abs(vertical).max(axis=1, initial=1)
        is_near = size < (grounds.fock_scale * index).reshape(shape).max(axis=0)
        is_long |= is_near & (np.abs(q[1] - q[0]) > _LONGEST_STEP * (finest + size))
    return is_long.any(axis=1)
