"""Fock's series for a block of grounds, by residues and along the hyperbola."""

import numpy as np

from ...arrays import Complexes, Flags, Integers
from ...compiled import kernel
from ...elementary import norm, padded, size
from ...lanes import WIDTH, anywhere, load, spread
from .gains import climb, fill_root_gains
from .hyperbola import STEP, last_node, node_weight, pole_phasor
from .plan import Effort, Plan
from .roots import Roots, boundary_values
from .terms import Rule, Terms, put_terms, sum_terms

_RESIDUE_NOISE = 2e-14
_NODE_NOISE = 1e-11  # covers the trapezoid rule's own error
_NODE_DEPTH = 36.0


@kernel
def sum_residues(
    plan: Plan,
    roots: Roots,
    table: Integers,
    effort: Effort,
    terms: Terms,
    sums: Complexes,
    failed: Flags,
) -> None:
    """Equation (8), into sums[ground, source_height, receiver_height, series, distance]."""
    sources, receivers = plan.source_y.shape[1], plan.receiver_y.shape[1]
    end = plan.x.shape[1] - WIDTH
    gains = np.empty((sources + receivers, 2, roots.t.shape[1]), np.complex128)
    levels = np.empty((sources + receivers, roots.t.shape[1]))
    for ground, site in enumerate(plan.site):
        count = roots.found[ground]
        if count == 0:
            continue
        t = roots.t[ground, : padded(count)]
        alpha, beta = boundary_values(roots.q[ground])
        for row in range(sources + receivers):
            y = plan.source_y[site, row] if row < sources else plan.receiver_y[site, row - sources]
            fill_root_gains(t, y, alpha, beta, gains[row], levels[row])
        lead = 0
        for slot in range(WIDTH):
            lead = slot if t[slot].imag < t[lead].imag else lead
        # Along the ray, Im t rises by 2.7/√|t| from each root to the next.
        rule = Rule(lead, effort.depth, _RESIDUE_NOISE, 0.5 * np.sqrt(size(t[count - 1])))
        for source in range(sources):
            for receiver in range(receivers):
                first, row = plan.first_residue[site, source, receiver], sources + receiver
                if first == end:
                    continue
                for at in range(0, count, WIDTH):
                    both = (
                        load(gains, (source, 0, at)),
                        load(gains, (source, 1, at)),
                        load(gains, (row, 0, at)),
                        load(gains, (row, 1, at)),
                    )
                    level = load(levels, (source, at)) + load(levels, (row, at))
                    weight = load(roots.weight, (ground, at))
                    put_terms(terms, at, table, plan.scale[site], load(t, at), weight, both, level)
                x, factor, row_sums = (
                    plan.x[site],
                    plan.factor[site],
                    sums[ground, source, receiver],
                )
                failed[ground] |= sum_terms(
                    terms, count, rule, table, x, factor, first, end, row_sums
                )


@kernel
def sum_hyperbola(
    plan: Plan,
    roots: Roots,
    table: Integers,
    effort: Effort,
    nodes: Complexes,
    terms: Terms,
    sums: Complexes,
    failed: Flags,
) -> None:
    """Equation (17), into the same array. It overruns its distances, so it must run first."""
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
                # Height gains grow off the contour, which calls for a finer step.
                y = source_y + receiver_y
                halvings = int(y * y > 0.1 * x[first]) + effort.refinement - 1
                step = STEP / (1 << halvings)

                phasor = pole_phasor(load(poles, 0), step)
                stagger = int(anywhere(norm(1.0 - phasor) < 0.1))  # keep the nodes off a pole
                weight = load(roots.weight, (ground, 0)) / (1.0 - phasor * (1 - 2 * stagger))
                fill_root_gains(poles, source_y, alpha, beta, gains[0], levels[0])
                fill_root_gains(poles, receiver_y, alpha, beta, gains[1], levels[1])
                both = (
                    load(gains, (0, 0, 0)),
                    load(gains, (0, 1, 0)),
                    load(gains, (1, 0, 0)),
                    load(gains, (1, 1, 0)),
                )
                level = load(levels, (0, 0)) + load(levels, (1, 0))
                put_terms(terms, 0, table, scale, load(poles, 0), weight, both, level)

                count = last_node(x[first], y, step)
                grid = nodes[halvings, stagger]
                for at in range(0, count, WIDTH):
                    t, largest = load(grid, (0, at)), size(grid[0, at + WIDTH - 1])
                    weight = load(grid, (2, at)) * node_weight(
                        load(grid, (1, at)), alpha, beta, x[first]
                    )
                    low = climb(t, largest, source_y, spread(alpha), spread(beta))
                    high = climb(t, largest, receiver_y, spread(alpha), spread(beta))
                    both = (low[0], low[1], high[0], high[1])
                    put_terms(terms, WIDTH + at, table, scale, t, weight, both, spread(0.0))
                rule = Rule(WIDTH, _NODE_DEPTH, _NODE_NOISE, 0.0)
                factor, row_sums = plan.factor[site], sums[ground, source, receiver]
                failed[ground] |= sum_terms(
                    terms, WIDTH + count, rule, table, x, factor, first, end, row_sums
                )
