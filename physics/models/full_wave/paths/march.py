"""The field carried along each route, segment by segment: equations (P2) and (P4)."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from cachetools import LRUCache

from ....arrays import Complexes, Reals
from ....components import Coupling, Series
from ....request import Geometry
from ....routes import Routes, checkpoint, settle
from .guides import Guide, guide_of, probes
from .junctions import Junction, cross, junction_of, nominal_phase
from .mesh import Effort, Line, Stack, mesh_for, stack_of
from .rings import rings

AGREEMENT = 4e-4  # between two efforts, of which the greater is several times the more exact
EFFORTS = (
    Effort(order=6, corner=0.25, span=3.5, nepers=6.5, echo=2e-5),
    Effort(order=8, corner=0.12, span=4.5, nepers=8.5, echo=-6e-6),
    Effort(order=10, corner=0.03, span=5.0, nepers=11.0, echo=1e-6),
    Effort(order=13, corner=0.006, span=6.0, nepers=14.0, echo=-1e-7),
    Effort(order=16, corner=0.001, span=6.5, nepers=17.0, echo=1e-8),
)

_MOST_NODES = 2400  # of a guide, whose junction then takes some ten seconds and 0.7 GB
_KEPT_BYTES = 128 << 20  # of guides and junctions that another segment or path may need
_NEAREST = 1e-4  # kρ; a mesh for a terminal any nearer to a junction would drown in rounding


class _Place(NamedTuple):
    """All that decides a segment's guide."""

    line: Line
    corner: float
    own: Stack
    neighbours: tuple[Stack, ...]


class _Segment(NamedTuple):
    guide: Guide
    excitation: Complexes  # (mode, source)
    reception: Complexes  # (value or slope, mode, receiver)


class _TooManyNodesError(Exception):
    pass


def sum_routes(routes: Routes, geometry: Geometry, series: Sequence[Series]) -> Complexes:
    return settle(partial(_attempt, geometry, series), EFFORTS, AGREEMENT, routes)


def _attempt(
    geometry: Geometry, series: Sequence[Series], routes: Routes, effort: Effort
) -> Complexes:
    sums = np.full((len(series), len(routes.ground), *geometry.shape[:3]), complex(np.nan, np.nan))
    marcher = _Marcher(routes, geometry, series, effort)
    with np.errstate(all="ignore"):
        for path in range(len(routes.ground)):
            try:
                marcher.march(path, sums[:, path])
            except _TooManyNodesError:
                continue
        return sums * _common_factors(routes, geometry, series)


def _common_factors(routes: Routes, geometry: Geometry, series: Sequence[Series]) -> Complexes:
    """What the march leaves out, over (series, path, distance, source, receiver)."""
    grounds, first = routes.grounds, routes.ground[:, 0]
    k, radius = grounds.wavenumber[first, None, None, None], grounds.radius[first, None, None, None]
    distance = geometry.distance[:, None, None]
    wave = np.exp(1j * (k * distance + np.pi / 4)) / np.sqrt(
        8 * np.pi * k * radius * np.sin(distance / radius)
    )
    over_receiver = 1 / (1 + geometry.receiver_height / radius)
    common = wave * k * k * over_receiver / (1 + geometry.source_height[:, None] / radius) ** 2
    return np.stack(
        [common * (over_receiver if s.coupling == Coupling.VERTICAL else 1j) for s in series]
    )


def _bytes(arrays: tuple) -> int:
    return sum(_bytes(one) if isinstance(one, tuple) else one.nbytes for one in arrays)


