"""Mixed paths for calling a model directly: from the reference table, or seeded, with judges."""

from typing import NamedTuple

import numpy as np

from judges.path_conversion import fock_path_fields
from judges.path_mesh import exact_path_fields
from support.layered import METAL, RADIUS, field_request, grounds_of
from support.random_stacks import EARTHS, log_uniform
from trapwave.physics.components import COMPONENTS
from trapwave.physics.media import SPEED_OF_LIGHT, Grounds
from trapwave.physics.models import MODELS, PATH_SOURCES
from trapwave.physics.paths import Paths

JUDGES = {"full-wave": exact_path_fields, "fock": fock_path_fields}
ACCURACY = {"full-wave": 1e-3, "fock": 1e-4}
TRUSTED = 0.1  # the judge's own uncertainty over the accuracy, beyond which it does not judge
PATH_COMPONENTS = tuple(name for name in COMPONENTS if name.startswith(PATH_SOURCES))


class PathCase(NamedTuple):
    frequency: float
    segments: list  # of (length, layers, earth), whose last two are as in `grounds_of`
    radius: float
    distance: list
    source_height: float = 0.0
    receiver_height: float = 0.0


def case_of_row(row):
    def medium(one):
        return tuple(
            one[key] for key in ("permittivity", "conductivity", "thickness") if key in one
        )

    segments = [
        (one.get("length", np.inf), [*map(medium, one.get("coating", []))], medium(one["earth"]))
        for one in row["path"]
    ]
    link = row["distance"], row["source_height"], row["receiver_height"]
    return PathCase(row["frequency"], segments, row.get("radius", RADIUS), *link)


def paths_of(*cases):
    """One block, padded with segments of no length and layers of no thickness."""
    count = max(len(case.segments) for case in cases)
    depth = max(len(layers) for case in cases for _, layers, _ in case.segments)
    lengths, media = [], []
    for case in cases:
        segments = [(0, *case.segments[0][1:])] * (count - len(case.segments)) + case.segments
        lengths.append([length for length, _, _ in segments])
        media.append(
            [[*top, *[(1, 0, 0)] * (depth - len(top)), (*earth, 0)] for _, top, earth in segments]
        )
    permittivity, conductivity, thickness = np.moveaxis(np.array(media, float), -1, 0).copy()
    frequency, radius = np.array([(case.frequency, case.radius) for case in cases], float).T.copy()
    media = map(np.concatenate, (thickness[..., :-1], permittivity, conductivity))
    grounds = Grounds(frequency.repeat(count), radius.repeat(count), *media)
    return Paths(grounds, np.array(lengths, float))


def solve_case(model, case, components=PATH_COMPONENTS):
    """The components by name, and the status, each over distance."""
    request = field_request(*case[3:], components=components)
    fields = MODELS[model].solve_paths(paths_of(case), request).fields
    return {name: one.ravel() for name, one in fields.components.items()}, fields.status.ravel()


def solve_uniform(model, case, ground):
    """The case's links over one ground, as (component, distance)."""
    grounds = grounds_of(case.frequency, *ground, case.radius)
    request = field_request(*case[3:], components=PATH_COMPONENTS)
    components = MODELS[model].solve(grounds, request).fields.components
    return np.array([values.ravel() for values in components.values()])


def judge_case(model, case):
    """All six components over distance, with NaN where the judge has not settled."""
    settled = {}
    for source in PATH_SOURCES:
        values, uncertainty = JUDGES[model](source, *case)
        for name, value in values.items():
            settled[name] = np.where(uncertainty[name] < TRUSTED * ACCURACY[model], value, np.nan)
    return {name: settled[name] for name in PATH_COMPONENTS}


