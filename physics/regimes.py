"""Which modes are trapped, and what that makes of a ground: equations (10) and (11)."""

from enum import IntEnum

import numpy as np

from .arrays import Codes, Complexes, Flags, Reals
from .media import Grounds
from .solution import UNKNOWN, Modes

LEAST_TRAPPED_REAL_PART = 2.0
STEEPEST_TRAPPED_ANGLE = np.pi / 6
_DECIBELS_PER_NEPER = 20 / np.log(10)
_MISSING = complex(np.nan, np.nan)


class Regime(IntEnum):
    UNTRAPPED = 0
    TRAPPED = 1
    DOMINANT = 2


def is_trapped(root: Complexes, fock_scale: Reals) -> Flags:
    """Equation (11). The arguments broadcast, and NaN is not trapped."""
    return (
        (root.real >= LEAST_TRAPPED_REAL_PART)
        & (root.imag < np.tan(STEEPEST_TRAPPED_ANGLE) * root.real)
        & (root.imag < fock_scale**2 / np.pi)
    )


def electrical_thickness(grounds: Grounds) -> Reals:
    """Re Σ γl over the layers."""
    total = np.zeros(len(grounds))
    for layer, thickness in enumerate(grounds.thickness.T):
        total += np.sqrt(grounds.complex_permittivity[:, layer] - 1).real * thickness
    return total * grounds.wavenumber


def paper_window(thickness: Reals, polarizations: tuple[str, ...]) -> Flags:
    """The paper's rule of thumb on the electrical thickness, over (ground, polarization)."""
    opens = np.array([0 if name == "TM" else np.pi / 2 for name in polarizations])
    return (thickness[:, None] > opens) & (thickness[:, None] < opens + np.pi / 2)


def describe_modes(
    grounds: Grounds,
    polarizations: tuple[str, ...],
    q: Complexes,
    root: Complexes,
    candidates: Complexes,
    status: Codes,
) -> Modes:
    """Classify the roots of each ground and polarization, which are every array's first two axes.

    `root` holds the least attenuated of all modes, trapped or not, in order. `candidates` holds
    each trapped root once, in any order, among any other roots and NaN. Where `status` is not
    zero, all but `q` is reported as unknown.
    """
    failed = status != 0
    scale = grounds.fock_scale[:, None]
    if not candidates.shape[-1]:
        candidates = np.full((*q.shape, 1), _MISSING)
    trapped = is_trapped(candidates, scale[..., None]) & ~failed[..., None]
    count = trapped.sum(axis=-1, dtype=np.int32)
    best = np.where(trapped, candidates.imag, np.inf).argmin(axis=-1, keepdims=True)
    trapped_root = np.where(count > 0, np.take_along_axis(candidates, best, -1)[..., 0], _MISSING)
    dominant = (count > 0) & (is_trapped(root[..., 0], scale))
    regime = (count > 0).astype(np.int8) + dominant
    regime[failed] = count[failed] = UNKNOWN
    index = np.empty_like(trapped_root)
    index.real = 1 + trapped_root.real / (2 * scale**2)
    index.imag = trapped_root.imag / (2 * scale**2)
    thickness = electrical_thickness(grounds)
    return Modes(
        q=q,
        root=np.where(failed[..., None], _MISSING, root),
        regime=regime,
        trapped_count=count,
        trapped_root=trapped_root,
        trapped_index=index,
        trapped_attenuation=index.imag * grounds.wavenumber[:, None] * (1e3 * _DECIBELS_PER_NEPER),
        paper_window=paper_window(thickness, polarizations),
        electrical_thickness=thickness,
        status=status.max(axis=1, initial=0).astype(np.uint8),
    )
