"""Seeded stacks over the whole stated range, and their fields beside the exact series."""

from typing import NamedTuple

import numpy as np

from judges.flat_earth import flat_fields
from judges.harmonic_series import exact_fields
from support.layered import METAL, RADIUS, field_request, grounds_of
from trapwave.physics.media import SPEED_OF_LIGHT
from trapwave.physics.models import MODELS

EARTHS = [(70, 5), (80, 3), (30, 1e-2), (15, 1e-3), (7, 3e-4), (3, 1e-4)]  # sea to very dry land
TRUSTED = 3e-7  # the judge's own uncertainty, beyond which it does not judge
MOST_BULGE = 0.05  # radians; a cubic in 1/a then misses by about 1e-7


class Case(NamedTuple):
    frequency: float
    layers: list
    earth: tuple
    radius: float
    distance: list
    source_height: float = 0.0
    receiver_height: float = 0.0


def log_uniform(random, low, high, size=None):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def ordinary_layers(random, frequency, count, most=5e3):
    """Together up to 20 wavelengths or `most` metres thick. `frequency` may be an array."""
    size = np.shape(frequency)
    share = np.minimum(20 * SPEED_OF_LIGHT / frequency, most) / max(count, 1)
    return [
        (
            log_uniform(random, 1.5, 80, size),
            log_uniform(random, 1e-8, 0.1, size) * (random.random(size) > 0.15),
            share * random.random(size) ** random.choice([1, 6], size),
        )
        for _ in range(count)
    ]


def ordinary_grounds(random, count, layers):
    frequency = log_uniform(random, 1e4, 3e7, count)
    earth = random.choice(EARTHS, count).T
    return grounds_of(frequency, ordinary_layers(random, frequency, layers), earth)


def random_case(random, largest_size):
    """The sphere shrinks until ka is `largest_size` at most, as the judge's cost goes with it."""
    frequency = log_uniform(random, 1e4, 3e7)
    k = 2 * np.pi * frequency / SPEED_OF_LIGHT
    radius = min(RADIUS, largest_size / k)
    m = np.cbrt(k * radius / 2)
    layers = ordinary_layers(random, frequency, random.integers(4), most=8e-4 * radius)
    layers = [tuple(map(float, layer)) for layer in layers]
    earth = [*EARTHS, METAL][random.integers(len(EARTHS) + 1)]
    raised = log_uniform(random, 1e-4, 10, 2) * m / k * (random.random(2) > 0.4)
    nearest = max(2 * np.pi / k, 200 * radius / (100 * largest_size))
    distance = log_uniform(random, nearest, radius * min(1.5, 10 / m), 4)
    return Case(frequency, layers, earth, radius, sorted(distance), *np.minimum(raised, 1e4))


def errors_against_judge(case):
    """The relative error of every value that the judge is sure of. A flagged one gives NaN."""
    request = field_request(case.distance, case.source_height, case.receiver_height, azimuth=30)
    ours = MODELS["full-wave"].solve(grounds_of(*case[:4]), request).fields.components
    exact, uncertainty = exact_fields(*case, 30.0)
    errors = []
    for name, values in exact.items():
        sure = (uncertainty[name] < TRUSTED) & (values != 0)
        errors.append(abs(ours[name].ravel()[sure] / values[sure] - 1))
    return np.concatenate(errors)


def steep_case(random):
    """On the earth, from 1 m away, with a terminal that is higher than that and up to 10 km.

    The other is on the ground, or at the same height, or nearly so, or anywhere below.
    """
    frequency = log_uniform(random, 1e4, 3e7)
    layers = ordinary_layers(random, frequency, random.choice([0, 0, 1, 2]))
    layers = [tuple(map(float, layer)) for layer in layers]
    earth = [*EARTHS, METAL][random.integers(len(EARTHS) + 1)]
    distance, high = np.sort(log_uniform(random, 1, 1e4, 2))
    nearly = max(high - distance * log_uniform(random, 1e-3, 3), 0)
    others = [0, high, nearly, log_uniform(random, 0.1, high)]
    heights = random.permutation([high, random.choice(others, p=[0.35, 0.2, 0.15, 0.3])])
    return Case(frequency, layers, earth, RADIUS, [distance], *heights)


def errors_against_flat_earth(case):
    """The relative error of every component that the judge is sure of. A flagged one gives NaN.

    Curvature adds a series in 1/a to the flat earth's field. So the model is solved on the case's
    sphere and on three larger ones, whose fields and the judge's fix that series to third order.
    What is returned is how far the first field lies from the sum. Where curvature would turn the
    phase by more than such a series can follow, all four spheres are enlarged.
    """
    (distance,), source, receiver = case[4:]
    stretch = distance**2 / 2 * (source + receiver) / np.hypot(distance, source - receiver)
    bulge = 2 * np.pi * case.frequency / SPEED_OF_LIGHT * stretch  # the direct ray's phase, times a
    radii = max(case.radius, bulge / MOST_BULGE) * np.array([1, 2, 4, 8])
    request = field_request(distance, source, receiver, azimuth=30)
    ours = MODELS["full-wave"].solve(grounds_of(*case[:3], radii), request).fields.components
    flat, uncertainty = flat_fields(*case[:3], distance, source, receiver, 30.0)
    errors = {}
    for name, values in ours.items():
        here, *larger = values.ravel()
        expected = np.dot([14, -56, 64, -21], [*larger, flat[name]])  # Lagrange's weights
        if here != 0 and not uncertainty[name] * abs(flat[name]) > TRUSTED * abs(here):
            errors[name] = abs(expected / here - 1)
    return errors
