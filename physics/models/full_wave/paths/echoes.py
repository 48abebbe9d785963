"""Junctions near the source, whose reflections are kept: equation (P3a).

A segment there holds standing waves as well as outgoing ones. The standing waves are unknown until
the junctions ahead have been crossed, so everything is carried as a linear function of them.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ....arrays import Complexes
from .guides import Guide
from .junctions import couplings
from .line import Line
from .rings import rings, standing_rings


class Linear(NamedTuple):
    """Amplitudes that are `fixed` + `response` @ the amplitudes of a segment's standing waves."""

    fixed: Complexes  # (mode, source)
    response: Complexes | None  # (mode, mode); None if no standing wave has a part in them


class Span(NamedTuple):
    """A segment, from kρ to kρ. It has no standing waves if it has no end."""

    guide: Guide
    start: float
    end: float | None


def cross_with_echo(
    line: Line, before: Span, after: Span, outgoing: Linear, is_heard: bool
) -> tuple[Linear, Linear | None]:
    """The outgoing waves beyond a junction, and if `is_heard` the standing waves before it.

    Both are functions of the standing waves beyond, as `outgoing` is of those before.
    """
    count, sources = outgoing.fixed.shape
    modes_of_field, flux_of_modes = couplings(line, before.guide, after.guide)
    here, beta, new_beta = np.array([after.start]), before.guide.beta, after.guide.beta
    # U and its radial partner V on this side, mode by mode.
    h0, h1 = rings(beta, before.guide.lag, here, before.start)[:, 0, :, None]
    j0, j1 = standing_rings(beta, here, after.start)[:, 0, :, None]
    known = np.hstack([-h1 * outgoing.fixed, modes_of_field[:count]])
    if outgoing.response is None:
        standing = known / j1
        partner = j0 * standing
    else:
        standing = _solve(h1 * outgoing.response + np.diagflat(j1), known)
        partner = h0 * (outgoing.response @ standing) + j0 * standing
    partner[:, :sources] += h0 * outgoing.fixed
    flux = flux_of_modes[:, :count] @ (beta[:, None] * partner)  # f, and then Y

    h0, h1 = rings(new_beta, np.zeros_like(new_beta), here, after.start)[:, 0]
    new_flux, new_modes = flux_of_modes[:, count:], modes_of_field[count:]
    matrix = (new_flux * (new_beta * h0 / h1)) @ new_modes - flux[:, sources:]
    drives = flux[:, :sources]
    if after.end is not None:
        j0, j1 = standing_rings(new_beta, here, after.end)[:, 0]
        drives = np.hstack([drives, new_flux * (new_beta * (j1 * h0 / h1 - j0))])
    field = _solve(matrix, drives)

    passed = new_modes @ field
    if after.end is not None:
        passed[:, sources:] -= np.diagflat(j1)
    echo = None
    if is_heard:
        echo = standing[:, sources:] @ field
        echo[:, :sources] += standing[:, :sources]
    return _split(passed / h1[:, None], sources), None if echo is None else _split(echo, sources)


def _split(columns: Complexes, sources: int) -> Linear:
    return Linear(
        columns[:, :sources], columns[:, sources:] if columns.shape[1] > sources else None
    )


def _solve(matrix: Complexes, drives: Complexes) -> Complexes:
    """A singular matrix gives NaN, and raises nothing."""
    balance = 1 / abs(matrix).max(axis=1, keepdims=True)
    factors, pivots, _ = linalg.lapack.zgetrf(matrix * balance)
    return linalg.lapack.zgetrs(factors, pivots, drives * balance)[0]
