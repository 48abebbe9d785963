"""What every model does alike on a mixed path: the modes of each segment, and the first's field."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from .arrays import Codes, Integers, Reals
from .media import Grounds
from .paths import PATH_SOURCES, Paths
from .request import Request
from .solution import Fields, Modes, Solution
from .status import Status
from .unknown_media import has_known_media, with_air_for_unknown


class Route(NamedTuple):
    """A path as far as its last receiver, with a real change of ground at each junction."""

    ground: Integers  # of each segment: its row among the block's distinct grounds
    start: Reals  # of each segment, in m from the source
    served: Integers  # the geometry's distances beyond the first junction, nearest first


Uniform = Callable[[Grounds, Request], Solution]
# Given the distinct grounds, it writes each path's fields at the distances that its route serves.
Mixed = Callable[[Grounds, dict[int, Route], Request, Fields], None]


def solve_paths(uniform: Uniform, mixed: Mixed, paths: Paths, request: Request) -> Solution:
    """The modes run over (path, segment, ...), but for their `status`, which is the path's."""
    if request.trapped_only or any(name[:3] not in PATH_SOURCES for name in request.components):
        raise ValueError("along a path, only the whole field of a vertical dipole is solved")
    grounds, which = _distinct(paths)
    modes = uniform(grounds, replace(request, components=(), geometry=None)).modes
    by_segment = {field.name: getattr(modes, field.name)[which] for field in fields(Modes)}
    modes = Modes(**by_segment | {"status": _first_cause(by_segment["status"])})
    if not request.components:
        return Solution(modes, None)

    assert request.geometry is not None
    distance, is_known = request.geometry.distance, has_known_media(grounds)
    order = np.argsort(distance, kind="stable")
    routes = [
        _route(row, start, distance, order) for row, start in zip(which, paths.start, strict=True)
    ]
    firsts, places = np.unique(np.array([r.ground[0] for r in routes], int), return_inverse=True)
    near = uniform(
        grounds[firsts], replace(request, modes=1, polarizations=_excited(request))
    ).fields
    assert near is not None
    into = Fields({name: one[places] for name, one in near.components.items()}, near.status[places])

    solvable = {}
    for path, route in enumerate(routes):
        if not is_known[route.ground].all():
            route = _up_to_unknown(
                route, int(is_known[route.ground].argmin()), distance, into, path
            )
        if len(route.served):
            solvable[path] = route
    if solvable:
        mixed(with_air_for_unknown(grounds), solvable, request, into)
    return Solution(modes, into)


def _excited(request: Request) -> tuple[str, ...]:
    return ("TM",) if request.components[0].startswith("ved") else ("TE",)


def _first_cause(status: Codes) -> Codes:
    return np.take_along_axis(status, (status != 0).argmax(axis=1, keepdims=True), axis=1)[:, 0]


def _distinct(paths: Paths) -> tuple[Grounds, Integers]:
    """Each ground once, and its row over (path, segment)."""
    every = paths.grounds
    # Layers of no thickness go to the bottom as air, so that they tell no two grounds apart.
    order = np.argsort(every.thickness == 0, axis=1, kind="stable")
    thickness = np.take_along_axis(every.thickness, order, axis=1)
    permittivity, conductivity = every.permittivity.copy(), every.conductivity.copy()
    for values, of_air in ((permittivity, 1.0), (conductivity, 0.0)):
        values[:, :-1] = np.where(thickness == 0, of_air, np.take_along_axis(values, order, axis=1))
    table = np.column_stack([every.frequency, every.radius, thickness, permittivity, conductivity])
    rows = np.ascontiguousarray(table).view(f"V{table.itemsize * table.shape[1]}")[:, 0]
    _, first, which = np.unique(rows, return_index=True, return_inverse=True)
    plain = Grounds(every.frequency, every.radius, thickness, permittivity, conductivity)
    return plain[first], which.reshape(paths.length.shape)


def _route(ground: Integers, start: Reals, distance: Reals, order: Integers) -> Route:
    kept = np.append(start[1:] > start[:-1], True)
    kept[1:] &= start[1:] < distance.max(initial=0.0)
    kept[int(np.flatnonzero(start == 0)[-1])] = True
    ground, start = ground[kept], start[kept]
    changes = np.append(True, ground[1:] != ground[:-1])
    ground, start = ground[changes], start[changes]
    return Route(ground, start, order[distance[order] > start[1]] if len(start) > 1 else order[:0])


def _up_to_unknown(route: Route, unknown: int, distance: Reals, into: Fields, path: int) -> Route:
    """Flag what lies past the start of a segment with unknown media, and return the rest."""
    beyond = distance > route.start[unknown]
    into.status[path, beyond] = Status.OUTSIDE_MATERIAL
    for values in into.components.values():
        values[path, beyond] = complex(np.nan, np.nan)
    return Route(route.ground[:unknown], route.start[:unknown], route.served[~beyond[route.served]])
