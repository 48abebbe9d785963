"""The full-wave model on far more random cases than the tests can afford: `make validate`."""

import numpy as np

from support.layered import field_request
from support.random_stacks import (
    EARTHS,
    Case,
    errors_against_flat_earth,
    errors_against_judge,
    log_uniform,
    ordinary_grounds,
    ordinary_layers,
    random_case,
    steep_case,
)
from trapwave.physics.media import SPEED_OF_LIGHT
from trapwave.physics.models import MODELS
from trapwave.physics.request import Request

MODEL = MODELS["full-wave"]


def against_the_judge(random, count=3000):
    cases = [random_case(random, log_uniform(random, 3e3, 4e4)) for _ in range(count)]
    return count_misses(cases, [errors_against_judge(case) for case in cases])


def against_the_flat_earth(random, count=1000):
    cases = [steep_case(random) for _ in range(count)]
    errors = [np.array([*errors_against_flat_earth(case).values()]) for case in cases]
    return count_misses(cases, errors)


def steep_links_on_small_spheres(random, count=60):
    cases = []
    for _ in range(count):
        radius, high = log_uniform(random, 1e5, 5e5), log_uniform(random, 2e3, 1e4)
        frequency = log_uniform(random, 305, 6000) / radius * SPEED_OF_LIGHT / (2 * np.pi)
        layers = ordinary_layers(random, frequency, random.integers(2), most=100)
        layers = [tuple(map(float, layer)) for layer in layers]
        earth = EARTHS[random.integers(len(EARTHS))]
        distance = log_uniform(random, 6e-4 * radius, high / 2)
        other = random.choice([0, high, high - 0.3 * distance, high * random.random()])
        heights = random.permutation([high, other])
        cases.append(Case(frequency, layers, earth, radius, [distance], *heights))
    return count_misses(cases, [errors_against_judge(case) for case in cases])


def count_misses(cases, errors):
    count, every = len(cases), np.concatenate(errors)
    print(f"{count} stacks, {every.size} values, {np.isnan(every).sum()} flagged. Relative error:")
    for share in (50, 90, 99, 99.9, 100):
        print(f"  {share:5} % within {np.nanpercentile(every, share):.1e}")
    misses = [case for case, its in zip(cases, errors, strict=True) if not np.all(its < 1e-4)]
    for case in misses:
        print(case)
    return len(misses)


def failed_grounds(random):
    blocks = [ordinary_grounds(random, *size) for size in ((70_000, 1), (20_000, 2), (10_000, 4))]
    failed = sum(np.count_nonzero(MODEL.solve(block, Request()).modes.status) for block in blocks)
    print(f"{sum(map(len, blocks))} ordinary grounds, {failed} failed.")
    return failed


def flagged_fields(random, count=3000, distances=8):
    flagged = 0
    for case in range(count):
        grounds = ordinary_grounds(random, 1, case % 4)
        wavelength = SPEED_OF_LIGHT / grounds.frequency[0]
        distance = [wavelength, *log_uniform(random, wavelength, 1e7, distances - 2), 1e7]
        heights = np.minimum(log_uniform(random, 0.1, 3e4, 2), 1e4) * (random.random(2) > 0.4)
        status = MODEL.solve(grounds, field_request(distance, *heights)).fields.status
        if status.any():
            print(grounds, np.array(distance)[status.ravel() != 0], heights)
        flagged += np.count_nonzero(status)
    print(f"{count * distances} links over the whole range, {flagged} flagged.")
    return flagged


if __name__ == "__main__":
    checks = (
        failed_grounds,
        flagged_fields,
        against_the_judge,
        against_the_flat_earth,
        steep_links_on_small_spheres,
    )
    raise SystemExit(any([check(np.random.default_rng(0)) for check in checks]))  # noqa: C419
