"""`trapwave.mode_roots`: the physics' own, a piece at a time."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ...physics.arrays import Complexes
from ...physics.models import fock_roots
from .interruption import interruptible, stages

_ROOTS_AT_ONCE = 1 << 17
_SPARE_ROOTS = 10  # a q costs about this many roots more than it asks for


def mode_roots(q: ArrayLike, count: int) -> Complexes:
    """The `count` least attenuated roots t of w′(t) = q w(t), in order of rising Im t.

    Parameters
    ----------
    q : complex or array
        Fock's impedance parameter, which has no unit. An infinite q gives the zeros of w.
    count : int
        How many roots to find for each q.

    Returns
    -------
    numpy.ndarray
        Complex, with the shape `(*q.shape, count)`. The roots are NaN where q is NaN, and where
        they could not be shown to be complete.

    Examples
    --------
    >>> trapwave.mode_roots(0, 2).round(3).tolist()
    [(0.509+0.882j), (1.624+2.813j)]
    """
    _compile()
    values = np.asarray(q, np.complex128)
    is_count = isinstance(count, int | np.integer) and count > 0  # the physics refuses any other
    if not is_count or values.size * (int(count) + _SPARE_ROOTS) <= _ROOTS_AT_ONCE:
        return fock_roots(values, count)  # a thread would cost more than a few roots do
    return _in_pieces(values.ravel(), count).reshape(*values.shape, count)


@cache
@interruptible("Compiling")
def _compile() -> None:
    fock_roots(0, 1)


@interruptible("Finding roots")
def _in_pieces(q: Complexes, count: int) -> Complexes:
    roots = np.empty((len(q), int(count)), np.complex128)
    step = max(_ROOTS_AT_ONCE // (int(count) + _SPARE_ROOTS), 1)
    for start in stages(range(0, len(q), step)):
        roots[start : start + step] = fock_roots(q[start : start + step], count)
    return roots
