"""Mixed paths beside Millington's rule on proplib-lfmf, on one core and by CPU time."""

import json
import os
import subprocess
import sys
from functools import cache

import numpy as np
from benchmarks.bench_curves import seconds, solve
from benchmarks.bench_scale import peak_bytes
from ITS.Propagation import LFMF

import trapwave

MEGAHERTZ, COAST, OPEN_WATER = 5, 12, 15  # and km
DISTANCES = np.linspace(1, 200, 64)  # km
LAND, SEA, ICE = (15, 1e-3), (80, 4), (4.5, 3e-3)
RULE_CURVES, ROUNDS = 30, 3
PATHS = {"fock": (5000, 5000), "full-wave": (1000, 60)}  # of lengths, and of thicknesses
SHORT_TRANSECT, LONG_TRANSECT = 250, 1000


def medium(constants, **more):
    return {"permittivity": constants[0], "conductivity": constants[1], **more}


def config(model, path):
    return {
        "model": model,
        "frequency": MEGAHERTZ * 1e6,
        "earth": medium(SEA, refractivity=315),
        "path": path,
        "polarizations": ["TM"],
        "modes": 1,
        "fields": {"distance": DISTANCES * 1e3},
    }


def land_sea_ice(model, open_water=OPEN_WATER * 1e3, thickness=1.0):
    land = {"length": COAST * 1e3, "earth": medium(LAND)}
    ice = {"coating": medium(ICE, thickness=thickness)}
    return config(model, [land, {"length": open_water}, ice])


def millington(lengths):
    """Land, sea, and for the ice a bare ground of its constants. No call is made twice."""

    @cache
    def level(ground, distance):
        vertical = LFMF.Polarization.Vertical
        return LFMF.LFMF(0, 0, MEGAHERTZ, 1000, 315, distance, *ground, vertical).E__dBuVm

    def one_way(grounds, ends):
        steps = zip(grounds[1:], ends, ends[1:], strict=False)
        return level(grounds[0], ends[0]) + sum(level(g, b) - level(g, a) for g, a, b in steps)

    junctions, levels = np.cumsum(lengths).tolist(), []
    for distance in DISTANCES.tolist():
        passed = [junction for junction in junctions if junction < distance]
        grounds = (LAND, SEA, ICE)[: len(passed) + 1]
        back = [distance - junction for junction in passed[::-1]]
        there = one_way(grounds, [*passed, distance])
        levels.append((there + one_way(grounds[::-1], [*back, distance])) / 2)
    return levels


def against_rule(sweep):
    """Our seconds for each path, and the rule's over those, taken in turns."""
    count = solve(sweep)
    lengths = [(COAST, water) for water in np.linspace(5, 25, RULE_CURVES)]
    works = (lambda: trapwave.compute(sweep), lambda: [millington(one) for one in lengths])
    turns = [[seconds(work, 1) for work in works] for _ in range(ROUNDS)]
    ours, theirs = np.mean(turns, axis=0) / (count, RULE_CURVES)
    return ours, theirs / ours


def transect(model, rows):
    """CPU seconds and peak bytes, in a process of its own. Each row has another thickness."""
    thickness = np.random.default_rng(0).uniform(0.2, 3, rows)
    table = {"length": [DISTANCES[-1] * 1e3 / rows] * rows, "thickness": thickness.tolist()}
    sweep = config(model, table) | {"coating": medium(ICE)}
    sweep["fields"] = {"distance": (DISTANCES * 1e3).tolist()}
    command = [sys.executable, "-m", __name__]
    done = subprocess.run(
        command, input=json.dumps(sweep), capture_output=True, text=True, check=True
    )
    return json.loads(done.stdout)


def measure() -> list[tuple[str, float, str]]:
    rows = []
    for model, (lengths, thicknesses) in PATHS.items():
        is_fock = model == "fock"
        shared, speedup = against_rule(
            land_sea_ice(model, open_water=np.linspace(5e3, 25e3, lengths))
        )
        what = f"{model}, paths of other lengths, against Millington ({shared * 1e3:.3g} ms)"
        rows.append((what, speedup, "20 or more" if is_fock else "5 or more"))
        new, speedup = against_rule(land_sea_ice(model, thickness=np.linspace(0.2, 3, thicknesses)))
        what = f"{model}, paths of other thicknesses, the same ({new * 1e3:.3g} ms)"
        rows.append((what, speedup, "20 or more" if is_fock else "0.2 or more"))
        (short, _), (long, peak) = (transect(model, n) for n in (SHORT_TRANSECT, LONG_TRANSECT))
        rows += [
            (f"{model}, 1,000 thicknesses in a row, in such paths", long / new, "at most 1000"),
            (f"{model}, its time against 250", long / short, "about 4"),
            (f"{model}, its peak memory, GB", peak / 1e9, "at most 1"),
        ]
    return rows


if __name__ == "__main__":
    given = json.load(sys.stdin)
    # A few of its rows load the kernels, and tabulate what every path shares.
    solve(given | {"path": {name: column[:20] for name, column in given["path"].items()}})
    taken = seconds(lambda: solve(given), 1)
    print(json.dumps([taken, peak_bytes(os.getpid())]))
