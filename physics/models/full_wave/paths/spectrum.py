"""Every mode of a chain of elements, in a time that grows as the square of their number.

Each element's inside is diagonalized. What is left couples only neighbouring vertices, so the
determinant and a solve cost one pass along the chain.

A *sliver* is an element so short that its stiffness would cancel to nothing but rounding. A
constant feels no stiffness, so a sliver is described by its response to one: its two *shunts*.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Flags
from ....jit.decorators import inline, kernel, routine
from ....jit.lanes import WIDTH, Number, load, spread, store, where
from ....special.aberth import aberth_step
from ....special.elementary import EPSILON, norm, size

_MAX_SWEEPS = 500  # only costs time: modes that have not settled make two efforts disagree
_PHASES, _STRIDE = np.exp(1j * np.arange(1009 + WIDTH) ** 2), 101  # any with no pattern will do


class _Chain(NamedTuple):
    """H + λB, over (element, inner mode) and over vertices."""

    poles: Complexes  # −λ of the modes with both ends of the element held
    lower: Complexes  # their coupling to the vertex below
    upper: Complexes
    across: Complexes  # H between an element's two vertices
    diagonal: Complexes
    mass: Complexes
    is_sliver: Flags  # its stiffness is left out of `diagonal`
    even_potential: Complexes  # the drive of each inner mode by a constant
    even_mass: Complexes


class _Modes(NamedTuple):
    vertices: Complexes  # (vertex, mode)
    insides: Complexes  # (element, inner mode, mode)
    ratios: Complexes  # room for a set of lanes at each element


def modes_of(
    stiffness: Complexes, potential: Complexes, mass: Complexes, bands: Complexes, is_sliver: Flags
) -> tuple[Complexes, Complexes]:
    """λ and u, over (node, mode), that solve (stiffness + potential + λ mass) u = 0.

    The arguments run over (element, node), the first over the node twice. Neighbours share a node.
    `bands` are distinct guesses at −λ with no potential, for each element's nodes but its last.
    """
    count, order = len(mass), mass.shape[1] - 1
    over_root = 1 / np.sqrt(mass[:, 1:-1])
    local = potential / mass
    mean = local.mean(axis=1, keepdims=True)
    inner = stiffness[:, 1:-1, 1:-1] * over_root[:, :, None] * over_root[:, None, :]
    inner[:, range(order - 1), range(order - 1)] += local[:, 1:-1] - mean
    kinetic, shapes = np.linalg.eig(inner)
    shapes *= over_root[:, :, None] / np.sqrt((shapes * shapes).sum(axis=1, keepdims=True))
    ends = stiffness[:, [0, -1], 1:-1] @ shapes
    own = np.where(is_sliver[:, None], 0, stiffness[:, [0, -1], [0, -1]])
    chain = _Chain(
        poles=kinetic + mean,
        lower=ends[:, 0].copy(),
        upper=ends[:, 1].copy(),
        across=stiffness[:, 0, -1].copy(),
        diagonal=_at_vertices(own[:, 0] + potential[:, 0], own[:, 1] + potential[:, -1]),
        mass=_at_vertices(mass[:, 0], mass[:, -1]),
        is_sliver=is_sliver,
        even_potential=(potential[:, None, 1:-1] @ shapes)[:, 0],
        even_mass=(mass[:, None, 1:-1] @ shapes)[:, 0],
    )

    nodes = count * order + 1
    guesses = -np.append(bands + mean, 1.1 * bands[-1, -1] + mean[-1])
    roots = np.pad(guesses, (0, -nodes % WIDTH), "edge")
    vertices = np.repeat(abs(chain.mass[:, None]) ** -0.5 + 0j, len(roots), axis=1)
    insides = np.ones((count, order - 1, len(roots)), np.complex128)
    _solve_chain(
        chain, nodes, roots, _Modes(vertices, insides, np.empty((count, WIDTH), np.complex128))
    )

    modes = np.empty((nodes, nodes), np.complex128)
    modes[::order] = vertices[:, :nodes]
    modes[:-1].reshape(count, order, nodes)[:, 1:] = shapes @ insides[..., :nodes]
    return roots[:nodes], modes


def _at_vertices(lower: Complexes, upper: Complexes) -> Complexes:
    total = np.append(lower, 0)
    total[1:] += upper
    return total


@inline
def _inverse(value: Number, scale: float) -> Number:
    """A value that has cancelled to zero is taken as its own rounding error."""
    return 1.0 / where(norm(value) > 0.0, value, EPSILON * scale + 0j)


@routine
def _past_sliver(
    chain: _Chain, element: int, root: Number, shunt: Number, link: Number
) -> tuple[Number, Number]:
    """The pivots at a sliver's two vertices, given all else that the lower one feels."""
    after = root * chain.mass[element + 1] + chain.diagonal[element + 1]
    for mode in range(chain.poles.shape[1]):
        pole = chain.poles[element, mode]
        drive = root * chain.even_mass[element, mode] + chain.even_potential[element, mode]
        response = drive * _inverse(root + pole, size(pole))
        shunt -= response * chain.lower[element, mode]
        after -= response * chain.upper[element, mode]
    pivot = shunt - link
    return pivot, after - link * shunt * _inverse(pivot, size(chain.across[element]))


