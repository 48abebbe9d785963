"""The unit of work of the field kernels: one ground and pair of heights, at several distances."""

from typing import NamedTuple

from ....arrays import Integers, Reals
from ....jit.decorators import inline


class Curves(NamedTuple):
    """Curve j covers the points from first[j] up to first[j + 1]."""

    ground: Integers
    source: Integers  # a column of `lifts`
    receiver: Integers
    first: Integers
    angles: Reals  # θ of each point
    lifts: Reals  # z/a, over (ground, height)
    couplings: Integers  # of each series
    slopes: Integers  # of each series: 2 · source_slope + receiver_slope


@inline
def lifts_of(curves: Curves, curve: int) -> tuple[float, float]:
    """z/a of the curve's source and receiver."""
    ground = curves.ground[curve]
    return curves.lifts[ground, curves.source[curve]], curves.lifts[ground, curves.receiver[curve]]
