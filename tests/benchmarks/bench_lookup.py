"""100,000 lookups in a million-point `full-wave` atlas, against solving the same points."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
from benchmarks.bench_curves import FAR, LFMF_CURVES

import trapwave
from support.atlases import misses, paper_atlas, random_points, solve_directly
from support.stores import write_store
from trapwave.workflow.store.location import files_at, store_of
from trapwave.workflow.sweep.task import run_block

CONFIG = paper_atlas("full-wave", 1000, 1000)
LOOKUPS, FIELD_LOOKUPS = 100_000, 300
# A faster solver would make the same lookups seem slower. So the aim is set against a fixed price:
# a solve that costs this share of a curve by `proplib-lfmf`, as `full-wave`'s did when it was set.
YARDSTICK, AIM = 0.08, "10× or more"


def measure() -> list[tuple[str, float, str]]:
    with TemporaryDirectory() as directory:
        return measure_in(Path(directory))


def on_two_cores(order, _layout, numbers):
    numbers = list(numbers)
    with ThreadPoolExecutor(2) as threads:
        yield from zip(numbers, threads.map(partial(run_block, order), numbers), strict=True)


def measure_in(directory):
    write_store(CONFIG, files_at(store_of(directory)), run_blocks=on_two_cores)
    first = trapwave.open_atlas(directory)
    points = random_points(np.random.default_rng(0), first.dataset, LOOKUPS)
    first.lookup(frequency=1e5, thickness=[32.36, 45.6])  # loads the kernels

    atlas = trapwave.open_atlas(directory)
    found, cold = timed(lambda: atlas.lookup(**points))
    _, lfmf = timed(lambda: FAR.run_lfmf(4 * LFMF_CURVES))
    priced = LOOKUPS * YARDSTICK * lfmf / (4 * LFMF_CURVES)
    _, warm = timed(lambda: atlas.lookup(**points))
    direct, solving = timed(lambda: solve_directly(CONFIG, points))
    some = {name: values[:FIELD_LOOKUPS] for name, values in points.items()}
    atlas.lookup(frequency=1e5, thickness=40, distance=1e4)  # loads the kernels
    _, fields = timed(lambda: atlas.lookup(**some, distance=np.geomspace(1e4, 1e6, FIELD_LOOKUPS)))
    return [
        ("ms for each lookup of a field, from 10 to 1000 km", 1e3 * fields / FIELD_LOOKUPS, ""),
        (
            f"the first 100,000 lookups, against solves of {YARDSTICK} LFMF curves",
            priced / cold,
            AIM,
        ),
        ("the same against full-wave itself", solving / cold, ""),
        ("later lookups against full-wave, once the store is read", solving / warm, ""),
        ("µs for each lookup, reading the store", 1e6 * cold / LOOKUPS, ""),
        ("% of lookups solved directly", 100 * found["solved"].mean().item(), ""),
        ("lookups that differ from a direct solve", float(misses(found, direct).sum()), "0"),
    ]


def timed(work):
    """Its result, and the CPU time of all threads."""
    start = process_time()
    return work(), process_time() - start
