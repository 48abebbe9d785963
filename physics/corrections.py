"""What releases have corrected in the results. docs/stores.md lists the same for users.

Add a correction when wrong values have been put right, and only then: every store that it touches
will compute them again.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

from .components import COMPONENTS


class Extremes(NamedTuple):
    """Of a whole sweep. No one link need have them all."""

    wavenumber: float  # the greatest
    heights: float  # the greatest of the source, plus the greatest of the receiver
    distance: float  # the least
    is_coated: bool


class Correction(NamedTuple):
    revision: int  # that the variables have since; the first is 1
    variables: Collection[str]
    touches: Callable[[Extremes], bool] | None = None  # a sweep with fields; None for every sweep


def _has_steep_link(sweep: Extremes) -> bool:
    """Here the TM and TE terms nearly cancel, which magnified an error that no estimate saw."""
    return sweep.heights > 2 * sweep.distance


def _has_soaring_leaky_mode(sweep: Extremes) -> bool:
    """A mode above the trusted strip could pass for the whole field.

    It had to gain over ten nepers more on the way up than it lost along the ground. With the index
    1 + δ, it gains at most kz √|δ| and loses about kρ |δ|, for |δ| under 1.
    """
    climb = sweep.wavenumber * sweep.heights
    return sweep.is_coated and climb > 10 and climb * sweep.heights > 10 * sweep.distance


FOCK_CORRECTIONS = (Correction(2, {"hed_H_phi"}),)  # the sign of its TE term
FULL_WAVE_CORRECTIONS = (
    Correction(2, {name for name in COMPONENTS if name.startswith("h")}, _has_steep_link),
    Correction(2, COMPONENTS, _has_soaring_leaky_mode),
)
