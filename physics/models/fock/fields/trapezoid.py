"""Fock's series along the hyperbola, for a block of grounds: equations (16) and (17).

The nodes do not depend on q. So their waves e^(ixt), and two solutions from which any height gain
follows, are worked out once for all the grounds of a site.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Flags, Integers, Reals
from ....jit.decorators import inline, kernel, routine
from ....jit.lanes import WIDTH, Number, anywhere, load, spread, store
from ....special.elementary import norm, padded, size
from ..modes.roots import Boundary, Roots, boundary_of
from .gains import Gain, climb, fill_root_gains, load_gain
from .hyperbola import (
    LOG_SLOPE,
    NODE_WIDTH,
    PLACE,
    STEP,
    node_count,
    node_weight,
    pole_phasor,
    tabulate_nodes,
)
from .methods import HIGH_TERMINALS, Effort, Sites, Sums, first_point
from .terms import (
    Room,
    Rule,
    SharedWaves,
    Stretch,
    begin_terms,
    distances_at,
    put_coefficients,
    put_terms,
    put_wave,
    room_for,
    sum_terms,
)

# These guard correctness.
_NODE_NOISE = 1e-11  # covers the trapezoid rule's own error
_NEAR_NODE = 0.1  # |1 − `pole_phasor`|², below which a root is too close to a plain node

_SPAN = 8 * WIDTH  # distances whose waves are held at once, so that they stay in the CPU's cache
_POLES = Rule(length=WIDTH, lead=WIDTH - 1, depth=np.inf, noise=_NODE_NOISE, tail=0.0)


class _Span(NamedTuple):
    """Some distances between two terminals, at one site."""

    site: int
    source: int
    receiver: int
    first: int
    end: int
    halvings: int


class _Shared(NamedTuple):
    """What the grounds of a site share over a span, for the plain nodes and the staggered."""

    is_known: Flags  # (stagger,)
    bounds: Integers  # as in `SharedWaves`
    waves: Reals  # (stagger, wave, part, lane)
    solutions: Complexes  # (stagger, terminal, α or β, value or slope, node)


def sum_hyperbola(sites: Sites, roots: Roots, table: Integers, effort: Effort, sums: Sums) -> None:
    highest = sites.source_y.max() + sites.receiver_y.max()
    finest = STEP / 2 ** (effort.halvings + 1)
    nodes = padded(node_count(sites.x[:, 0].min(), highest, finest)) + WIDTH  # some to spare
    sets = padded(min(int(sites.first_residue.max()), _SPAN)) // WIDTH
    shared = _Shared(
        np.empty(2, bool),
        np.zeros(sets + 1, np.int64),
        np.empty((2, sets * nodes, 3, WIDTH)),
        np.empty((2, 2, 2, 2, nodes), np.complex128),
    )
    room = room_for(table, terms=WIDTH + nodes, heights=2, roots=WIDTH)
    _sum_sites(sites, roots, effort.halvings, tabulate_nodes(), shared, room, sums)


@kernel
def _sum_sites(
    sites: Sites,
    roots: Roots,
    halvings: int,
    nodes: Complexes,
    shared: _Shared,
    room: Room,
    sums: Sums,
) -> None:
    count, sources, receivers = sites.first_residue.shape
    for site in range(count):
        for source in range(sources):
            for receiver in range(receivers):
                first = sites.first_hyperbola[site, source, receiver]
                end = sites.first_residue[site, source, receiver]
                y = sites.source_y[site, source] + sites.receiver_y[site, receiver]
                finer = halvings + (y * y > HIGH_TERMINALS * sites.x[site, first])
                for start in range(first, end, _SPAN):
                    span = _Span(site, source, receiver, start, min(start + _SPAN, end), finer)
                    shared.is_known[0] = shared.is_known[1] = False
                    for ground in range(sites.first_ground[site], sites.first_ground[site + 1]):
                        if roots.found[ground]:
                            _sum_ground(sites, span, roots, ground, nodes, shared, room, sums)


@inline
def _heights(sites: Sites, span: _Span) -> tuple[float, float]:
    return sites.source_y[span.site, span.source], sites.receiver_y[span.site, span.receiver]


@inline
def _sum_ground(
    sites: Sites,
    span: _Span,
    roots: Roots,
    ground: int,
    nodes: Complexes,
    shared: _Shared,
    room: Room,
    sums: Sums,
) -> None:
    """The first set of lanes holds the roots, and the rest the nodes."""
    terms, gains = room
    x, scale, heights = sites.x[span.site], sites.scale[span.site], _heights(sites, span)
    boundary, poles = boundary_of(roots.q[ground]), roots.t[ground, :WIDTH]
    begin_terms(terms, heights[0], heights[1], boundary, scale)

    phasor = pole_phasor(load(poles, 0), STEP / (1 << span.halvings))
    stagger = int(anywhere(norm(1.0 - phasor) < _NEAR_NODE))  # which turns the phasor's sign
    weight = load(roots.weight, (ground, 0)) / (1.0 - phasor * (1 - 2 * stagger))
    for row, height in enumerate(heights):
        fill_root_gains(poles, height, boundary, gains, row)
    both = load_gain(gains, 0, 0), load_gain(gains, 1, 0)
    put_terms(terms, 0, scale, load(poles, 0), weight, both)

    grid, solutions = nodes[span.halvings, stagger], shared.solutions[stagger]
    waves = SharedWaves(shared.bounds, shared.waves[stagger])
    if not shared.is_known[stagger]:
        _fill_shared(x, span, heights, grid, waves, solutions)
        shared.is_known[stagger] = True
    for at in range(0, shared.bounds[1], WIDTH):
        weight = node_weight(load(grid, (LOG_SLOPE, at)), boundary, x[span.first])
        weight = load(grid, (NODE_WIDTH, at)) * weight
        if heights[0] > 0 or heights[1] > 0:
            both = _node_gain(solutions, 0, at, boundary), _node_gain(solutions, 1, at, boundary)
        put_coefficients(terms, WIDTH + at, scale, load(grid, (PLACE, at)), weight, both)
    offset = first_point(sites, ground, span.source, span.receiver)
    stretch = Stretch(x, sites.factor[span.site], span.first, span.end, offset)
    sums.failed[ground] |= sum_terms(terms, _POLES, waves, stretch, sums.values)


@routine
def _fill_shared(
    x: Reals,
    span: _Span,
    heights: tuple[float, float],
    grid: Complexes,
    waves: SharedWaves,
    solutions: Complexes,
) -> None:
    bounds, wave = waves
    for place, start in enumerate(range(span.first, span.end, WIDTH)):
        count = node_count(x[start], heights[0] + heights[1], STEP / (1 << span.halvings))
        distance, bounds[place + 1] = distances_at(x, start, span.end), bounds[place] + count
        for node in range(count):
            # The last node also stands for those left out.
            noise = _NODE_NOISE + (node == count - 1)
            put_wave(wave, bounds[place] + node, distance, grid[PLACE, node], 0.0, spread(noise))
    if heights[0] == heights[1] == 0:
        return
    for at in range(0, bounds[1], WIDTH):
        t, largest = load(grid, (PLACE, at)), size(grid[PLACE, at + WIDTH - 1])
        for terminal, y in enumerate(heights):
            for which in range(2):
                value, slope = climb(t, largest, y, spread(1 + 0j - which), spread(0j + which))
                store(solutions, (terminal, which, 0, at), value)
                store(solutions, (terminal, which, 1, at), slope)


@inline
def _node_gain(solutions: Complexes, terminal: int, at: int, boundary: Boundary) -> Gain:
    value = _blend(solutions, terminal, 0, at, boundary)
    return Gain(value, _blend(solutions, terminal, 1, at, boundary), spread(0.0))


@inline
def _blend(solutions: Complexes, terminal: int, part: int, at: int, boundary: Boundary) -> Number:
    return (
        load(solutions, (terminal, 0, part, at)) * boundary.alpha
        + load(solutions, (terminal, 1, part, at)) * boundary.beta
    )
