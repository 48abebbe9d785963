"""100,000 lookups in a million-point `full-wave` atlas, against solving the same points."""

from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

import trapwave
from support.atlases import misses, paper_atlas, random_points, solve_directly
from support.stores import write_run

CONFIG = paper_atlas("full-wave", 1000, 1000)
LOOKUPS, FIELD_LOOKUPS = 100_000, 300


def measure() -> list[tuple[str, float, str]]:
    with TemporaryDirectory() as directory:
        return measure_in(Path(directory))


def measure_in(directory):
    write_run(CONFIG, directory)
    first = trapwave.open_atlas(directory)
    points = random_points(np.random.default_rng(0), first.dataset, LOOKUPS)
    first.lookup(frequency=1e5, thickness=[32.36, 45.6])  # loads the kernels

    atlas = trapwave.open_atlas(directory)
    found, cold = timed(lambda: atlas.lookup(**points))
    _, warm = timed(lambda: atlas.lookup(**points))
    direct, solving = timed(lambda: solve_directly(CONFIG, points))
    some = {name: values[:FIELD_LOOKUPS] for name, values in points.items()}
    atlas.lookup(frequency=1e5, thickness=40, distance=1e4)  # loads the kernels
    _, fields = timed(lambda: atlas.lookup(**some, distance=np.geomspace(1e4, 1e6, FIELD_LOOKUPS)))
    return [
        ("ms for each lookup of a field, from 10 to 1000 km", 1e3 * fields / FIELD_LOOKUPS, ""),
        ("lookup against full-wave, reading the store", solving / cold, "10× or more"),
        ("lookup against full-wave, once it is read", solving / warm, "10× or more"),
        ("µs for each lookup, reading the store", 1e6 * cold / LOOKUPS, ""),
        ("% of lookups solved directly", 100 * found["solved"].mean().item(), ""),
        ("lookups that differ from a direct solve", float(misses(found, direct).sum()), "0"),
    ]


def timed(work):
    """Its result, and the CPU time of all threads."""
    start = process_time()
    return work(), process_time() - start
