"""The exact field along a mixed path, from every mode of each segment on one radial mesh.

It shares no code with physics/. The mesh is of Lobatto spectral elements, and turns into the
complex plane above the higher terminal and below the deepest interface. A dense eigensolver gives
all its modes. A junction passes the azimuthal field U by (Y₂⁺ − Y₁⁻) U₂ = (Y₁⁺ − Y₁⁻) U₁, where Y±
turns an outgoing or incoming U into its radial partner. Junctions near the source keep their
reflections, and are solved together in one linear system. Lengths are in units of 1/k.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

LIGHT_SPEED = 299_792_458.0
IMPEDANCE = 1.25663706212e-6 * LIGHT_SPEED

SETTLED = 1e-4  # when two meshes agree so well, no finer one is tried
MAX_NODES = 900
WAVELENGTH = 2 * np.pi
RADIANS = 4.0  # of a wave in one element
GRADING = 1.3  # the logarithm of the ratio of neighbouring elements


class Fineness(NamedTuple):
    """Meshes differ in every respect, so that two of them share no error."""

    order: int
    corner: float  # the size of the elements at an interface
    turn: float  # radians
    reach: float  # of the turned ends, in lengths of decay


MESHES = (
    Fineness(6, 0.06, 0.85, 7),
    Fineness(8, 0.04, 0.9, 8),
    Fineness(11, 0.015, 0.95, 9),
    Fineness(14, 0.006, 0.92, 10),
)


def exact_path_fields(source, frequency, segments, radius, distance, z_source, z_receiver):
    """The three components of `ved` or `vmd` at each distance, and their relative uncertainties.

    A segment is (length, coating, earth). `coating` lists (permittivity, conductivity, thickness),
    top first, and `earth` is the first two. The uncertainty is the change from the mesh before. It
    is NaN if the path needs too many nodes.
    """
    k = 2 * np.pi * frequency / LIGHT_SPEED
    stacks = [_stack(k, coating, earth) for _, coating, earth in segments]
    starts = k * np.cumsum([0, *(segment[0] for segment in segments[:-1])])
    route = [
        (stack, start, end)
        for stack, start, end in zip(stacks, starts, [*starts[1:], np.inf], strict=True)
        if end > start
    ]
    ranges, heights = k * np.asarray(distance, float), (k * z_source, k * z_receiver)
    sums = change = np.full((3, len(ranges)), np.nan)
    near = [start for _, start, _ in route if start < 2 * WAVELENGTH]
    for fineness in MESHES:
        if len(near) > 1:
            clearance = min(near[1], abs(ranges[:, None] - near).min())
            fineness = fineness._replace(corner=fineness.corner * np.clip(clearance, 1e-3, 1))
        mesh = Mesh(stacks, k * radius, heights, ranges, fineness)
        if mesh.count > MAX_NODES:
            break
        sums, before = _march(mesh, source == "ved", route, ranges, heights), sums
        change = abs(sums - before) / np.maximum(abs(sums), 1e-300)
        if np.all(change < SETTLED):
            break

    b, r = (k * radius + height for height in heights)
    around, slope, radial = sums * k**2 / (b * b * r)
    if source == "ved":
        names = "ved_H_phi", "ved_E_theta", "ved_E_r"
        values = around, -1j * IMPEDANCE * slope, 1j * IMPEDANCE * radial / r
    else:
        names = "vmd_E_phi", "vmd_H_theta", "vmd_H_r"
        values = 1j * k * IMPEDANCE * around, -k * slope, k * radial / r
    return dict(zip(names, values, strict=True)), dict(zip(names, change, strict=True))


def _stack(k, coating, earth):
    """Each medium's top and complex permittivity, from the air down."""
    tops = [np.inf, 0.0, *(-k * np.cumsum([layer[2] for layer in coating]))]
    media = [complex(e, s * IMPEDANCE / k) for e, s, *_ in [(1, 0), *coating, earth]]
    return tuple(zip(tops, media, strict=True))


def _medium_at(stack, level):
    return [medium for medium in stack if medium[0] > level][-1]


