"""The cost of the Fock models, which sum modes at grazing incidence."""

from math import prod

import numpy as np

from ..arrays import Reals
from ..components import series_of
from ..media import Grounds
from ..paths import Paths
from ..request import Geometry, Request
from . import NEAR, Cost

_SAMPLE = 64  # distances


def _of_grounds(grounds: Grounds, request: Request) -> Reals:
    seconds = np.full(len(grounds), len(request.polarizations) * (7e-7 + 7e-8 * request.modes))
    if not (geometry := request.geometry):
        return seconds
    is_raised = max(geometry.source_height.max(), geometry.receiver_height.max()) > 0
    each_link: Reals | float = 8e-8 * len(series_of(request.components))
    if is_raised:
        some = np.sort(geometry.distance[:: len(geometry.distance) // _SAMPLE + 1])
        in_sight = some.searchsorted(NEAR * grounds.radius / grounds.fock_scale) / len(some)
        each_link = each_link + 1e-5 * in_sight
    return seconds + 2e-5 + each_link * prod(geometry.shape[:3])


def _of_crossing(paths: Paths, geometry: Geometry) -> tuple[Reals, Reals]:
    is_crossed = paths.start < geometry.distance.max()
    junctions = len(geometry.source_height) * is_crossed[:, 1:].sum(axis=1)
    return 3e-5 * is_crossed, 3e-5 * junctions + 5e-7 * prod(geometry.shape[:3])


FOCK_COST = Cost(_of_grounds, _of_crossing)
