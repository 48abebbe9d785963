"""The quantities that radio engineers use, derived from a sweep's dataset without loading it."""

from .coating import bare_ground, gain, trapped_field
from .coverage import reach
from .delay import asf, phase_delay
from .levels import attenuation_function, basic_transmission_loss, field_strength
from .millington import millington
from .trapped import decay_height, phase_velocity, range_to_loss

__all__ = [
    "asf",
    "attenuation_function",
    "bare_ground",
    "basic_transmission_loss",
    "decay_height",
    "field_strength",
    "gain",
    "millington",
    "phase_delay",
    "phase_velocity",
    "range_to_loss",
    "reach",
    "trapped_field",
]
