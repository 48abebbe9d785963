"""q mapped onto the unit disc, where it moves smoothly even as it passes through infinity."""

import numpy as np

from ...physics.arrays import Complexes

CENTRE = 4j  # the q that maps to 0; near it, the disc resolves the onset of trapping


def to_disc(q: Complexes) -> Complexes:
    disc = np.add(q, CENTRE, dtype=complex)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.subtract(1, np.divide(2 * CENTRE, disc, out=disc), out=disc)


def from_disc(disc: Complexes) -> Complexes:
    """Infinite q comes back as a huge negative one."""
    return 2 * CENTRE / (1 - disc - 1e-15j) - CENTRE
