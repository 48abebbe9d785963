"""Fock's series along each route, from modes and, for steep terminals, from rays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Integers, Reals
from ....components import COMPONENTS, Coupling, Series
from ....fields import assemble_fields
from ....impedance import impedance_parameter
from ....media import Grounds
from ....request import Geometry, Request
from ....routes import Routes, settle
from ..solver import solve_with
from .air import rational_air
from .conversion import Amplitudes, Course, convert, receive
from .descent import STEEP, steepness
from .rays import Junction, Receiver, Rule, diffracted, fed_in
from .spectra import height_gains, spectra_of


class Effort(NamedTuple):
    """These only cost time, or at worst a NaN, as two efforts must agree."""

    poles: int  # of the rational air, in whole sets of lanes
    highest: float  # the |t| up to which they go; a receiver at x from a junction needs 100/x
    most_growth: float  # nepers of a mode's height gain
    rule: Rule


AGREEMENT = 1e-5  # between two efforts; a tenth of the accuracy, as their errors can be alike
EFFORTS = (
    Effort(48, 1e5, 28.0, Rule(0.42, 4.1)),
    Effort(80, 2e6, 34.0, Rule(0.35, 4.5)),
    Effort(136, 1e8, 42.0, Rule(0.29, 4.8)),
    Effort(224, 1e11, 54.0, Rule(0.24, 5.0)),
    Effort(352, 1e14, 70.0, Rule(0.19, 5.1)),
)


def sum_routes(routes: Routes, geometry: Geometry, series: Sequence[Series]) -> Complexes:
    def attempt(routes: Routes, effort: Effort) -> Complexes:
        with np.errstate(all="ignore"):
            return _Attempt(routes, geometry, series, effort).sums()

    sums = settle(attempt, EFFORTS, AGREEMENT, routes)
    return sums * _common_factor(routes.grounds[routes.ground[:, 0]], geometry)


def _common_factor(grounds: Grounds, geometry: Geometry) -> Complexes:
    """C of equation (7), over (ground, distance, source, receiver)."""
    k, radius, scale = (
        v[:, None] for v in (grounds.wavenumber, grounds.radius, grounds.fock_scale)
    )
    spreading = (
        np.sqrt(np.pi * scale / abs(np.sin(geometry.distance / radius))) * k / (2 * np.pi * radius)
    )
    return (np.exp(1j * (k * geometry.distance + np.pi / 4)) * spreading)[..., None, None]


def _uniform_sums(grounds: Grounds, geometry: Geometry, series: Sequence[Series]) -> Complexes:
    """The series without C, over (series, ground, distance, source, receiver)."""
    names = [
        next(n for n, one in COMPONENTS.items() if [*one.terms] == [s] and n[0] == "v")
        for s in series
    ]
    request = Request((series[0].polarization,), 1, tuple(names), geometry)
    fields = solve_with(impedance_parameter, grounds, request).fields
    assert fields is not None
    ones = np.broadcast_to(_common_factor(grounds, geometry), fields.status.shape)
    units = assemble_fields(grounds, request, dict.fromkeys(series, ones), 0 * fields.status)
    return np.stack([(fields.components[name] / units.components[name])[..., 0] for name in names])


class _Link(NamedTuple):
    path: int
    source: int
    receiver: int
    lit: int  # how many junctions the source sees steeply
    summed: Integers  # (distance,): the segment whose modes have been summed


class _Attempt:
    """One effort on a block of routes."""

    def __init__(
        self, routes: Routes, geometry: Geometry, series: Sequence[Series], effort: Effort
    ) -> None:
        rows, ground = np.unique(routes.ground, return_inverse=True)
        self._grounds = grounds = routes.grounds[rows]
        self._geometry, self._series, self._effort = geometry, series, effort
        self._air = rational_air(effort.poles, effort.highest)
        self._spectra = spectra_of(self._air, impedance_parameter(grounds, series[0].polarization))
        to_x = (grounds.fock_scale / grounds.radius)[ground[:, :1]]
        self._course, self._x = Course(ground, routes.start * to_x), geometry.distance * to_x
        self._reached, self._to_y = routes.reached, grounds.wavenumber / grounds.fock_scale
        self._kinds = [
            (s.polarization == "TM" and s.coupling != Coupling.VERTICAL, s.receiver_slope)
            for s in series
        ]
        self._uniform: dict[int, Complexes] = {}

    def sums(self) -> Complexes:
        geometry, first = self._geometry, self._course.ground[:, 0]
        sums = np.zeros((*geometry.shape[1:3], len(self._series), *self._x.shape), np.complex128)
        for source, source_height in enumerate(geometry.source_height):
            amplitudes, lit = self._march(source_height * self._to_y)
            for receiver, receiver_height in enumerate(geometry.receiver_height):
                y, into = receiver_height * self._to_y, sums[source, receiver]
                summed = self._last_gentle(y[first])
                points = self._x, summed
                receive(
                    self._spectra.rates,
                    self._gains(y),
                    self._course,
                    amplitudes.leaving,
                    points,
                    into,
                )
                for path in np.flatnonzero(
                    (lit > 0) | (summed < self._reached).any(axis=1)
                ).tolist():
                    link = _Link(path, source, receiver, lit[path], summed[path])
                    into[:, path] += self._rays(link, amplitudes.arriving[path])
        return np.moveaxis(sums, (0, 1), (3, 4))

    def _junction(self, path: int, number: int) -> Junction:
        ground, start = self._course
        return Junction(
            self._spectra, ground[path, number - 1], ground[path, number], start[path, number]
        )

    def _march(self, y: Reals) -> tuple[Amplitudes, Integers]:
        """From one source. Also each path's number of junctions at which that source is steep."""
        (ground, start), spectra = self._course, self._spectra
        amplitudes = Amplitudes(*np.zeros((2, *ground.shape, self._effort.poles), np.complex128))
        lit = (steepness(y[ground[:, :1]], start[:, 1:]) > STEEP).sum(axis=1)
        for path in np.flatnonzero(lit).tolist():
            for number in range(1, lit[path] + 1):
                junction = self._junction(path, number)
                fed = fed_in(self._air, junction, y[junction.after], self._effort.rule)
                amplitudes.leaving[path, number] = fed
        # At the next junction the source's own field joins the modes.
        paths = np.flatnonzero(lit < (start < np.inf).sum(axis=1) - 1)
        rows, x = ground[paths, lit[paths]], start[paths, lit[paths] + 1, None]
        excited = height_gains(spectra, y, self._effort.most_growth)[0] * spectra.weights
        amplitudes.arriving[paths, lit[paths]] = excited[rows] * np.exp(
            1j * x * spectra.rates[rows]
        )
        convert(self._air, spectra, self._course, amplitudes)
        return amplitudes, lit

    def _gains(self, y: Reals) -> Complexes:
        """Each mode's factor at a receiver, over (series, ground, mode)."""
        gains, scale = (
            height_gains(self._spectra, y, self._effort.most_growth),
            self._grounds.fock_scale[:, None],
        )
        factors = np.stack([gains[1] / scale if slope else gains[0] for _, slope in self._kinds])
        for series, (is_over_index, _) in enumerate(self._kinds):
            if is_over_index:
                factors[series] /= 1 + self._spectra.rates / (2 * scale**2)
        return factors

    def _last_gentle(self, y: Reals) -> Integers:
        """Over (path, distance), the last segment whose start the receiver does not see steeply."""
        segment = self._reached.copy()
        while y.any():
            since = self._x - np.take_along_axis(self._course.start, segment.clip(0), axis=1)
            if not (is_steep := (steepness(y[:, None], since) > STEEP) & (segment > 0)).any():
                break
            segment -= is_steep
        return segment

    def _rays(self, link: _Link, arriving: Complexes) -> Complexes:
        """What the modes of the last gentle segment lack, over (series, distance)."""
        path, source, receiver, lit, summed = link
        ground, reached = self._course.ground[path], self._reached[path]
        to_y, scale = self._to_y[ground[0]], self._grounds.fock_scale[ground[0]]
        source_y, y = (
            self._geometry.source_height[source] * to_y,
            self._geometry.receiver_height[receiver] * to_y,
        )
        total = np.zeros((len(self._series), len(summed)), np.complex128)
        mirror = summed.copy()  # the segment whose uniform field reaches the receiver
        for number in range(1, reached.max() + 1):
            if len(points := np.flatnonzero((summed < number) & (number <= reached))):
                junction = self._junction(path, number)
                receivers = Receiver(y, self._x[path, points] - junction.x, scale, self._kinds)
                steep_y = source_y if number <= lit else None
                wave, is_beyond = diffracted(
                    junction, arriving[number - 1], steep_y, receivers, self._effort.rule
                )
                total[:, points] += wave
                mirror[points[is_beyond]] = number
        for number in np.unique(mirror[(mirror <= lit) & (reached > 0)]):
            if (row := ground[number]) not in self._uniform:
                self._uniform[row] = _uniform_sums(
                    self._grounds[row : row + 1], self._geometry, self._series
                )
            total[:, mirror == number] += self._uniform[row][
                :, 0, mirror == number, source, receiver
            ]
        return total
