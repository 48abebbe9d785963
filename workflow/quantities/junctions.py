"""Where the ground really changes along each path, and distances that resolve what follows."""

import numpy as np

from ...physics.arrays import Integers, Reals
from ...physics.paths import Paths
from ...physics.routes import Routes, distinct_grounds, routes_of
from ...physics.unknown_media import with_air_for_unknown

CLEARANCE = 1.03  # wavelengths past a junction, from which a field and its slope are sound
_SHARED_JUNCTIONS = 32  # the samples of more would cost each path more than a call of its own


def routes_to(paths: Paths, farthest: float) -> Routes:
    """The routes out to this distance. Segments of unknown media stay in them, as they are."""
    grounds, index = distinct_grounds(paths)
    routes = routes_of(with_air_for_unknown(grounds), index, paths.start, np.array([farthest]))
    return routes._replace(grounds=grounds)


def junctions_of(routes: Routes, paths: int | Integers) -> Reals:
    """The distances to the junctions of one path or several, in ascending order."""
    starts = routes.start[paths, 1:]
    return np.unique(starts[starts < np.inf])


def sharing_samples(routes: Routes) -> list[Integers]:
    """The paths in sets that have the same junctions, or few between them."""
    distinct, kind = np.unique(routes.start, axis=0, return_inverse=True)
    set_of_kind, number, seen = np.empty(len(distinct), int), 0, set[float]()
    for position, starts in enumerate(distinct.tolist()):
        if seen and len(seen.union(starts)) > _SHARED_JUNCTIONS:
            number, seen = number + 1, set()
        seen.update(starts)
        set_of_kind[position] = number
    set_of_path = set_of_kind[kind.ravel()]
    return [np.flatnonzero(set_of_path == one) for one in range(number + 1)]


def graded(junctions: Reals, farthest: float, first: float, ratio: float) -> Reals:
    """The junctions, and distances past each that grow by a ratio from `first` until the next.

    A field starts afresh at a junction as it does at a source, and changes as fast.
    """
    count = max(np.log(farthest / first) / np.log(ratio), 0)
    beyond = junctions[:, None] + first * ratio ** np.arange(count)
    return np.union1d(junctions, beyond[beyond < np.append(junctions, farthest)[1:, None]])
