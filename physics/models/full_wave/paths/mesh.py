"""The line from deep in the earth to high in the air, cut into elements for one segment.

Lengths are in units of 1/k. The line is measured by the real s, which is the height z near the
ground. Below the path's deepest layer and above its highest terminal it turns into the complex
plane, where waves that leave die away.
"""

import cmath
import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Flags, Reals
from ....media import Grounds


class Effort(NamedTuple):
    """How fine a mesh is. These only cost time, or at worst a NaN, as two efforts must agree."""

    order: int  # of the polynomial in each element
    corner: float  # the length of an element beside an interface, where a junction is singular
    span: float  # radians of the fastest wave in an element
    nepers: float  # by which a wave has died at either end of the line
    # On a long stretch before a turn, modes are as near to parallel as the turn is to reflecting
    # nothing. So it is made to reflect this much, which keeps the digits that they would lose.
    echo: float


_GROWTH = 2.0  # of an element's length, over its distance from the nearest interface or turn
_TURN = cmath.rect(1, 0.75)  # further, and a trapped wave would oscillate as it dies away
_AIRY_SPAN = 0.5  # times the span: y across an element among the creeping modes
_SLACK = 1.3  # by which an element may be stretched to close a gap
_SAME_FACE = 0.05  # of `corner`: a neighbour's interface this near to another needs no break
_SHORT_STRETCH = 4.0  # radians to a turn, over which no mode grows enough to need an echo
_EARTH_ECHO = 3e-6  # at least; less would not be enough, and in the earth it has no shadow to light
_DEEPEST_AIRY = 6.0  # further down, in the earth's Airy scales, the turned line would amplify

# These guard correctness, as every effort shares them.
_BEST_CONDUCTOR = 1e18j  # stands for a perfect one, and gives it a q under 2e-7
_THINNEST = 1e-13  # |ε| kl of a layer that does nothing but spoil the matrices
_DEAD_NEPERS, _MOST_OPAQUE = 20.0, 1e5  # this far into a conductor, |√ε| h is held to that


class Stack(NamedTuple):
    """A ground's media, top first."""

    tops: tuple[float, ...]  # the depth of each
    permittivity: tuple[complex, ...]


class Line(NamedTuple):
    """What the segments of one path have in common."""

    size: float  # ka
    floor: float  # the depth at which the line turns
    ceiling: float  # the height at which it turns
    farthest: float  # kρ of the last receiver

    def height(self, s: Reals) -> Complexes:
        straight = s.clip(-self.floor, self.ceiling)
        return straight + (s - straight) * _TURN


class Mesh(NamedTuple):
    breaks: Reals  # s, rising
    permittivity: Complexes  # of each element
    is_dead: Flags  # whether it lies so deep in a lossy medium that no mode reaches it
    mismatch: Reals  # a factor on each element's w, which makes the echo


def stack_of(grounds: Grounds, row: int) -> Stack:
    media, depths = grounds.complex_permittivity[row].tolist(), grounds.thickness[row].tolist()
    earth = media.pop()
    tops, kept = [0.0], []
    for medium, thickness in zip(media, depths, strict=True):
        if abs(medium) * (depth := thickness * float(grounds.wavenumber[row])) > _THINNEST:
            tops.append(tops[-1] + depth)
            kept.append(medium)
    return Stack(
        tuple(tops), (*kept, earth if abs(earth) < abs(_BEST_CONDUCTOR) else _BEST_CONDUCTOR)
    )


def mesh_for(line: Line, effort: Effort, own: Stack, neighbours: Sequence[Stack]) -> Mesh:
    """The field in a junction has the features of both its grounds, so the neighbours count too."""
    deepest = max(stack.tops[-1] for stack in (own, *neighbours))
    earths = (stack.permittivity[-1] for stack in (own, *neighbours))
    bottom = max(_dead_depth(line, effort, deepest, earth) for earth in earths)
    faces = list(own.tops)
    for top in (top for stack in neighbours for top in stack.tops):
        if min(abs(top - face) for face in faces) > _SAME_FACE * effort.corner:
            faces.append(top)
    faces.sort()
    fixed = sorted({*faces, bottom, min(line.floor, bottom)})

    depths = [0.0]
    for low, high in pairwise(fixed):
        middle = (low + high) / 2
        corner = _from_faces(faces, middle, effort)
        waves = [_in_medium(line, effort, stack, middle) for stack in (own, *neighbours)]

        def longest(depth: float, corner: Limit = corner, waves: list[Limit] = waves) -> float:
            beside = (max(wave(depth), effort.corner) for wave in waves[1:])
            return min(corner(depth), waves[0](depth), *beside)

        depths += _cut(low, high, longest, both_ends=high in faces)
    heights = _air_breaks(line, effort)
    media = [_medium_of(own, low, high) for low, high in pairwise(depths)]
    breaks = np.array([-depth for depth in depths[::-1]] + heights)
    permittivity, is_dead = map(
        np.array, zip(*media[::-1], *[(1 + 0j, False)] * len(heights), strict=True)
    )
    in_earth = (line.floor - own.tops[-1]) * abs(own.permittivity[-1]) ** 0.5
    # One element alone echoes, which spares the flat waves that decide the deep shadow.
    above = (breaks[:-1] == line.ceiling) & (line.ceiling > _SHORT_STRETCH)
    below = (breaks[1:] == -line.floor) & (in_earth > _SHORT_STRETCH)
    echo = above * effort.echo + below * math.copysign(_EARTH_ECHO + abs(effort.echo), effort.echo)
    return Mesh(breaks, permittivity, is_dead, 1 + 2 * echo)


