"""Fock's series for a block of grounds, by residues and along the hyperbola."""

import numpy as np

from ....arrays import Complexes, Flags, Reals
from ....jit.decorators import inline, kernel, routine
from ....jit.lanes import WIDTH, Number, anywhere, load, spread
from ....special.elementary import norm, padded, size
from ..modes.roots import Roots, boundary_values
from .gains import climb, fill_root_gains
from .hyperbola import STEP, node_count, node_weight, pole_phasor
from .methods import Effort, Plan, first_point
from .terms import Rule, Terms, begin_terms, put_terms, sum_terms

_RESIDUE_NOISE = 2e-14
_NODE_NOISE = 1e-11  # covers the trapezoid rule's own error
_NODE_DEPTH = 36.0


@inline
def _gains_at(gains: Complexes, levels: Reals, row: int, at: int) -> tuple[Number, Number, Number]:
    return load(gains, (row, 0, at)), load(gains, (row, 1, at)), load(levels, (row, at))


@kernel
def sum_residues(
    plan: Plan, roots: Roots, effort: Effort, terms: Terms, sums: Complexes, failed: Flags
) -> None:
    """Equation (8), into sums[series, `first_point` + distance]."""
    sources, receivers = plan.source_y.shape[1], plan.receiver_y.shape[1]
    end = plan.x.shape[1] - WIDTH
    gains = np.empty((sources + receivers, 2, roots.t.shape[1]), np.complex128)
    levels = np.empty((sources + receivers, roots.t.shape[1]))
    for ground, site in enumerate(plan.site):
        count = roots.found[ground]
        if count == 0:
            continue
        t, scale = roots.t[ground, : padded(count)], plan.scale[site]
        alpha, beta = boundary_values(roots.q[ground])
        for row in range(sources + receivers):
            y = plan.source_y[site, row] if row < sources else plan.receiver_y[site, row - sources]
            fill_root_gains(t, y, alpha, beta, gains[row], levels[row])
        lead = 0
        for slot in range(WIDTH):
            lead = slot if t[slot].imag < t[lead].imag else lead
        # Along the ray, Im t rises by 2.7/√|t| from each root to the next.
        rule = Rule(count, lead, effort.depth, _RESIDUE_NOISE, 0.5 * np.sqrt(size(t[count - 1])))
        for source, source_y in enumerate(plan.source_y[site]):
            for receiver, receiver_y in enumerate(plan.receiver_y[site]):
                first = plan.first_residue[site, source, receiver]
                if first == end:
                    continue
                begin_terms(terms, source_y, receiver_y, alpha, beta, scale)
                for at in range(0, count, WIDTH):
                    weight = load(roots.weight, (ground, at))
                    sent = _gains_at(gains, levels, source, at)
                    received = _gains_at(gains, levels, sources + receiver, at)
                    put_terms(terms, at, scale, load(t, at), weight, sent, received)
                offset = first_point(plan, ground, source, receiver)
                x, factor = plan.x[site], plan.factor[site]
                failed[ground] |= sum_terms(terms, rule, x, factor, (first, end), sums, offset)


@kernel
def sum_hyperbola(
    plan: Plan,
    roots: Roots,
    effort: Effort,
    nodes: Complexes,
    terms: Terms,
    sums: Complexes,
    failed: Flags,
) -> None:
    """Equations (16) and (17), into the same array. The roots' terms come first."""
    gains, levels = np.empty((2, 2, WIDTH), np.complex128), np.empty((2, WIDTH))
    for ground, site in enumerate(plan.site):
        if roots.found[ground] == 0:
            continue
        alpha, beta = boundary_values(roots.q[ground])
        x, scale, poles = plan.x[site], plan.scale[site], roots.t[ground, :WIDTH]
        for source, source_y in enumerate(plan.source_y[site]):
            for receiver, receiver_y in enumerate(plan.receiver_y[site]):
                first = plan.first_hyperbola[site, source, receiver]
                end = plan.first_residue[site, source, receiver]
                if first == end:
                    continue
                begin_terms(terms, source_y, receiver_y, alpha, beta, scale)
                # Height gains grow off the contour, which calls for a finer step.
                y = source_y + receiver_y
                halvings = effort.halvings + int(y * y > 0.1 * x[first])
                step = STEP / (1 << halvings)

                phasor = pole_phasor(load(poles, 0), step)
                stagger = int(anywhere(norm(1.0 - phasor) < 0.1))  # keep the nodes off a root
                weight = load(roots.weight, (ground, 0)) / (1.0 - phasor * (1 - 2 * stagger))
                for row, height in enumerate((source_y, receiver_y)):
                    fill_root_gains(poles, height, alpha, beta, gains[row], levels[row])
                sent, received = _gains_at(gains, levels, 0, 0), _gains_at(gains, levels, 1, 0)
                put_terms(terms, 0, scale, load(poles, 0), weight, sent, received)

                count, grid = node_count(x[first], y, step), nodes[halvings, stagger]
                for at in range(0, count, WIDTH):
                    t, ratio, width = load(grid, (0, at)), load(grid, (1, at)), load(grid, (2, at))
                    weight = width * node_weight(ratio, alpha, beta, x[first])
                    largest = size(grid[0, at + WIDTH - 1])
                    sent = _node_gains(t, largest, source_y, alpha, beta)
                    received = _node_gains(t, largest, receiver_y, alpha, beta)
                    put_terms(terms, WIDTH + at, scale, t, weight, sent, received)
                rule = Rule(WIDTH + count, WIDTH, _NODE_DEPTH, _NODE_NOISE, 0.0)
                offset, factor = first_point(plan, ground, source, receiver), plan.factor[site]
                failed[ground] |= sum_terms(terms, rule, x, factor, (first, end), sums, offset)


@routine
def _node_gains(
    t: Number, largest: float, y: float, alpha: complex, beta: complex
) -> tuple[Number, Number, Number]:
    value, slope = climb(t, largest, y, spread(alpha), spread(beta))
    return value, slope, spread(0.0)