def relative_errors(found, expected):
    """NaN where either is NaN. What vanishes on a perfect conductor must be exactly zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(found == expected, 0, abs(found - expected) / abs(expected))


def random_ground(random, frequency):
    """Bare, or under up to three layers that are thin, trap one wave, or guide several."""
    k = 2 * np.pi * frequency / SPEED_OF_LIGHT
    earth = [*EARTHS, EARTHS[0], METAL][random.integers(len(EARTHS) + 2)]
    if random.random() < 0.12:
        conductivity = log_uniform(random, 1e-10, 1e-5) * (random.random() > 0.25)
        earth = _rounded(log_uniform(random, 1.5, 15)), _rounded(conductivity)
    count = random.choice(4, p=[0.35, 0.45, 0.15, 0.05])
    radians = log_uniform(random, *[(3e-3, 0.2), (0.2, 1.5), (1.5, 12)][random.integers(3)])
    layers = []
    for share in random.dirichlet(np.ones(count)):
        permittivity = log_uniform(random, 1.5, 30)
        conductivity = log_uniform(random, 1e-8, 3e-2) * (random.random() > 0.1)
        thickness = share * min(radians / (k * np.sqrt(permittivity - 1)), 5e3)
        to_centimetre = max(round(_rounded(thickness), 2), 0.01)
        layers.append((_rounded(permittivity), _rounded(conductivity), to_centimetre))
    return layers, earth


def _of_equal_depth(random, ground):
    """Two layers whose centimetres add up to those of this ground, but seldom to the same float."""
    layers, earth = ground
    total = round(100 * sum(layer[2] for layer in layers))
    top = int(random.integers(total + 1))
    return [(1.6, 1e-6, top / 100), (*layers[-1][:2], (total - top) / 100)], earth


def random_path(random):
    """Two to five segments of two or three grounds, the first from 1e-4 wavelengths long.

    Receivers stand one wavelength past a junction, further into each segment, and deep in the
    shadow. More stand between any junctions that are near the source.
    """
    frequency = _rounded(log_uniform(random, 1e4, 3e7))
    wavelength = SPEED_OF_LIGHT / frequency
    horizon = RADIUS / np.cbrt(np.pi * RADIUS / wavelength)
    grounds, count = [], random.choice([2, 3, 4, 5], p=[0.4, 0.35, 0.15, 0.1])
    while len(grounds) < min(count, random.choice([2, 3])) or len(grounds) < 2:
        if (ground := random_ground(random, frequency)) not in grounds:
            grounds.append(ground)
    if grounds[0][0] and random.random() < 0.3:
        grounds[1] = _of_equal_depth(random, grounds[0])
    shortest = np.where(random.random(count - 1) < 0.5, wavelength / 100, horizon / 100)
    lengths = log_uniform(random, shortest, 1e6)
    if random.random() < 0.4:
        near = random.integers(1, count)
        lengths[:near] = wavelength * log_uniform(random, 1e-4, 2.5, near) ** random.choice(
            [1, 0.3]
        )
    lengths = [*map(_rounded, lengths), np.inf]
    segments = [(length, *grounds[place % len(grounds)]) for place, length in enumerate(lengths)]

    distance, starts = [], np.cumsum(lengths[:-1])
    for start, length in zip(starts, lengths[1:], strict=True):
        if length > wavelength:
            furthest = min(length, horizon)
            distance += [start + wavelength, start + log_uniform(random, wavelength, furthest)]
    for end, length in zip(starts, lengths, strict=False):
        if end < 2 * wavelength and (within := end - length * random.uniform(0.1, 0.9)) > 1:
            distance.append(within)
    distance.append(starts[-1] + min(horizon * log_uniform(random, 1, 12), 6e6))
    heights = np.minimum(log_uniform(random, 1, 600, 2), 300) * (random.random(2) < 0.5)
    return PathCase(frequency, segments, RADIUS, [*map(float, distance)], *map(_rounded, heights))


def random_cut(random):
    """One ground from anywhere in the allowed range, cut in two halves that barely differ."""
    frequency = _rounded(log_uniform(random, 1e4, 3e7))
    wavelength = SPEED_OF_LIGHT / frequency
    smallest = max(1e5, 100 * wavelength)  # of the spheres that the models take
    radius = RADIUS if random.random() < 0.7 else _rounded(log_uniform(random, smallest, 1e9))

    def medium():
        is_extreme = random.random(2) < 0.25
        permittivity = log_uniform(random, 1, 1e6 if is_extreme[0] else 80)
        conductivity = log_uniform(random, 1e-10, 1e8 if is_extreme[1] else 5)
        return _rounded(permittivity), _rounded(conductivity * (random.random() > 0.15))

    layers = []
    for _ in range(random.choice(4, p=[0.35, 0.4, 0.15, 0.1])):
        constants, thinnest = medium(), random.choice([1e-12, 1e-3], p=[0.2, 0.8])
        thickness = wavelength * log_uniform(random, thinnest, 5) / np.sqrt(constants[0])
        layers.append((*constants, _rounded(min(thickness, radius / 300))))
    earth = METAL if random.random() < 0.12 else medium()
    # Grounds that are equal would be joined. The difference in ε costs no phase in any distance.
    nearly = earth[0] * (1 + 1e-14), earth[1]

    horizon = radius / np.cbrt(np.pi * radius / wavelength)
    farthest = min(25 * horizon, 1e7, np.pi * radius - 50 * wavelength)
    first = _rounded(log_uniform(random, 1e-4 * wavelength, farthest / 2))
    beyond = log_uniform(random, [wavelength, farthest / 100, farthest / 10], farthest - first)
    raised = log_uniform(random, 1e-3, min(1e4, 30 * wavelength), 2) * (random.random(2) < 0.5)
    segments = [(first, layers, earth), (np.inf, layers, nearly)]
    distance = sorted(map(float, first + beyond))
    return PathCase(frequency, segments, radius, distance, *map(_rounded, raised))


def random_workload(random):
    """A path that is made dear in one or two ways, up to about the limits of a mesh."""
    kinds = random.choice(["plain", "high", "thick", "layers", "segments", "low loss", "shore"], 2)
    frequency = _rounded(log_uniform(random, 1e4, 3e7))
    wavelength = SPEED_OF_LIGHT / frequency
    horizon = RADIUS / np.cbrt(np.pi * RADIUS / wavelength)
    count = int(log_uniform(random, 4, 60)) if "segments" in kinds else random.integers(2, 4)
    size = 1 / np.sqrt(count / 2)  # so that a long row of large meshes does not take an hour
    layers = int(log_uniform(random, 3, 100 * size)) if "layers" in kinds else random.integers(1, 3)
    depth = log_uniform(random, *((1, 60 * size) if "thick" in kinds else (1e-3, 0.2)))
    depth = min(depth * wavelength, 5e4)
    media = np.column_stack(
        [log_uniform(random, 1.5, 8, layers), log_uniform(random, 1e-7, 1e-3, layers)]
    ).tolist()
    earths = [EARTHS[place] for place in random.integers(len(EARTHS), size=2)]
    if "low loss" in kinds:
        earths[random.integers(2)] = (4, log_uniform(random, 1e-10, 1e-6))

    farthest = min(horizon * log_uniform(random, 0.1, 12 * size), 1e7)
    lengths = farthest * log_uniform(random, 0.1, 1, count) / count
    if "shore" in kinds:
        lengths[: count // 2] = wavelength * log_uniform(random, 1e-3, 1, count // 2) / count
    segments = []
    for place, length in enumerate(lengths.tolist()):
        thickness = depth / layers * random.uniform(0.5, 1, layers) * (place > 0 or count > 2)
        coating = [(*medium, one) for medium, one in zip(media, thickness.tolist(), strict=True)]
        segments.append((length, coating, earths[place == 0]))
    heights = log_uniform(random, 1, 30, 2) * (random.random(2) < 0.5)
    if "high" in kinds:
        heights[random.integers(2)] = min(log_uniform(random, 3, 180 * size) * wavelength, 1e4)
    distance = np.linspace(farthest, 0, int(log_uniform(random, 1, 300)), endpoint=False)
    return PathCase(frequency, segments, RADIUS, distance.tolist(), *heights.tolist())


def _rounded(value):
    """To three digits, so that a case which fails is short to print."""
    return float(f"{value:.3g}")
