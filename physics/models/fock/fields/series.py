"""Fock's series for a block of grounds, by residues and along the hyperbola."""

from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Integers
from ....jit.decorators import kernel, routine
from ....jit.lanes import WIDTH, Number, anywhere, load, spread
from ....special.elementary import norm, padded, size
from ..modes.roots import Boundary, Roots, boundary_of
from .gains import Gain, Gains, climb, empty_gains, fill_root_gains, load_gain
from .hyperbola import LOG_SLOPE, NODE_WIDTH, PLACE, STEP, node_count, node_weight, pole_phasor
from .methods import Effort, Sites, Sums, first_point
from .terms import Rule, Stretch, Terms, begin_terms, empty_terms, put_terms, sum_terms

# These guard correctness.
_RESIDUE_NOISE = 2e-14
_NODE_NOISE = 1e-11  # covers the trapezoid rule's own error
_NODE_DEPTH = 36.0  # nepers, where a term is lost in rounding
# Along the ray Im t rises by 2.7/√|t| from each root to the next, so those left out add up to the
# last one times √|t|/2.7x. This is that 1/2.7, with a margin.
_TAIL = 0.5
_HIGH_TERMINALS = 0.1  # (y_s + y_r)²/x, from which gains that grow off the contour halve the step
_NEAR_NODE = 0.1  # |1 − `pole_phasor`|², below which a root is too close to a plain node


class Room(NamedTuple):
    """Scratch space, which serves one ground at a time."""

    terms: Terms
    gains: Gains


def room_for(table: Integers, terms: int, heights: int, roots: int) -> Room:
    return Room(empty_terms(table, terms), empty_gains(heights, roots))


@kernel
def sum_residues(sites: Sites, roots: Roots, effort: Effort, room: Room, sums: Sums) -> None:
    """Equation (8). The gains need a row for each source height, then each receiver height."""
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
        rule = Rule(count, lead, effort.depth, _RESIDUE_NOISE, _TAIL * np.sqrt(size(t[count - 1])))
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
                sums.failed[ground] |= sum_terms(terms, rule, stretch, sums.values)


@kernel
def sum_hyperbola(
    sites: Sites, roots: Roots, effort: Effort, nodes: Complexes, room: Room, sums: Sums
) -> None:
    """Equations (16) and (17). The first set of lanes holds the roots, and the rest the nodes."""
    terms, gains = room
    for ground, site in enumerate(sites.of_ground):
        if roots.found[ground] == 0:
            continue
        boundary = boundary_of(roots.q[ground])
        x, scale, poles = sites.x[site], sites.scale[site], roots.t[ground, :WIDTH]
        for source, source_y in enumerate(sites.source_y[site]):
            for receiver, receiver_y in enumerate(sites.receiver_y[site]):
                first = sites.first_hyperbola[site, source, receiver]
                end = sites.first_residue[site, source, receiver]
                if first == end:
                    continue
                begin_terms(terms, source_y, receiver_y, boundary, scale)
                y = source_y + receiver_y
                halvings = effort.halvings + int(y * y > _HIGH_TERMINALS * x[first])
                step = STEP / (1 << halvings)

                phasor = pole_phasor(load(poles, 0), step)
                stagger = int(anywhere(norm(1.0 - phasor) < _NEAR_NODE))  # turns the phasor's sign
                weight = load(roots.weight, (ground, 0)) / (1.0 - phasor * (1 - 2 * stagger))
                for row, height in enumerate((source_y, receiver_y)):
                    fill_root_gains(poles, height, boundary, gains, row)
                both = load_gain(gains, 0, 0), load_gain(gains, 1, 0)
                put_terms(terms, 0, scale, load(poles, 0), weight, both)

                count, grid = node_count(x[first], y, step), nodes[halvings, stagger]
                for at in range(0, count, WIDTH):
                    t, largest = load(grid, (PLACE, at)), size(grid[PLACE, at + WIDTH - 1])
                    weight = node_weight(load(grid, (LOG_SLOPE, at)), boundary, x[first])
                    weight = load(grid, (NODE_WIDTH, at)) * weight
                    sent = _node_gain(t, largest, source_y, boundary)
                    received = _node_gain(t, largest, receiver_y, boundary)
                    put_terms(terms, WIDTH + at, scale, t, weight, (sent, received))
                rule = Rule(WIDTH + count, WIDTH, _NODE_DEPTH, _NODE_NOISE, 0.0)
                offset = first_point(sites, ground, source, receiver)
                stretch = Stretch(x, sites.factor[site], first, end, offset)
                sums.failed[ground] |= sum_terms(terms, rule, stretch, sums.values)


@routine
def _node_gain(t: Number, largest: float, y: float, boundary: Boundary) -> Gain:
    value, slope = climb(t, largest, y, spread(boundary.alpha), spread(boundary.beta))
    return Gain(value, slope, spread(0.0))
