"""Grounds and requests for calling a model directly, and the reference tables."""

import json
from pathlib import Path

import numpy as np

from trapwave.physics.components import COMPONENTS
from trapwave.physics.media import SPEED_OF_LIGHT, Grounds
from trapwave.physics.models import MODELS
from trapwave.physics.request import Geometry, Request

RADIUS = 6.37e6
SEA = (100, 4)  # the paper's earth, as (permittivity, conductivity)
METAL = (1, np.inf)


def reference_rows(name):
    path = Path(__file__).resolve().parents[1] / "reference" / f"{name}.jsonl"
    return [json.loads(line) for line in path.read_text().splitlines()]


def grounds_of(frequency, layers, earth, radius=RADIUS):
    """Layers are (permittivity, conductivity, thickness), top first. Any number may be an array."""
    media = [*(layer[:2] for layer in layers), earth]
    columns = [frequency, radius, *(layer[2] for layer in layers)]
    columns += [medium[part] for part in (0, 1) for medium in media]
    table = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, columns))).astype(float)
    thickness, permittivity, conductivity = np.split(
        table[:, 2:], [len(layers), 2 * len(layers) + 1], axis=1
    )
    return Grounds(table[:, 0].copy(), table[:, 1].copy(), thickness, permittivity, conductivity)


def grounds_of_row(row):
    layers = [(c["permittivity"], c["conductivity"], c["thickness"]) for c in row["coating"]]
    earth = row["earth"]
    medium = earth["permittivity"], earth["conductivity"]
    return grounds_of(row["frequency"], layers, medium, earth["radius"])


def random_grounds(random, count):
    """One coating, from none to a wavelength thick and often lossless, on sea, land or metal."""
    frequency = 10 ** random.uniform(4, np.log10(3e7), count)
    thickness = SPEED_OF_LIGHT / frequency * 10 ** random.uniform(-3.5, 0, count)
    conductivity = 10 ** random.uniform(-7, -3, count)
    earth = random.choice([(70, 5), (30, 1e-2), (15, 1e-3), (4, 1e-4), (1, 6e7)], count)
    present, lossy = random.random((2, count)) < 0.75
    layer = random.uniform(1.5, 30, count), conductivity * lossy, thickness * present
    return grounds_of(frequency, [layer], earth.T)


def field_request(distance, source=0, receiver=0, azimuth=30, components=COMPONENTS):
    axes = (np.atleast_1d(axis).astype(float) for axis in (distance, source, receiver, azimuth))
    return Request(components=tuple(components), geometry=Geometry(*axes))


def solve_fields(model, grounds, *geometry, **options):
    """The components by name, having checked that none is flagged."""
    fields = MODELS[model].solve(grounds, field_request(*geometry, **options)).fields
    assert not fields.status.any()
    return fields.components


def assert_close(actual, expected, rtol, atol=0.0):
    """Unlike numpy's default, this fails on NaN."""
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=atol, equal_nan=False)
