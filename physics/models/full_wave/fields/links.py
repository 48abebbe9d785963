"""The links between terminals over a block of spheres, and the field components of each."""

from functools import reduce
from operator import add

import numpy as np

from ....arrays import Complexes, Integers, Reals
from ....components import COMPONENTS, Series, series_of
from ....fields import assemble_fields
from ....media import Grounds
from ....regimes import is_trapped
from ....request import POLARIZATIONS, Request
from ....solution import Fields
from ....status import Status
from ..modes.roots import Roots
from ..modes.strip import Strips, strips_for
from ..sphere import SMALLEST_SIZE, Spheres
from .series import GivenModes, Summation

ACCURACY = 1e-4

# These set the strip's height. They only cost time, or at worst a NaN: what lies above the strip is
# counted as error, and a contour takes over where that is too much.
# Each top is a least Im t, plus the Im t at which a mode loses so many nepers in the shadow.
_WEDGE_FLOOR, _BARE_NEPERS = 2.0, 15.5
_COATED_NEPERS = 21.5  # a guided mode can be excited far more strongly than a creeping one
_SIDE_FLOOR, _SIDE_NEPERS = 4.0, 50.0
# Nearer to the horizon than the first x, a contour costs less than the creeping modes. Once it is
# needed, it may as well serve out to the second.
_NEAREST_RESIDUES, _FARTHEST_HAIRPIN = 0.4, 1.2
_HIGHEST_INDEX = 0.3  # Im β; nearer than this allows, the real axis costs less


class Links:
    def __init__(self, grounds: Grounds, spheres: Spheres, request: Request) -> None:
        geometry = request.geometry
        assert geometry is not None
        self._grounds, self._spheres, self._request = grounds, spheres, request
        self._angles = np.minimum(geometry.distance / grounds.radius[:, None], np.pi)
        in_order = (np.diff(geometry.distance) >= 0).all()
        self._outward = slice(None) if in_order else np.argsort(geometry.distance)
        k, air, size = grounds.wavenumber[:, None], spheres.air[:, None], spheres.size[:, None]
        self._lifts = (
            (k * geometry.source_height + air) / size,
            (k * geometry.receiver_height + air) / size,
        )

    def strips(self, least: Reals) -> Strips:
        """High enough for the residue series at the point that is least deep in shadow."""
        scale = self._spheres.scale
        horizon = sum(np.sqrt(2 * lift.max(axis=1)) for lift in self._lifts)
        shadow = np.maximum(scale * (self._angles.min(axis=1) - horizon), 1e-9)  # x, kept above 0
        nepers = np.where(self._spheres.face[:, -1] == 0, _BARE_NEPERS, _COATED_NEPERS)
        served = np.where(shadow > _NEAREST_RESIDUES, shadow, _FARTHEST_HAIRPIN)
        wedge = np.maximum(least, _WEDGE_FLOOR + nepers / served)
        sides = np.minimum(_SIDE_FLOOR + _SIDE_NEPERS / shadow, _HIGHEST_INDEX * 2 * scale**2)
        return strips_for(self._spheres, wedge, sides, self._angles.max(axis=1))

    def fill(self, fields: Fields, start: int, strips: Strips, roots: dict[str, Roots]) -> None:
        """Write the components, with NaN and a status wherever one misses the stated accuracy."""
        sums, errors = self._sum_series(strips, roots)
        rows = slice(start, start + len(self._grounds))
        assemble_fields(self._grounds, self._request, sums, fields.status[rows], fields, start)
        from_antipode = self._spheres.size[:, None] * np.minimum(1.0, np.pi - self._angles)
        outside = (from_antipode < SMALLEST_SIZE)[:, :, None, None]
        for name, values in fields.components.items():
            terms = COMPONENTS[name].terms
            value: Complexes = reduce(add, (factor * sums[one] for one, factor in terms.items()))
            missed = outside | ~(
                reduce(add, (errors[one] for one in terms)) <= ACCURACY * abs(value)
            )
            if missed.any():
                values[rows][missed] = complex(np.nan, np.nan)
                causes = np.where(outside, Status.OUTSIDE_MODEL, Status.FIELD_INACCURATE)
                np.copyto(fields.status[rows], causes, "unsafe", missed)

    def _sum_series(
        self, strips: Strips, roots: dict[str, Roots]
    ) -> tuple[dict[Series, Complexes], dict[Series, Reals]]:
        """Each series and its error, over (ground, distance, source, receiver)."""
        grounds, distances = self._angles.shape
        shape = (-1, grounds, self._lifts[0].shape[1], self._lifts[1].shape[1], distances)
        unit = self._grounds.wavenumber[:, None, None, None] ** 2
        series = series_of(self._request.components)
        angles = self._angles[:, self._outward]
        asked = self._outward if isinstance(self._outward, slice) else np.argsort(self._outward)
        sums: dict[Series, Complexes] = {}
        errors: dict[Series, Reals] = {}
        for name in POLARIZATIONS:
            if chosen := [one for one in series if one.polarization == name]:
                method, modes = Summation, roots[name]
                if self._request.trapped_only:
                    method, modes = GivenModes, self._trapped(modes)
                done = method(self._spheres, strips, modes, chosen, angles, self._lifts)
                for into, values in ((sums, done.sums), (errors, done.errors)):
                    arranged = np.moveaxis(values.reshape(shape)[..., asked] * unit, -1, 2)
                    into.update(zip(chosen, arranged, strict=True))
        return sums, errors

    def _trapped(self, roots: Roots) -> Roots:
        ground, t = reported_roots(self._grounds, self._spheres, roots)
        kept = is_trapped(t, self._grounds.fock_scale[ground])
        starts = np.searchsorted(ground[kept], np.arange(len(roots.starts)))
        return roots._replace(t=roots.t[kept], starts=starts)


def reported_roots(grounds: Grounds, spheres: Spheres, roots: Roots) -> tuple[Integers, Complexes]:
    """Each root's ground, and its t on the outer surface."""
    ground, t = np.repeat(np.arange(len(grounds)), np.diff(roots.starts)), roots.t
    if spheres.air.any():  # t was measured from the sphere beneath the layers of air
        moved = (t * spheres.scale[ground] - spheres.air[ground]) / grounds.fock_scale[ground]
        t = np.where(spheres.air[ground] > 0, moved, t)
    return ground, t
