"""Where the ground really changes along each path, and distances that resolve what follows."""

from collections.abc import Iterator

import numpy as np

from ...physics.arrays import Integers, Reals
from ...physics.paths import Paths
from ...physics.routes import Routes, distinct_grounds, routes_of
from ...physics.unknown_media import with_air_for_unknown

CLEAR = 1.03  # wavelengths past a junction, from which the models vouch for a field and its slope
_SHARED_JUNCTIONS = 32  # the samples of more would cost each path more than a call of its own


def routes_to(paths: Paths, farthest: float) -> Routes:
    """Segments of unknown media stay in, as they are."""
    grounds, which = distinct_grounds(paths)
    routes = routes_of(with_air_for_unknown(grounds), which, paths.start, np.array([farthest]))
    return routes._replace(grounds=grounds)


def junctions_of(routes: Routes, paths: int | Integers) -> Reals:
    """Those of one path or several, ascending."""
    starts = routes.start[paths, 1:]
    return np.unique(starts[starts < np.inf])


def sharing_samples(routes: Routes) -> list[Integers]:
    """The paths in sets that have the same junctions, or few between them."""
    rows, which = np.unique(routes.start, axis=0, return_inverse=True)
    return [np.flatnonzero(np.isin(which.ravel(), some)) for some in _runs_of_few(rows)]


def _runs_of_few(starts: Reals) -> Iterator[list[int]]:
    run: list[int] = []
    seen: set[float] = set()
    for number, row in enumerate(starts.tolist()):
        if run and len(seen.union(row)) > _SHARED_JUNCTIONS:
            yield run
            run, seen = [], set()
        run.append(number)
        seen.update(row)
    yield run


def graded(junctions: Reals, farthest: float, first: float, ratio: float) -> Reals:
    """The junctions, and distances past each that grow by a ratio from `first` until the next.

    A field starts afresh at a junction as it does at a source, and changes as fast.
    """
    count = max(np.log(farthest / first) / np.log(ratio), 0)
    beyond = junctions[:, None] + first * ratio ** np.arange(count)
    return np.union1d(junctions, beyond[beyond < np.append(junctions, farthest)[1:, None]])