@inline
def _newton_step(chain: _Chain, root: Number) -> Number:
    """The determinant over its derivative. A name with `rate` is a derivative in λ."""
    poles, lower, upper, across, diagonal, mass, is_sliver, _, _ = chain
    pivot, pivot_rate, total = root * mass[0] + diagonal[0], spread(mass[0]), spread(0j)
    for element in range(len(across)):
        shunt, link, link_rate = pivot, spread(across[element]), spread(0j)
        after, after_rate = (
            root * mass[element + 1] + diagonal[element + 1],
            spread(mass[element + 1]),
        )
        for mode in range(poles.shape[1]):
            over = _inverse(root + poles[element, mode], size(poles[element, mode]))
            below, above = over * lower[element, mode], over * upper[element, mode]
            pivot, pivot_rate = pivot - below * lower[element, mode], pivot_rate + below * below
            link, link_rate = link - below * upper[element, mode], link_rate + below * above
            after, after_rate = after - above * upper[element, mode], after_rate + above * above
            total += over
        if is_sliver[element]:
            pivot, after = _past_sliver(chain, element, root, shunt, link)
        over = _inverse(pivot, size(diagonal[element]))
        total += pivot_rate * over
        ratio = link * over
        pivot = after if is_sliver[element] else after - ratio * link
        pivot_rate = after_rate + ratio * (ratio * pivot_rate - link_rate * 2.0)
    return pivot / (total * pivot + pivot_rate)


@inline
def _drive(response: Number, place: int, start: int) -> Number:
    """As strong as the last response, with phases that differ from mode to mode."""
    return load(_PHASES, (_STRIDE * place + start) % (len(_PHASES) - WIDTH)) * size(response)


@routine
def _respond(chain: _Chain, root: Number, start: int, modes: _Modes) -> None:
    """One step of inverse iteration: at a root, the response to any drive is its mode."""
    poles, lower, upper, across, diagonal, mass, is_sliver, _, _ = chain
    (count, inner), (vertices, insides, ratios) = poles.shape, modes
    pivot, force = root * mass[0] + diagonal[0], spread(0j)
    for element in range(count):
        shunt, link, place = pivot, spread(across[element]), element * (inner + 1)
        after = root * mass[element + 1] + diagonal[element + 1]
        passed = _drive(
            load(vertices, (element + 1, start)) * mass[element + 1], place + inner, start
        )
        for mode in range(inner):
            over = _inverse(root + poles[element, mode], size(poles[element, mode]))
            below, above = over * lower[element, mode], over * upper[element, mode]
            drive = _drive(load(insides, (element, mode, start)), place + mode, start)
            pivot, force = pivot - below * lower[element, mode], force - below * drive
            after, passed = after - above * upper[element, mode], passed - above * drive
            link -= below * upper[element, mode]
            store(insides, (element, mode, start), drive)
        if is_sliver[element]:
            pivot, after = _past_sliver(chain, element, root, shunt, link)
        over = _inverse(pivot, size(diagonal[element]))
        store(ratios, (element, 0), link * over)
        store(vertices, (element, start), force * over)
        pivot = after if is_sliver[element] else after - link * over * link
        force = passed - link * over * force
    top = force * _inverse(pivot, size(diagonal[count]))
    store(vertices, (count, start), top)
    for element in range(count - 1, -1, -1):
        foot = load(vertices, (element, start)) - load(ratios, (element, 0)) * top
        store(vertices, (element, start), foot)
        for mode in range(inner):
            at, pole = (element, mode, start), poles[element, mode]
            push = load(insides, at) - foot * lower[element, mode] - top * upper[element, mode]
            store(insides, at, push * _inverse(root + pole, size(pole)))
        top = foot


@kernel
def _solve_chain(chain: _Chain, count: int, roots: Complexes, modes: _Modes) -> None:
    settled = np.zeros(len(roots) // WIDTH, np.bool_)
    for _ in range(_MAX_SWEEPS):
        moving = False
        for start in range(0, len(roots), WIDTH):
            if not settled[start // WIDTH]:
                newton = _newton_step(chain, load(roots, start))
                settled[start // WIDTH], moving = aberth_step(roots, count, start, newton), True
        if not moving:
            break
    # The second drive lies where the mode does, so that its rounding spares the far gentler modes.
    for start in range(0, len(roots), WIDTH):
        for _ in range(2):
            _respond(chain, load(roots, start), start, modes)
