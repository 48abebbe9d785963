"""What trapwave costs before any physics: a tiny run, one point, `--help` and `plan`."""

import json
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import xarray as xr

from trapwave import compute

TRAPWAVE = str(Path(sys.executable).with_name("trapwave"))
SNAKEMAKE = str(Path(sys.executable).with_name("snakemake"))
ONE_JOB = 'rule one:\n    output: "done"\n    shell: "touch {output}"\n'
POINT = {
    "frequency": 1e5,
    "coating": {"thickness": 40, "permittivity": 15, "conductivity": 1e-5},
    "earth": {"permittivity": 100, "conductivity": 4},
    "fields": {"distance": 5e5},
}
TINY = POINT | {
    "frequency": ["100 kHz", "200 kHz"],
    "coating": POINT["coating"] | {"thickness": [0, 50, 100]},
    "fields": {"distance": ["300 km", "500 km"]},
}
THOUSAND = {"from": 10, "to": 80, "count": 1000}
BILLION = POINT | {
    "frequency": {"from": "10 kHz", "to": "1 MHz", "count": 1000},
    "coating": POINT["coating"] | {"thickness": THOUSAND, "permittivity": THOUSAND},
}


def best_seconds(command, config=None, repeats=3):
    """The shortest of some runs, each in an empty folder."""
    times = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "Snakefile").write_text(ONE_JOB)
            Path(folder, "sweep.json").write_text(json.dumps(config))
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            times.append(time.perf_counter() - start)
    return min(times)


def point_against_dataset(model):
    config = POINT | {"model": model}
    dataset = compute(config)
    variables, coordinates = (
        {name: (array.dims, array.values, array.attrs) for name, array in arrays.items()}
        for arrays in (dataset.data_vars, dataset.coords)
    )
    whole, building = (
        min(timeit.repeat(call, number=5, repeat=20))
        for call in (
            lambda: compute(config),
            lambda: xr.Dataset(variables, coordinates, dataset.attrs),
        )
    )
    return whole / building


def measure() -> list[tuple[str, float, str]]:
    points = [
        (f"{model} on one point against building its Dataset", point_against_dataset(model), "≤ 10")
        for model in ("fock", "full-wave")
    ]
    one_job = best_seconds([SNAKEMAKE, "--cores", "2"])
    tiny = best_seconds([TRAPWAVE, "run", "sweep.json", "--cores", "2"], TINY)
    plan = best_seconds([TRAPWAVE, "plan", "sweep.json"], BILLION)
    return [
        *points,
        ("a tiny `trapwave run` against a one-job Snakemake run", tiny / one_job, "≤ 4"),
        ("`trapwave --help`, s", best_seconds([TRAPWAVE, "--help"]), "under 0.5"),
        ("`trapwave plan` for 10⁹ points, s", plan, "under 3"),
    ]
