"""Aberth's method, which finds all the roots of a polynomial at once, from any distinct guesses."""

from ..arrays import Complexes
from ..jit.decorators import inline
from ..jit.lanes import Number, anywhere, load, spread, store, where
from .elementary import EPSILON, norm

_LAST_STEP = 1e-6  # of the way to the nearest other root; what then remains is below its square
_ROUNDING = 4 * EPSILON  # relative; the steps towards a double root end here


@inline
def aberth_step(roots: Complexes, count: int, start: int, newton: Number) -> bool:
    """Move the lanes at `start`, whose Newton steps p/p′ are given. True once they have settled.

    Spare lanes, beyond `count`, must begin as copies of a root in the same set.
    """
    here, repulsion, crowding = load(roots, start), spread(0j), spread(0.0)
    for other in range(count):
        apart = here - roots[other]
        closeness = where(norm(apart) > 0.0, 1.0 / norm(apart), 0.0)
        repulsion += (apart.real - 1j * apart.imag) * closeness
        crowding += closeness
    step = newton / (1.0 - newton * repulsion)
    step = where(norm(step) < float("inf"), step, 0j)  # on a root, to the last digit
    store(roots, start, here - step)
    return not anywhere(
        (norm(step) * crowding > _LAST_STEP**2) & (norm(step) > _ROUNDING**2 * norm(here))
    )
