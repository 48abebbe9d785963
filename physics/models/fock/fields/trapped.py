"""The part of Fock's series that the trapped mode carries: one term of equation (8)."""

import numpy as np

from ....arrays import Codes, Complexes, Integers
from ....jit.lanes import WIDTH
from ....media import Grounds
from ....regimes import is_trapped
from ....request import Geometry
from ....status import Status
from ..modes.roots import find_roots
from .methods import EFFORTS, Sums, choose_methods
from .residues import sum_residues


def sum_trapped(
    grounds: Grounds, q: Complexes, geometry: Geometry, table: Integers, status: Codes
) -> Complexes:
    """The series over (series, ground, distance, heights). Where one is NaN, `status` is set."""
    roots, rows = find_roots(q, np.full(len(q), WIDTH)), np.arange(len(q))
    has_roots = roots.found > 0
    has_one = has_roots & is_trapped(roots.flattest, grounds.fock_scale)
    gap = np.abs(roots.t - roots.flattest[:, None])
    slot = np.where(np.arange(gap.shape[1]) < roots.found[:, None], gap, np.inf).argmin(axis=1)
    # The other lanes repeat it with no weight, so that they add neither a value nor an error.
    weight = np.zeros((len(q), WIDTH), np.complex128)
    weight[:, 0] = roots.weight[rows, slot]
    t = np.repeat(roots.t[rows, slot, None], WIDTH, axis=1)
    alone = roots._replace(t=t, weight=weight, found=np.where(has_one, WIDTH, 0))

    order = np.argsort(geometry.distance, kind="stable")
    sites = choose_methods(grounds, geometry, geometry.distance[order], EFFORTS[0])
    sites.first_residue[:] = 0
    _, sources, receivers = sites.first_residue.shape
    values = np.zeros((len(table), status.size + WIDTH), np.complex128)
    sum_residues(sites, alone, table, EFFORTS[0], Sums(values, np.zeros(len(q), bool)))

    curves = values[:, :-WIDTH].reshape(len(table), len(q), sources, receivers, len(order))
    sums = np.moveaxis(curves[..., np.argsort(order)], -1, 2)
    # The kernel marks what is too small for a float as infinite. As a part of a field, it is zero.
    sums[np.isinf(sums) & (t[:, 0].imag > 0)[:, None, None, None]] = 0
    status[np.isnan(sums).any(axis=0)] = Status.FIELD_INACCURATE
    sums[:, ~has_roots], status[~has_roots] = np.nan, Status.ROOTS_INCOMPLETE
    return sums
