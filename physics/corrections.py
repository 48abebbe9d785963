"""What releases have corrected in the results. docs/stores.md lists the same for users.

Add a correction when wrong values have been put right, and only then: every store that it touches
will compute them again.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Flags
from .components import COMPONENTS
from .paths import Paths
from .routes import Routes, distinct_grounds, routes_of
from .unknown_media import with_air_for_unknown

MAX_INSPECTED_SEGMENTS = 2**18  # a sweep with more would take too long to open


class Extremes(NamedTuple):
    """Of a whole sweep. No one link need have them all."""

    wavenumber: float  # the greatest
    heights: float  # the greatest of the source, plus the greatest of the receiver
    distance: float  # the least
    is_coated: bool
    farthest: float  # the greatest distance
    paths: Paths | None  # all that it has, unless they have too many segments to inspect
    bare: Paths | None  # likewise, with no coating


class Correction(NamedTuple):
    revision: int  # that the variables have since; the first is 1
    variables: tuple[str, ...]
    touches: Callable[[Extremes], bool] | None = None  # a sweep with fields; None for every sweep
    is_for_paths: bool = False  # it leaves uniform grounds alone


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


def _has_faint_wave_through_earth(sweep: Extremes) -> bool:
    """Under a conducting layer the quadrature could take that wave for resolved, when it was not.

    Errors over 1e-4 were seen only beyond 40 wavelengths, where it had lost under a neper.
    """
    if not sweep.is_coated or sweep.bare is None:
        return sweep.is_coated
    earths, ten_wavelengths = sweep.bare.grounds, 20 * np.pi
    phase = np.maximum(earths.wavenumber * sweep.distance, ten_wavelengths)
    with np.errstate(invalid="ignore"):  # in a perfect conductor
        nepers = np.sqrt(earths.complex_permittivity[:, -1]).imag * phase
    return bool(((nepers < 5) & (earths.wavenumber * sweep.farthest > ten_wavelengths)).any())


def _has_faulty_path(sweep: Extremes) -> bool:
    if sweep.paths is None:
        return True
    grounds, which = distinct_grounds(sweep.paths)
    farthest = np.array([sweep.farthest])
    # A medium that is unknown at the last receiver hides nothing from the nearer ones.
    routes = routes_of(with_air_for_unknown(grounds), which, sweep.paths.start, farthest, True)
    routes = routes.chosen(np.flatnonzero(routes.is_wanted))
    faults = (_has_faulty_earth, _has_close_depths, _has_three_short_segments)
    size = (grounds.wavenumber * grounds.radius)[routes.ground[:, 0]]
    from_antipode = size * (np.pi - sweep.farthest / grounds.radius[routes.ground[:, 0]])
    is_faulty = (routes.heard > 0) | (from_antipode < 1900)
    return bool(is_faulty.any() or any(fault(routes).any() for fault in faults))


def _has_faulty_earth(routes: Routes) -> Flags:
    """The wave through a low-loss earth was lost, and a perfect conductor had some impedance."""
    grounds = routes.grounds
    is_perfect = np.isinf(grounds.conductivity[:, -1])
    index = np.sqrt(np.where(is_perfect, 1, grounds.complex_permittivity[:, -1]))
    has_low_loss = index.imag * grounds.fock_scale**2 < 5 * np.cbrt(abs(index))
    return (is_perfect | has_low_loss)[routes.ground] & (routes.start < np.inf)


def _has_close_depths(routes: Routes) -> Flags:
    """Two interfaces that nearly met gave NaN."""
    grounds = routes.grounds
    depths = np.cumsum(grounds.thickness * grounds.wavenumber[:, None], axis=1)[routes.ground]
    depths[routes.start == np.inf] = 0
    depths = depths.reshape(len(depths), depths[:1].size)
    gaps = np.diff(np.sort(depths, axis=1), axis=1, prepend=0)
    return (gaps > 0) & (gaps < 1e-6)


def _has_three_short_segments(routes: Routes) -> Flags:
    """The middle one stopped the deep waves that should have passed through all three."""
    grounds = routes.grounds
    with np.errstate(invalid="ignore"):  # in a perfect conductor, and after the last segment
        decay = np.sqrt(grounds.complex_permittivity[:, -1]).imag * grounds.wavenumber
        is_short = (decay[routes.ground[:, :-1]] * np.diff(routes.start, axis=1) < 8.5)[:, 1:]
    return is_short[:, :-2] & is_short[:, 1:-1] & is_short[:, 2:]


_PATH_FIELDS = tuple(name for name in COMPONENTS if name.startswith("v"))

FOCK_CORRECTIONS = (Correction(2, ("hed_H_phi",)),)  # the sign of its TE term
FULL_WAVE_CORRECTIONS = (
    Correction(2, tuple(name for name in COMPONENTS if name.startswith("h")), _has_steep_link),
    Correction(2, tuple(COMPONENTS), _has_soaring_leaky_mode),
    Correction(3, tuple(COMPONENTS), _has_faint_wave_through_earth),
    Correction(3, _PATH_FIELDS, _has_faulty_path, is_for_paths=True),
)