class _Marcher:
    """One effort on a block of routes, which share whatever guides and junctions they can."""

    def __init__(
        self, routes: Routes, geometry: Geometry, series: Sequence[Series], effort: Effort
    ) -> None:
        self._routes, self._geometry, self._series, self._effort = routes, geometry, series, effort
        self._stack = cache(partial(stack_of, routes.grounds))
        self._kept: LRUCache = LRUCache(_KEPT_BYTES, _bytes)
        self._highest = max(geometry.source_height.max(), geometry.receiver_height.max())

    def march(self, path: int, sums: Complexes) -> None:
        """Write the series beyond the first junction, over (series, distance, source, receiver)."""
        routes = self._routes
        k = float(routes.grounds.wavenumber[routes.ground[path, 0]])
        starts = (k * routes.start[path, routes.start[path] < np.inf]).tolist()
        places, phases = self._places(path, k, starts), k * self._geometry.distance
        segment = self._segment(places[0], k)
        amplitudes = segment.excitation
        for number in range(1, len(starts)):
            checkpoint.get()()
            before, start = segment.guide, starts[number]
            ring = rings(before.beta, before.lag, np.array([start]), starts[number - 1])[1, 0]
            segment = self._segment(places[number], k)
            junction = self._junction(places[number - 1 : number + 1], before, segment.guide, start)
            amplitudes = cross(junction, before, segment.guide, start, ring[:, None] * amplitudes)
            if len(points := np.flatnonzero(routes.reached[path] == number)):
                sums[:, points] = self._receive(segment, amplitudes, phases[points], start)

    def _places(self, path: int, k: float, starts: list[float]) -> list[_Place]:
        grounds, rows = self._routes.grounds, self._routes.ground[path, : len(starts)].tolist()
        stacks = [self._stack(row) for row in rows]
        line = Line(
            size=k * float(grounds.radius[rows[0]]),
            floor=max(stack.tops[-1] for stack in stacks),
            ceiling=max(k * self._highest, self._effort.corner),
            farthest=k * self._geometry.distance.max(),
        )
        # The field is singular in a junction, and as fine as a terminal is near to one.
        reached, clearance = self._routes.reached[path], np.append(np.inf, starts[1:])
        since = k * self._geometry.distance - np.take(starts, reached)
        np.minimum.at(clearance, reached[reached > 0], since[reached > 0])
        nearest = np.minimum(clearance, np.append(clearance[1:], np.inf)).clip(_NEAREST, 1.0)
        corners = self._effort.corner * 4.0 ** np.ceil(np.log2(nearest) / 2)
        places = []
        for number, (stack, corner) in enumerate(zip(stacks, corners.tolist(), strict=True)):
            beside = dict.fromkeys(
                stacks[max(number - 1, 0) : number] + stacks[number + 1 : number + 2]
            )
            places.append(_Place(line, corner, stack, tuple(beside)))
        return places

    def _segment(self, place: _Place, k: float) -> _Segment:
        if (known := self._kept.get((place, k))) is not None:
            return known
        line, effort, geometry = (
            place.line,
            self._effort._replace(corner=place.corner),
            self._geometry,
        )
        mesh = mesh_for(line, effort, place.own, place.neighbours)
        if len(mesh.permittivity) * effort.order > _MOST_NODES:
            raise _TooManyNodesError
        guide = guide_of(line, mesh, effort.order, self._series[0].polarization == "TM")
        sources = probes(guide, line, k * geometry.source_height)[0]
        receivers = probes(guide, line, k * geometry.receiver_height)
        excitation = np.sqrt(guide.beta)[:, None] * (guide.duals @ sources.T)
        return self._keep((place, k), _Segment(guide, excitation, (receivers @ guide.shapes).mT))

    def _junction(
        self, places: list[_Place], before: Guide, after: Guide, phase: float
    ) -> Junction:
        key = (*places, nominal := nominal_phase(phase))
        if (known := self._kept.get(key)) is not None:
            return known
        return self._keep(key, junction_of(places[0].line, before, after, nominal))

    def _keep(self, key: tuple, made: Any) -> Any:
        if _bytes(made) <= _KEPT_BYTES:
            self._kept[key] = made
        return made

    def _receive(
        self, segment: _Segment, amplitudes: Complexes, phases: Reals, start: float
    ) -> list[Complexes]:
        guide, sums = segment.guide, []
        waves = rings(guide.beta, guide.lag, phases, start)
        for one in self._series:
            terms = amplitudes[:, :, None] * segment.reception[one.receiver_slope, :, None, :]
            if is_vertical := one.coupling == Coupling.VERTICAL:
                terms *= guide.beta[:, None, None]
            total = waves[0 if is_vertical else 1] @ terms.reshape(len(terms), -1)
            sums.append(total.reshape(len(phases), *terms.shape[1:]))
        return sums