def _under_chords(stacks, size, farthest, fineness):
    """How far the mesh runs straight into a low-loss earth, and how far it then runs turned.

    The wave along a chord must come up again. One that the end reflects must have died.
    """
    indices = [abs(stack[-1][1]) ** 0.5 for stack in stacks]
    sag = farthest**2 / (8 * size)
    spare, turn = fineness.reach / 5 * sag, np.exp(1j * fineness.turn)
    area = fineness.reach * (farthest + 20) / (2 * min(indices) * turn.imag)
    return sag + spare, np.roots([turn.real, spare, -area]).max()


class Mesh:
    """`levels` are the elements' edges before the ends are turned, and `edges` after."""

    def __init__(self, stacks, size, heights, ranges, fineness):
        self.size, self.order = size, fineness.order
        faces = np.unique([top for stack in stacks for top, _ in stack[1:]])
        low, high, scale = faces[0], max(heights), np.cbrt(size / 2)
        # The wave that runs along inside the earth is the slowest to die downwards.
        # A perfect conductor gets one element, by which the segment knows of it.
        loss = min(1e6, *(stack[-1][1].imag for stack in stacks))
        depth = fineness.reach * min(scale, 2 / np.sqrt(loss + 1e-30))
        if loss * scale**2 < 50:
            straight, depth = _under_chords(stacks, size, ranges.max(), fineness)
            low -= straight
        breaks = np.unique([low - depth, low, *faces, *heights, high + fineness.reach * scale])
        # Of depths that differ only by rounding, one will do.
        breaks = breaks[np.diff(breaks, append=np.inf) > 1e-12]

        def longest(level):
            sizes = [fineness.corner + GRADING * abs(level - face) for face in faces]
            sizes.append(ranges.min() + GRADING * abs(level - heights[0]))
            turned = abs(level - np.clip(level, low, high))
            for top, medium in {_medium_at(stack, level.mean()) for stack in stacks}:
                if np.isfinite(medium):
                    index = np.sqrt(medium)
                    nepers = np.minimum(index.imag * (min(top, 0) - level), 100)
                    sizes.append(RADIANS / abs(index) * np.exp(nepers / 5) + GRADING * turned)
            return np.minimum(np.min(sizes, axis=0), 2 * scale)

        levels, half = [breaks[0]], np.geomspace(1e-9, 0.5, 200)
        for start, end in pairwise(breaks):
            level = start + (end - start) * np.concatenate([[0], half, 1 - half[-2::-1], [1]])
            needed = np.cumsum([0, *(np.diff(level) / longest((level[1:] + level[:-1]) / 2))])
            shares = np.linspace(0, needed[-1], int(needed[-1]) + 2)[1:-1]
            levels += [*np.interp(shares, needed, level), end]
        self.levels = np.array(levels)
        real = np.clip(self.levels, low, high)
        self.edges = real + (self.levels - real) * np.exp(1j * fineness.turn)
        self.count = (len(levels) - 1) * self.order + 1

    def element(self, number, permittivity):
        """Its nodes, ∫ (u′v′ − εuv), and the diagonal of ∫ uv a²/r²."""
        nodes, weights, stiffness = _lobatto(self.order)
        half = (self.edges[number + 1] - self.edges[number]) / 2
        radii = 1 + (self.edges[number] + half * (nodes + 1)) / self.size
        own = slice(number * self.order, (number + 1) * self.order + 1)
        local = stiffness / half - np.diag(permittivity * half * weights)
        return own, local, half * weights / radii**2

    def element_above(self, level):
        return int(np.searchsorted(self.levels, level - 1e-12))


@cache
def _lobatto(order):
    legendre = np.polynomial.Legendre.basis(order)
    nodes = np.array([-1, *special.roots_jacobi(order - 1, 1, 1)[0], 1])
    values = legendre(nodes)
    weights = 2 / (order * (order + 1) * values**2)
    slopes = np.outer(values, 1 / values) / (nodes[:, None] - nodes + np.eye(order + 1))
    slopes -= np.diag(slopes.sum(axis=1))
    return nodes, weights, slopes.T @ (weights[:, None] * slopes)


