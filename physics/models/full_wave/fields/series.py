"""The series of one polarization at every point, each with an estimated error.

A point tries the residue series, then the hairpin contour, then the real axis, until one of them
is accurate. The first costs least, and the last needs no modes at all.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ....arrays import Complexes, Flags, Integers, Reals
from ....components import Coupling, Series
from ....special.hankel import HANKEL_LIMIT
from ..modes.roots import Roots
from ..modes.strip import Strips, earth_turning_point, slowest_index
from ..sphere import Spheres
from .contours import DECAY, Contours, hairpin, height_growth, real_axis
from .curves import Curves
from .quadrature import integrate
from .residues import Excited, Selection, excite, sum_modes

AIM = 1e-5  # a tenth of the stated accuracy, so that no step shows where the method changes

_DEEP_SHADOW = 12.0  # x beyond the horizon at which an integral has cancelled all its digits
_MOST_PHASE = 4e5  # radians along the real axis, which take about a second

Plan = Callable[
    [Curves, Reals], tuple[Contours, Flags]
]  # the curves' contours, and which are usable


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
        self._is_tm = series[0].polarization == "TM"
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
            slopes=np.array([2 * one.source_slope + one.receiver_slope for one in series]),
        )
        self._excited = self._excite(roots)
        self.sums, self.errors = self._residues(self._everything)
        for method in (self._around_hairpin, self._along_real_axis):
            unsettled = np.flatnonzero(~(self.errors <= AIM * abs(self.sums)).all(axis=0))
            if not len(unsettled):
                break
            method(unsettled)

    def _excite(self, roots: Roots) -> Excited:
        lifts = self._everything.lifts
        shape = (len(roots.t), lifts.shape[1])
        gains, ceilings = np.empty((*shape, 2), np.complex128), np.empty((*lifts.shape, 2))
        levels, errors = np.empty(shape), np.empty(len(roots.t))
        excited = Excited(roots.t, roots.starts, gains, levels, errors, ceilings)
        excite(self._spheres, self._strips, self._is_tm, lifts, excited)
        return excited

    def _residues(self, curves: Curves) -> tuple[Complexes, Reals]:
        top, y = self._top(curves), self._heights(curves)
        growth = np.minimum(np.sqrt(y) * top, y * np.sqrt(top)).sum(axis=0)
        left, right = np.full(len(top), np.inf), np.zeros(len(top), np.complex128)
        return self._modes(curves, Selection(left, right, top, growth))

    def _around_hairpin(self, points: Integers) -> None:
        def plan(curves: Curves, phase: Reals) -> tuple[Contours, Flags]:
            unit, top, heights = self._unit[curves.ground], self._top(curves), self._heights(curves)
            contours = hairpin(unit, phase, heights, top, self._strips.seam[curves.ground])
            dies_away = contours.farthest * top > DECAY / 2
            lit = phase / unit < np.sqrt(heights).sum(axis=0) + _DEEP_SHADOW
            clear = phase * (1 + contours.corners[:, 0].real / unit) > HANKEL_LIMIT
            return contours, dies_away & lit & clear

        points, curves, contours = self._planned(points, plan)
        if len(points):
            left, right = contours.corners[:, 1].real.copy(), contours.corners[:, 2].copy()
            unit, top = self._unit[curves.ground], self._top(curves)
            growth = top * height_growth(unit, left, self._heights(curves).sum(axis=0))
            beside, beside_errors = self._modes(curves, Selection(left, right, top, growth))
            within, within_errors = self._integral(curves, contours)
            self._keep_better(points, beside + within, beside_errors + within_errors)

    def _along_real_axis(self, points: Integers) -> None:
        def plan(curves: Curves, phase: Reals) -> tuple[Contours, Flags]:
            unit, heights = self._unit[curves.ground], self._heights(curves).sum(axis=0)
            slowest = (
                slowest_index(self._spheres, curves.ground, 3 * DECAY / phase) + heights / unit
            )
            # Taking out a constant saves digits between low terminals over a good conductor. The
            # horizontal couplings must always lose it, which removes their false pole at ν = 0.
            anchored = np.where(heights * np.sqrt(unit / 2) < 1, 0, int(Coupling.ALONG))
            index, damping = (part[curves.ground] for part in earth_turning_point(self._spheres))
            size = self._spheres.size[curves.ground]
            # Far round a transparent sphere, the short path cannot be told from the others.
            distinct = (damping * size > 8) | (phase < 0.4 * size)
            affordable = 2 * phase * slowest < _MOST_PHASE
            return real_axis(unit, phase, slowest, index, anchored), distinct & affordable

        points, curves, contours = self._planned(points, plan)
        if len(points):
            self._keep_better(points, *self._integral(curves, contours))

    def _planned(self, points: Integers, plan: Plan) -> tuple[Integers, Curves, Contours]:
        """Group the points by octave of kρ, and keep those for which the plan has a contour."""
        points, curves, phase = self._by_octave(points)
        usable = np.repeat(plan(curves, phase)[1], np.diff(curves.first))
        points, curves, phase = self._by_octave(points[usable])
        return points, curves, plan(curves, phase)[0]

    def _by_octave(self, points: Integers) -> tuple[Integers, Curves, Reals]:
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
        return points, curves, np.ldexp(0.5, octave[first])

    def _top(self, curves: Curves) -> Reals:
        return (self._strips.trusted * self._solved)[curves.ground]

    def _heights(self, curves: Curves) -> Reals:
        """y, over (source or receiver, curve)."""
        return (
            self._unit[curves.ground]
            * curves.lifts[curves.ground, [curves.source, curves.receiver]]
        )

    def _modes(self, curves: Curves, selection: Selection) -> tuple[Complexes, Reals]:
        sums, errors = _room_for(curves)
        sum_modes(self._spheres, self._excited, curves, selection, sums, errors)
        return sums, errors

    def _integral(self, curves: Curves, contours: Contours) -> tuple[Complexes, Reals]:
        sums, errors = _room_for(curves)
        integrate(self._spheres, self._is_tm, curves, contours, sums, errors)
        return sums, errors

    def _keep_better(self, points: Integers, sums: Complexes, errors: Reals) -> None:
        better = ~(self.errors[:, points] <= errors) & np.isfinite(errors)
        self.sums[:, points] = np.where(better, sums, self.sums[:, points])
        self.errors[:, points] = np.where(better, errors, self.errors[:, points])


def _room_for(curves: Curves) -> tuple[Complexes, Reals]:
    shape = (len(curves.couplings), len(curves.angles))
    return np.empty(shape, np.complex128), np.empty(shape)
