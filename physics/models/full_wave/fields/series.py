"""The series of one polarization at every point, each with an estimated error.

A point tries the residue series, then the hairpin contour, then the real axis, until one of them
is accurate. The first costs least, and the last needs no modes at all. A steep link has the real
axis only.
"""

from collections.abc import Sequence

import numpy as np

from ....arrays import Complexes, Flags, Integers, Reals
from ....components import Series
from ....special.hankel import HANKEL_LIMIT
from ..modes.roots import Roots
from ..modes.strip import Strips, earth_turning_point, slowest_index
from ..sphere import Spheres
from .contours import DECAY, Contours, Octaves, hairpin, height_growth, real_axis
from .curves import Curves, all_lifts, at_points, select_curves, slope_pair
from .quadrature import integrate
from .residues import Excited, Selection, excite, sum_modes
from .steep import direct_wave, for_steep_links, steep_angle
from .waves import Sums

AIM = 1e-5  # a tenth of the stated accuracy, so that no step shows where the method changes

# These guard correctness.
_OPAQUE_EARTH = 3 * DECAY  # nepers over the distance, past which the earth's own wave is left out
# Far round a transparent sphere, the short way cannot be told from the others. So the real axis
# needs an earth that absorbs this many nepers over its radius, or else an octave below this θ.
_LEAST_ABSORPTION, _WIDEST_TRANSPARENT_ANGLE = 8.0, 0.4
_NO_GROWTH = -1000.0  # nepers, which put the wave that stands for missing modes below any float

# These only save time, by not trying an integral that would fail or take too long.
_DEEP_SHADOW = 12.0  # x beyond the horizon at which an integral has cancelled all its digits
_MOST_PHASE = 4e5  # radians along the real axis, which take about a second