class Segment:
    """The modes of (K + n²B) u = 0. They are zero on the nodes that a perfect conductor takes."""

    def __init__(self, mesh, stack, is_tm):
        stiffness = np.zeros((mesh.count, mesh.count), complex)
        self.mass, in_metal = np.zeros(mesh.count, complex), np.zeros(mesh.count, bool)
        for number, ends in enumerate(pairwise(mesh.levels)):
            _, medium = _medium_at(stack, np.mean(ends))
            if np.isfinite(medium):
                own, local, mass = mesh.element(number, medium)
                stiffness[own, own] += local / (medium if is_tm else 1)
                self.mass[own] += mass / (medium if is_tm else 1)
            else:
                in_metal[: (number + 1) * mesh.order + 1] = True
        self.free = free = self.mass != 0 if is_tm else ~in_metal

        # Inverting about a point near n = 1 keeps the digits of the modes that travel far.
        root, shift = np.sqrt(self.mass[free]), 1 - 2j * mesh.size ** (-2 / 3)
        operator = -stiffness[np.ix_(free, free)] / np.outer(root, root)
        inverses, vectors = linalg.eig(np.linalg.inv(operator - shift * np.eye(len(root))))
        self.squared_index = shift + 1 / inverses
        order = np.sqrt(self.squared_index * mesh.size**2 + 0.25)
        # A slow mode may seem to grow a little. One that grows by a neper a radian is rounding.
        is_incoming = order.imag < -np.minimum(0.5 * order.real, mesh.size)
        self.order = np.where(is_incoming, -order, order)
        self.shapes = np.zeros((mesh.count, len(root)), complex)
        self.analysis = self.shapes.T.copy()
        self.shapes[free] = vectors / root[:, None]
        self.analysis[:, free] = np.linalg.inv(vectors) * root

    def admittance(self, angle, sign):
        ratio = _hankel(0, self.order * angle, sign) / _hankel(1, self.order * angle, sign)
        return self.partner(ratio[:, None] * self.analysis)

    def partner(self, modes):
        """U's radial partner, for columns of amplitudes that hold their functions of order 0."""
        return (self.mass[:, None] * self.shapes * self.order) @ modes

    def outgoing(self, degree, angle, start):
        return _hankel(degree, self.order * angle) * np.exp(1j * self.order * (angle - start))

    def standing(self, degree, angle, end):
        z = self.order * angle
        far = (_hankel(degree, z) * np.exp(2j * z) + _hankel(degree, z, -1)) / 2
        near = special.jve(degree, z) * np.exp(1j * z.real)
        return np.where(abs(z) < 30, near, far) * np.exp(1j * self.order * (end - angle))


def _hankel(degree, z, sign=1):
    """The outgoing (+1) or incoming (−1) Hankel function, without its factor e^(±iz)."""
    far = np.sqrt(2 / (np.pi * z)) * np.exp(-0.25j * sign * np.pi * (2 * degree + 1))
    far *= 1 + 0.125j * sign * (4 * degree**2 - 1) / z
    near = (special.hankel1e if sign > 0 else special.hankel2e)(degree, z)
    return np.where(abs(z) < 1e6, near, far)


def _march(mesh, is_tm, route, ranges, heights):
    """U, its radial slope and its radial partner at the receiver, over (those, distance).

    It is the mean of the solutions that keep the reflections of the first few junctions.
    """
    segment_of = cache(lambda stack: Segment(mesh, stack, is_tm))
    route = [one for one in route if one[1] < max(ranges.max(), 2 * WAVELENGTH)]
    segments = [segment_of(stack) for stack, _, _ in route]
    starts = np.array([start for _, start, _ in route])
    beyond = np.clip(starts / WAVELENGTH - 1, 0, 1)
    weights = -np.diff(1 - 3 * beyond**2 + 2 * beyond**3, append=0)
    node, first = mesh.element_above(heights[0]) * mesh.order, segments[0]
    source = 0.25j * mesh.size**2 * first.order * first.analysis[:, node] / first.mass[node]
    angles, sums = starts / mesh.size, np.zeros((3, len(ranges)), complex)
    for count in np.flatnonzero(weights):
        waves = _with_reflections(segments[: count + 1], angles, source, is_tm)
        for number in range(count + 1, len(route)):
            (before, here), (last, angle) = segments[number - 1 :][:2], angles[number - 1 :][:2]
            field = before.shapes @ (waves[-1][0] * before.outgoing(1, angle, last))
            passed = here.analysis @ _cross(before, here, field, angle, is_tm)
            waves.append((passed / here.outgoing(1, angle, angle), None))
        for place, angle in enumerate(ranges / mesh.size):
            number = angles.searchsorted(angle) - 1
            here, (outgoing, standing) = segments[number], waves[number]
            modes = [outgoing * here.outgoing(n, angle, angles[number]) for n in (0, 1)]
            if standing is not None:
                end = angles[number + 1]
                modes = [modes[n] + standing * here.standing(n, angle, end) for n in (0, 1)]
            spreading = np.sqrt(angle / np.sin(angle))
            sums[:, place] += (
                weights[count] * spreading * _at(mesh, here, heights[1], is_tm, *modes)
            )
    return sums


