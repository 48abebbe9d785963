"""From q to modes and fields, for a block of grounds."""

from collections.abc import Callable
from math import prod

import numpy as np

from ...arrays import Codes, Complexes, Flags, Integers
from ...components import Series, series_of
from ...fields import assemble_fields, empty_fields
from ...jit.lanes import WIDTH
from ...media import Grounds
from ...regimes import describe_modes
from ...request import POLARIZATIONS, Geometry, Request
from ...solution import Fields, Solution
from ...status import Status
from .fields.line_of_sight import sum_line_of_sight
from .fields.methods import EFFORTS, Effort, Sums, choose_methods
from .fields.residues import sum_residues
from .fields.terms import series_table
from .fields.trapezoid import sum_hyperbola
from .fields.trapped import sum_trapped
from .modes.roots import find_roots, rank_roots

_BATCH_VALUES = 2**20  # sums and roots held at a time, so that they stay in the CPU's cache
_USUAL_ROOTS = 128  # of one ground, for sizing a batch; both numbers only cost time


def solve_with(
    impedance: Callable[[Grounds, str], Complexes], grounds: Grounds, request: Request
) -> Solution:
    wanted = {series.polarization for series in series_of(request.components)}
    q = {name: impedance(grounds, name) for name in {*request.polarizations, *wanted}}
    reported = np.stack([q[name] for name in request.polarizations], axis=1)
    root, roots = rank_roots(reported.ravel(), request.modes)
    status = np.where(roots.found == 0, Status.ROOTS_INCOMPLETE, 0).astype(np.uint8)
    modes = describe_modes(
        grounds,
        request.polarizations,
        reported,
        root.reshape(*reported.shape, request.modes),
        roots.flattest.reshape(*reported.shape, 1),
        status.reshape(reported.shape),
    )
    return Solution(modes, _solve_fields(grounds, q, request) if request.components else None)


def _solve_fields(grounds: Grounds, q: dict[str, Complexes], request: Request) -> Fields:
    geometry, series = request.geometry, series_of(request.components)
    assert geometry is not None
    fields = empty_fields(grounds, request)
    if not fields.status.size:
        return fields
    needed = {name: [one for one in series if one.polarization == name] for name in POLARIZATIONS}
    tables = {name: series_table(chosen) for name, chosen in needed.items() if chosen}
    held = fields.status[0].size * sum(len(table) for table, _ in tables.values())
    batch = max(1, _BATCH_VALUES // (held + _USUAL_ROOTS))
    sum_series = sum_trapped if request.trapped_only else _sum_series
    for start in range(0, len(grounds), batch):
        rows = slice(start, start + batch)
        part = grounds[rows]
        status = np.zeros_like(fields.status[rows])
        sums: dict[Series, Complexes] = {}
        for name, (table, places) in tables.items():
            values = sum_series(part, q[name][rows], geometry, table, status)
            sums.update((one, values[at]) for one, at in zip(needed[name], places, strict=True))
        if geometry.distance.max() >= np.pi * part.radius.min():
            status[geometry.distance >= np.pi * part.radius[:, None]] = Status.OUTSIDE_MODEL
        assemble_fields(part, request, sums, status, fields, start)
    return fields


def _sum_series(
    grounds: Grounds, q: Complexes, geometry: Geometry, table: Integers, status: Codes
) -> Complexes:
    """The series over (series, ground, distance, heights). Where one is NaN, `status` is set."""
    sums, failed, found = _attempt(grounds, q, geometry, table, EFFORTS[0])
    if failed.any():
        again, _, _ = _attempt(grounds[failed], q[failed], geometry, table, EFFORTS[1])
        sums[:, failed] = np.where(np.isnan(sums[:, failed]), again, sums[:, failed])
        status[np.isnan(sums).any(axis=0)] = Status.FIELD_INACCURATE
    status[~found] = Status.ROOTS_INCOMPLETE
    return sums


def _attempt(
    grounds: Grounds, q: Complexes, geometry: Geometry, table: Integers, effort: Effort
) -> tuple[Complexes, Flags, Flags]:
    """The series, the grounds for which any missed its accuracy, and those that have roots."""
    order = np.argsort(geometry.distance, kind="stable")
    sites = choose_methods(grounds, geometry, geometry.distance[order], effort)
    roots = find_roots(q, sites.modes[sites.of_ground])
    _, sources, receivers = sites.first_residue.shape
    shape = (sources, receivers, len(order))
    values = np.empty((len(table), len(q) * prod(shape) + WIDTH), np.complex128)
    sums = Sums(values, np.zeros(len(q), bool))
    if sites.first_hyperbola.any():
        sum_line_of_sight(sites, roots, table, effort, sums)
    if (sites.first_hyperbola < sites.first_residue).any():
        sum_hyperbola(sites, roots, table, effort, sums)
    if sites.first_residue.min() < len(order):
        sum_residues(sites, roots, table, effort, sums)
    curves = values[:, :-WIDTH].reshape(len(table), len(q), *shape)
    curves[:, roots.found == 0] = np.nan
    if (order != np.arange(len(order))).any():
        curves = curves[..., np.argsort(order)]
    return np.moveaxis(curves, -1, 2), sums.failed, roots.found > 0