Limit = Callable[[float], float]  # the longest element that may begin at a place


def _cut(low: float, high: float, longest: Limit, both_ends: bool) -> list[float]:
    """The breaks after `low`, laid from whichever end needs the shorter element."""
    lower, upper = [low], [high]
    while True:
        onward, back = longest(lower[-1]), longest(upper[-1]) if both_ends else math.inf
        step = min(onward, back)
        if (gap := upper[-1] - lower[-1]) <= _SLACK * step:
            return lower[1:] + upper[::-1]
        if onward <= back:
            lower.append(lower[-1] + min(step, gap / 2))
        else:
            upper.append(upper[-1] - min(step, gap / 2))


def _around(tops: Sequence[float], depth: float) -> tuple[int, float, float]:
    """The medium at this depth, its top and its bottom."""
    place = bisect_right(tops, depth)
    return place - 1, tops[place - 1], tops[place] if place < len(tops) else math.inf


def _from_faces(faces: Sequence[float], middle: float, effort: Effort) -> Limit:
    _, top, bottom = _around(faces, middle)
    return lambda depth: effort.corner + _GROWTH * min(depth - top, bottom - depth)


def _in_medium(line: Line, effort: Effort, stack: Stack, middle: float) -> Limit:
    """An element's error goes as its length to twice the order, and as the wave's square."""
    medium, top, bottom = _around(stack.tops, middle)
    index = cmath.sqrt(stack.permittivity[medium])

    def longest(depth: float) -> float:
        turned = max(depth - line.floor, 0.0)
        nepers = index.imag * min(depth - turned - top, bottom - depth)
        relief = (nepers + (index * _TURN).imag * turned) / effort.order
        return effort.span / abs(index) * math.exp(min(relief, 50.0))

    return longest


def _medium_of(stack: Stack, low: float, high: float) -> tuple[complex, bool]:
    """An element's ε, and whether it is dead. Too good a conductor's modes would be inseparable."""
    medium, top, bottom = _around(stack.tops, (low + high) / 2)
    permittivity = stack.permittivity[medium]
    index = cmath.sqrt(permittivity)
    # The turn does not count here, as it barely damps a wave that runs along in the earth.
    if index.imag * min(low - top, bottom - high) < _DEAD_NEPERS:
        return permittivity, False
    return permittivity / max(abs(index * (high - low) / _MOST_OPAQUE) ** 2, 1.0), True


def _dead_depth(line: Line, effort: Effort, top: float, earth: complex) -> float:
    """Where an earth has absorbed what enters above `top`, and its own wave that runs there."""
    index = cmath.sqrt(earth)
    if index.imag * (line.floor - top) > effort.nepers:
        return top + effort.nepers / index.imag
    run = min(line.farthest, effort.nepers / (index.imag + 1e-300))
    beside = math.sqrt(2 * effort.nepers * run / abs(index))
    from_air = effort.nepers / ((cmath.sqrt(earth - 1) * _TURN).imag + 1e-300)
    airy_scale = (line.size / 2 / abs(earth)) ** (1 / 3)
    return line.floor + min(max(beside, from_air), _DEEPEST_AIRY * airy_scale)


def _air_breaks(line: Line, effort: Effort) -> list[float]:
    scale = (line.size / 2) ** (1 / 3)
    # The first creeping modes turn back at y = 2.3, and then die as Airy's function does.
    top = line.ceiling + scale * (2.3 + (1.5 * effort.nepers) ** (2 / 3))

    def longest(height: float) -> float:
        turned = max(height - line.ceiling, 0.0)
        among_modes = _AIRY_SPAN * (effort.span * scale + turned)
        return min(effort.corner + _GROWTH * height, effort.span + _GROWTH * turned, among_modes)

    straight = _cut(0.0, line.ceiling, longest, both_ends=False) if line.ceiling else []
    return straight + _cut(line.ceiling, top, longest, both_ends=False)