def _at(mesh, segment, height, is_tm, order_0, order_1):
    own, local, mass = mesh.element(mesh.element_above(height), 1)
    value = segment.shapes[own.start]
    # The slope is what the weak form leaves over in the element above the receiver.
    slope = -local[0] @ segment.shapes[own] - mass[0] * segment.squared_index * value
    if is_tm and not segment.free[own.start - 1]:
        slope = 0 * value
    return np.array([value @ order_1, slope @ order_1, value @ (segment.order * order_0)])


def _with_reflections(segments, angles, source, is_tm):
    """Each segment's outgoing and standing amplitudes, if the last has no end.

    The unknowns are U in each junction. A segment's amplitudes follow from U at its two ends, and
    are held as columns: one for each unknown, and the last for the source.
    """
    count, nodes = len(segments) - 1, len(segments[0].mass)
    if not count:
        return [(source, None)]

    def in_junction(segment, junction):
        columns = np.zeros((len(segment.order), count * nodes + 1), complex)
        columns[:, (junction - 1) * nodes : junction * nodes] = segment.analysis
        return columns

    amplitudes = []
    for number, here in enumerate(segments):
        start = angles[number]
        if number == count:
            outgoing = in_junction(here, number) / here.outgoing(1, start, start)[:, None]
            amplitudes.append((outgoing, None))
            continue
        end, at_end = angles[number + 1], in_junction(here, number + 1)
        h_end, j_end = here.outgoing(1, end, start)[:, None], here.standing(1, end, end)[:, None]
        if number == 0:
            outgoing = np.zeros_like(at_end)
            outgoing[:, -1] = source
        else:
            h, j = here.outgoing(1, start, start)[:, None], here.standing(1, start, end)[:, None]
            outgoing = (in_junction(here, number) * j_end - at_end * j) / (h * j_end - h_end * j)
        amplitudes.append((outgoing, (at_end - h_end * outgoing) / j_end))

    def partner(number, angle):
        here, (outgoing, standing) = segments[number], amplitudes[number]
        modes = outgoing * here.outgoing(0, angle, angles[number])[:, None]
        if standing is not None:
            modes += standing * here.standing(0, angle, angles[number + 1])[:, None]
        return here.partner(modes)

    jumps = np.vstack(
        [partner(n + 1, angles[n + 1]) - partner(n, angles[n + 1]) for n in range(count)]
    )
    free = np.concatenate([_free_in_junction(*pair, is_tm) for pair in pairwise(segments)])
    field = np.append(_solve_on(free, jumps[:, :-1], -jumps[:, -1]), 1)
    return [(out @ field, None if still is None else still @ field) for out, still in amplitudes]


def _cross(before, after, field, angle, is_tm):
    back = before.admittance(angle, -1)
    matrix, load = after.admittance(angle, 1) - back, (before.admittance(angle, 1) - back) @ field
    return _solve_on(_free_in_junction(before, after, is_tm), matrix, load)


def _free_in_junction(before, after, is_tm):
    """On the face of a perfect conductor E vanishes: U itself for TE, and its partner for TM."""
    return before.free | after.free if is_tm else before.free & after.free


def _solve_on(free, matrix, load):
    rows = abs(matrix[free]).max(axis=1)
    field = np.zeros(len(free), complex)
    field[free] = np.linalg.solve(matrix[np.ix_(free, free)] / rows[:, None], load[free] / rows)
    return field