class Summation:
    """`sums` (over k²) and `errors` run over (series, point).

    The points run over (ground, source, receiver, distance), flattened.
    """

    def __init__(
        self,
        spheres: Spheres,
        strips: Strips,
        roots: Roots,
        series: Sequence[Series],
        angles: Reals,
        lifts: tuple[Reals, Reals],
    ) -> None:
        self._spheres, self._strips, self._solved = spheres, strips, roots.status == 0
        self._series, self._is_tm = series, series[0].polarization == "TM"
        self._unit = 2 * spheres.scale**2
        sources, receivers = (lift.shape[1] for lift in lifts)
        ground, source, receiver = np.indices((len(angles), sources, receivers)).reshape(3, -1)
        self._everything = Curves(
            ground,
            source,
            receiver + sources,
            first=np.arange(len(ground) + 1) * angles.shape[1],
            angles=angles[ground].ravel(),
            lifts=np.concatenate(lifts, axis=1),
            couplings=np.array([one.coupling for one in series]),
            slopes=np.array([slope_pair(one.source_slope, one.receiver_slope) for one in series]),
        )
        self._excited = self._excite(roots)
        self._sum()

    def _sum(self) -> None:
        every, size = self._everything, self._spheres.size
        self.sums, self.errors = self._residues(every)
        steep = every.angles < at_points(every, steep_angle(size[every.ground], all_lifts(every)))
        if steep.any():
            self._on_steep_links(np.flatnonzero(steep))
        for method in (self._around_hairpin, self._along_real_axis):
            settled = steep | (self.errors <= AIM * abs(self.sums)).all(axis=0)
            if settled.all():
                break
            method(np.flatnonzero(~settled))

    def _excite(self, roots: Roots) -> Excited:
        lifts = self._everything.lifts
        shape = (len(roots.t), lifts.shape[1])
        gains, ceilings = np.empty((*shape, 2), np.complex128), np.empty((*lifts.shape, 2))
        levels, errors = np.empty(shape), np.empty(len(roots.t))
        excited = Excited(roots.t, roots.starts, gains, levels, errors, ceilings)
        excite(self._spheres, self._strips, self._is_tm, lifts, excited)
        return excited

    def _residues(self, curves: Curves) -> Sums:
        top, y = self._top(curves), self._heights(curves)
        growth = np.minimum(np.sqrt(y) * top, y * np.sqrt(top)).sum(axis=0)
        left, right = np.full(len(top), np.inf), np.zeros(len(top), np.complex128)
        return self._modes(curves, Selection(left, right, top, growth))

    def _around_hairpin(self, points: Integers) -> None:
        points, curves, octaves = self._by_octave(points)
        (phase, unit, y), top = octaves, self._top(curves)
        contours = hairpin(octaves, top, self._strips.seam[curves.ground])
        dies_away = contours.farthest * top > DECAY / 2
        lit = phase / unit < np.sqrt(y).sum(axis=0) + _DEEP_SHADOW
        clear = phase * (1 + contours.corners[:, 0].real / unit) > HANKEL_LIMIT
        points, curves, contours = _select(dies_away & lit & clear, points, curves, contours)
        if len(points):
            left, right = contours.corners[:, 1].real.copy(), contours.corners[:, 2].copy()
            unit, top = self._unit[curves.ground], self._top(curves)
            growth = top * height_growth(unit, left, self._heights(curves).sum(axis=0))
            beside = self._modes(curves, Selection(left, right, top, growth))
            within = self._integral(curves, contours)
            self._keep_better(points, beside.values + within.values, beside.errors + within.errors)

    def _along_real_axis(self, points: Integers) -> None:
        points, curves, contours = self._real_axis_for(points, steep=False)
        if len(points):
            self._keep_better(points, *self._integral(curves, contours))

    def _on_steep_links(self, points: Integers) -> None:
        self.errors[:, points] = np.inf  # the residues lack the false pole, so they cannot mix
        points, curves, contours = self._real_axis_for(points, steep=True)
        sums, errors = self._integral(curves, contours)
        size = at_points(curves, self._spheres.size[curves.ground])
        lifts, apart = (at_points(curves, v) for v in (all_lifts(curves), contours.without_direct))
        direct, rounding = direct_wave(self._series, size, lifts, curves.angles)
        self._keep_better(points, sums + direct * apart, errors + rounding * apart)

    def _real_axis_for(self, points: Integers, steep: bool) -> tuple[Integers, Curves, Contours]:
        """Those of the points that the real axis can serve, with their curves and contours."""
        points, curves, octaves = self._by_octave(points)
        (phase, unit, y), size = octaves, self._spheres.size[curves.ground]
        slowest = slowest_index(self._spheres, curves.ground, _OPAQUE_EARTH / phase)
        slowest += y.sum(axis=0) / unit
        index, damping = (part[curves.ground] for part in earth_turning_point(self._spheres))
        distinct = (damping * size > _LEAST_ABSORPTION) | (phase < _WIDEST_TRANSPARENT_ANGLE * size)
        affordable = 2 * phase * slowest < _MOST_PHASE
        contours = real_axis(octaves, slowest, index)
        if steep:
            curves, contours = curves._replace(steep=True), for_steep_links(contours, octaves)
        return _select(distinct & affordable, points, curves, contours)

    def _by_octave(self, points: Integers) -> tuple[Integers, Curves, Octaves]:
        """The points in a new order, in which each curve covers one octave of kρ."""
        every = self._everything
        curve = points // every.first[1]
        octave = np.frexp(every.angles[points] * self._spheres.size[every.ground[curve]])[1]
        order = np.lexsort((octave, curve))
        points, curve, octave = points[order], curve[order], octave[order]
        first = np.flatnonzero(np.diff(curve, prepend=-1) | np.diff(octave, prepend=0))
        curves = every._replace(
            ground=every.ground[curve[first]],
            source=every.source[curve[first]],
            receiver=every.receiver[curve[first]],
            first=np.append(first, len(points)),
            angles=every.angles[points],
        )
        phase = np.ldexp(0.5, octave[first])
        return points, curves, Octaves(phase, self._unit[curves.ground], self._heights(curves))

    def _top(self, curves: Curves) -> Reals:
        return (self._strips.trusted * self._solved)[curves.ground]

    def _heights(self, curves: Curves) -> Reals:
        """y, over (source or receiver, curve)."""
        return self._unit[curves.ground] * all_lifts(curves)

    def _modes(self, curves: Curves, selection: Selection) -> Sums:
        sums = _room_for(curves)
        sum_modes(self._spheres, self._excited, curves, selection, sums)
        return sums

    def _integral(self, curves: Curves, contours: Contours) -> Sums:
        sums = _room_for(curves)
        integrate(self._spheres, self._is_tm, curves, contours, sums)
        return sums

    def _keep_better(self, points: Integers, sums: Complexes, errors: Reals) -> None:
        better = ~(self.errors[:, points] <= errors) & np.isfinite(errors)
        self.sums[:, points] = np.where(better, sums, self.sums[:, points])
        self.errors[:, points] = np.where(better, errors, self.errors[:, points])


class GivenModes(Summation):
    """The residues of the given roots and no others, so with no error for any that are left out."""

    def _sum(self) -> None:
        curves = self._everything
        self._excited.ceilings[:] = 0
        top = np.full(len(curves.ground), self._unit.max())  # Im β = 1, above every trapped mode
        left, growth = np.full(len(top), np.inf), np.full(len(top), _NO_GROWTH)
        selection = Selection(left, np.zeros(len(top), np.complex128), top, growth)
        self.sums, self.errors = self._modes(curves, selection)
        self.errors[:, ~at_points(curves, self._solved[curves.ground])] = np.inf


def _select(
    usable: Flags, points: Integers, curves: Curves, contours: Contours
) -> tuple[Integers, Curves, Contours]:
    kept = Contours._make(part[usable] for part in contours)
    return points[at_points(curves, usable)], select_curves(curves, usable), kept


def _room_for(curves: Curves) -> Sums:
    shape = (len(curves.couplings), len(curves.angles))
    return Sums(np.empty(shape, np.complex128), np.empty(shape))
