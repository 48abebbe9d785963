"""Seeded stacks over the whole stated range, and their fields beside the exact series."""

from typing import NamedTuple

import numpy as np

from judges.harmonic_series import exact_fields
from support.layered import METAL, RADIUS, field_request, grounds_of
from trapwave.physics.media import SPEED_OF_LIGHT
from trapwave.physics.models import MODELS

EARTHS = [(70, 5), (80, 3), (30, 1e-2), (15, 1e-3), (7, 3e-4), (3, 1e-4)]  # sea to very dry land
TRUSTED = 3e-7  # the judge's own uncertainty, beyond which it does not judge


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
