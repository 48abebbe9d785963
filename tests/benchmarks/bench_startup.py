"""What trapwave costs before any physics: a script, a tiny run, one point, `--help` and `plan`."""

import json
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
import xarray as xr
from benchmarks.bench_scale import AS_INSTALLED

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
# As people write it, with units.
SCRIPT = """import trapwave
trapwave.compute({
    "frequency": "100 kHz",
    "coating": {"thickness": "40 m", "permittivity": 15, "conductivity": "0.01 mS/m"},
    "earth": "sea-water",
    "fields": {"distance": "500 km"},
    "model": "%s",
}).ved_E_r.values"""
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


def cpu_seconds(script, **environment):
    """Of a whole Python process."""

    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start, environment = spent(), AS_INSTALLED | environment
    subprocess.run([sys.executable, "-c", script], env=environment, check=True, capture_output=True)
    return spent() - start


def script_against_imports(model):
    """With an empty cache, and then with the cache that it has filled. The two take turns."""
    script, imports = SCRIPT % model, "import xarray, numba"
    cpu_seconds(f"{imports}, trapwave.workflow.sweep.compute")  # writes the bytecode
    with tempfile.TemporaryDirectory() as cache:
        before, cold = cpu_seconds(imports), cpu_seconds(script, TRAPWAVE_CACHE_DIR=cache)
        turns = [
            (cpu_seconds(imports), cpu_seconds(script, TRAPWAVE_CACHE_DIR=cache)) for _ in range(4)
        ]
    what = f"{model}: a one-point script against `{imports}`"
    return [
        (f"{what}, cached", np.median([warm / base for base, warm in turns]), "≤ 1.7"),
        (f"{what}, empty cache", 2 * cold / (before + turns[0][0]), "≤ 10"),
    ]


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
    tiny = best_seconds([TRAPWAVE, "run", "sweep.json", "--cores", "2"], TINY, repeats=2)
    plan = best_seconds([TRAPWAVE, "plan", "sweep.json"], BILLION)
    return [
        *script_against_imports("full-wave"),
        *script_against_imports("fock"),
        *points,
        ("a tiny `trapwave run` against a one-job Snakemake run", tiny / one_job, "≤ 4"),
        ("`trapwave --help`, s", best_seconds([TRAPWAVE, "--help"]), "under 0.5"),
        ("`trapwave plan` for 10⁹ points, s", plan, "under 3"),
    ]
