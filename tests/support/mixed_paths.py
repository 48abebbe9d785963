"""Mixed paths for calling a model directly: from the reference table, or seeded, with judges."""

from typing import NamedTuple

import numpy as np

from judges.path_conversion import fock_path_fields
from judges.path_mesh import exact_path_fields
from support.layered import METAL, RADIUS, field_request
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
    count = random.choice(4, p=[0.35, 0.45, 0.15, 0.05])
    radians = log_uniform(random, *[(3e-3, 0.2), (0.2, 1.5), (1.5, 12)][random.integers(3)])
    layers = []
    for share in random.dirichlet(np.ones(count)):
        permittivity = log_uniform(random, 1.5, 30)
        conductivity = log_uniform(random, 1e-8, 3e-2) * (random.random() > 0.1)
        thickness = share * min(radians / (k * np.sqrt(permittivity - 1)), 5e3)
        layers.append(tuple(map(_rounded, (permittivity, conductivity, thickness))))
    return layers, earth


def random_path(random):
    """Two to five segments of two or three grounds, with receivers beyond the first junction.

    They stand one wavelength past a junction, further into each segment, and deep in the shadow.
    """
    frequency = _rounded(log_uniform(random, 1e4, 3e7))
    wavelength = SPEED_OF_LIGHT / frequency
    horizon = RADIUS / np.cbrt(np.pi * RADIUS / wavelength)
    grounds, count = [], random.choice([2, 3, 4, 5], p=[0.4, 0.35, 0.15, 0.1])
    while len(grounds) < min(count, random.choice([2, 3])) or len(grounds) < 2:
        if (ground := random_ground(random, frequency)) not in grounds:
            grounds.append(ground)
    shortest = np.where(random.random(count - 1) < 0.5, wavelength / 100, horizon / 100)
    lengths = [*map(_rounded, log_uniform(random, shortest, 1e6)), np.inf]
    segments = [(length, *grounds[place % len(grounds)]) for place, length in enumerate(lengths)]

    distance, starts = [], np.cumsum(lengths[:-1])
    for start, length in zip(starts, lengths[1:], strict=True):
        if length > wavelength:
            furthest = min(length, horizon)
            distance += [start + wavelength, start + log_uniform(random, wavelength, furthest)]
    distance.append(starts[-1] + min(horizon * log_uniform(random, 1, 12), 6e6))
    heights = np.minimum(log_uniform(random, 1, 600, 2), 300) * (random.random(2) < 0.5)
    return PathCase(frequency, segments, RADIUS, [*map(float, distance)], *map(_rounded, heights))


def _rounded(value):
    """To three digits, so that a case which fails is short to print."""
    return float(f"{value:.3g}")
