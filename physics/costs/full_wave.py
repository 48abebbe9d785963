"""The cost of the full-wave model, which finds every guided mode and integrates at short range."""

from math import prod

import numpy as np

from ..arrays import Reals
from ..components import series_of
from ..media import Grounds
from ..paths import Paths
from ..request import Geometry, Request
from . import NEAR, Cost


def _of_grounds(grounds: Grounds, request: Request) -> Reals:
    index = np.sqrt(np.nan_to_num(grounds.permittivity[:, :-1]))
    guided_modes = np.minimum(grounds.wavenumber * (grounds.thickness * index).sum(1) / np.pi, 2000)
    media = grounds.permittivity.shape[1]
    seconds = (3e-5 + 3e-6 * guided_modes + 1e-6 * request.modes) * max(media / 2, 1)
    if not (geometry := request.geometry):
        return seconds
    shortest = geometry.distance.min()
    octaves = np.log2(NEAR * grounds.radius / (grounds.fock_scale * shortest)).clip(min=0)
    is_close = grounds.wavenumber * shortest < 160
    each_pair = 1e-5 + 1e-5 * octaves + is_close * (1e-4 + 3e-5 * guided_modes)
    each_link = 1e-7 * len(series_of(request.components)) + 5e-7 * (octaves > 0)
    each_pair += each_link * len(geometry.distance)
    return seconds + each_pair * prod(geometry.shape[1:3])


def _of_crossing(paths: Paths, geometry: Geometry) -> tuple[Reals, Reals]:
    is_crossed = paths.start < geometry.distance.max()
    junctions = len(geometry.source_height) * is_crossed[:, 1:].sum(axis=1)
    return 8e-3 * is_crossed, 3e-4 * junctions + 2e-6 * prod(geometry.shape[:3])


FULL_WAVE_COST = Cost(_of_grounds, _of_crossing)
