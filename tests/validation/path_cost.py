"""The estimated cost of full-wave paths beside their CPU time: `make validate`."""

import sys
import time

import numpy as np

import trapwave
from support.layered import field_request
from support.mixed_paths import paths_of, random_workload
from support.path_sweeps import along, transect
from trapwave.physics.models import MODELS
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.solve.cost import seconds_per_point

MODEL = MODELS["full-wave"]
FACTOR, MIN_SHARE_WITHIN = 3, 0.95
FIRST_SEED = 1000  # the estimate was fitted to earlier ones
DISTANCES = np.linspace(1e3, 2e5, 64).tolist()


def cpu_seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def coast(length, thickness=1, frequency="5 MHz", **fields):
    ice = {"coating": {"material": "sea-ice", "thickness": thickness}}
    return along([{"length": length, "earth": "land"}, ice], DISTANCES, frequency, **fields)


SWEEPS = {
    "lengths": coast(np.linspace(5e3, 2e4, 1000).tolist()),
    "lengths from a shore": coast(np.linspace(1, 50, 100).tolist()),
    "thicknesses": coast(1e4, np.linspace(0.2, 3, 60).tolist()),
    "heights": coast(1e4, source_height=[0, 10, 30], receiver_height=[*range(0, 300, 3)]),
    "a receiver 3 km up": coast([1e4, 2e4], frequency="10 MHz", receiver_height="3 km"),
    "a transect": transect(np.random.default_rng(0).integers(20, 300, 200) / 100, 500, DISTANCES),
}


def ratio_for_sweep(config):
    config = config | {"model": "full-wave"}
    sweep = load_sweep(config)
    estimate = seconds_per_point(sweep) * np.prod([*sweep.ground_sizes.values()])
    return estimate / cpu_seconds(trapwave.compute, config)


def ratio_for_path(seed):
    case = random_workload(np.random.default_rng(seed))
    component = "ved_E_r" if seed % 3 else "vmd_E_phi"
    task = paths_of(case), field_request(*case[3:], components=[component])
    taken = cpu_seconds(MODEL.solve_paths, *task)
    return MODEL.cost.seconds(*task).item() / taken, taken


if __name__ == "__main__":
    for lengths in (10, 1e4):  # which loads the kernels
        trapwave.compute(coast(lengths) | {"model": "full-wave"})
    print("Estimate over CPU time:")
    of_sweeps = {name: ratio_for_sweep(config) for name, config in SWEEPS.items()}
    for name, ratio in of_sweeps.items():
        print(f"  {ratio:.2f} in a sweep: {name}")
    seeds = range(FIRST_SEED, FIRST_SEED + (int(sys.argv[1]) if sys.argv[1:] else 200))
    ratios, seconds = np.transpose([ratio_for_path(seed) for seed in seeds])
    is_within = abs(np.log(ratios)) < np.log(FACTOR)
    print(f"  {len(seeds)} paths of {seconds.min():.2g} to {seconds.max():.2g} s:")
    print(f"  {ratios.min():.2f} to {ratios.max():.2f}, with a median of {np.median(ratios):.2f}")
    print(f"  {is_within.mean():.1%} within a factor of {FACTOR}")
    for seed, ratio in zip(np.array(seeds)[~is_within], ratios[~is_within], strict=True):
        print(f"  {ratio:.2f} at seed {seed}")
    sweeps_pass = all(1 / FACTOR < ratio < FACTOR for ratio in of_sweeps.values())
    raise SystemExit(not (sweeps_pass and is_within.mean() >= MIN_SHARE_WITHIN))
