"""Fock's series by its residues, for a block of grounds: equation (8)."""

import numpy as np

from ....arrays import Integers
from ....jit.decorators import kernel
from ....jit.lanes import WIDTH, load
from ....special.elementary import padded, size
from ..modes.roots import Roots, boundary_of
from .gains import fill_root_gains, load_gain
from .methods import Effort, Sites, Sums, first_point
from .terms import Room, Rule, SharedWaves, Stretch, begin_terms, put_terms, room_for, sum_terms

# These guard correctness.
_RESIDUE_NOISE = 2e-14
# Along the ray Im t rises by 2.7/√|t| from each root to the next, so those left out add up to the
# last one times √|t|/2.7x. This is that 1/2.7, with a margin.
_TAIL = 0.5


def sum_residues(sites: Sites, roots: Roots, table: Integers, effort: Effort, sums: Sums) -> None:
    width, heights = roots.t.shape[1], sum(sites.first_residue.shape[1:])
    unshared = SharedWaves(np.zeros(1, np.int64), np.empty((0, 3, WIDTH)))
    _sum_grounds(sites, roots, effort.depth, unshared, room_for(table, width, heights, width), sums)


@kernel
def _sum_grounds(
    sites: Sites, roots: Roots, depth: float, unshared: SharedWaves, room: Room, sums: Sums
) -> None:
    """The gains have a row for each source height, then each receiver height."""
    terms, gains = room
    sources, receivers = sites.source_y.shape[1], sites.receiver_y.shape[1]
    end = sites.x.shape[1] - WIDTH
    for ground, site in enumerate(sites.of_ground):
        count = roots.found[ground]
        if count == 0:
            continue
        t, scale = roots.t[ground, : padded(count)], sites.scale[site]
        boundary = boundary_of(roots.q[ground])
        for row in range(sources + receivers):
            y = (
                sites.source_y[site, row]
                if row < sources
                else sites.receiver_y[site, row - sources]
            )
            fill_root_gains(t, y, boundary, gains, row)
        lead = 0
        for slot in range(WIDTH):
            lead = slot if t[slot].imag < t[lead].imag else lead
        rule = Rule(count, lead, depth, _RESIDUE_NOISE, _TAIL * np.sqrt(size(t[count - 1])))
        for source, source_y in enumerate(sites.source_y[site]):
            for receiver, receiver_y in enumerate(sites.receiver_y[site]):
                first = sites.first_residue[site, source, receiver]
                if first == end:
                    continue
                begin_terms(terms, source_y, receiver_y, boundary, scale)
                for at in range(0, count, WIDTH):
                    both = load_gain(gains, source, at), load_gain(gains, sources + receiver, at)
                    put_terms(terms, at, scale, load(t, at), load(roots.weight, (ground, at)), both)
                offset = first_point(sites, ground, source, receiver)
                stretch = Stretch(sites.x[site], sites.factor[site], first, end, offset)
                sums.failed[ground] |= sum_terms(terms, rule, unshared, stretch, sums.values)
