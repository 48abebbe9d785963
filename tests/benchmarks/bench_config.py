"""Reading and solving tables of cases, and refusing oversized input. Figures are CPU time."""

import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl

from trapwave.physics.models import MODELS
from trapwave.workflow.errors import InputError
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.grid.blocks import positions_in, whole

HEADER = ["site", "thickness (cm)", "coating_permittivity", "coating_conductivity [mS/m]", "lat"]


def rows(count):
    """Nearly every number differs, so that nothing is gained from repeats."""
    numbers = np.random.default_rng(0).uniform(1, 80, (count, 4)).round(5).tolist()
    return [HEADER, *([f"core-{n}", *row] for n, row in enumerate(numbers))]


def seconds(read):
    start = time.process_time()
    read()
    return time.process_time() - start


def table_seconds(path):
    return seconds(lambda: load_sweep({"frequency": 1e5, "earth": "sea-water", "cases": path}))


def csv_seconds(folder, count, delimiter=",", decimal="."):
    text = "\n".join(delimiter.join(map(str, row)) for row in rows(count))
    (path := folder / "cases.csv").write_text(text.replace(".", decimal))
    return table_seconds(path)


def xlsx_seconds(folder, count):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows(count):
        sheet.append(row)
    book.save(path := folder / "cases.xlsx")
    return table_seconds(path)


def core_seconds(layers):
    """Reading 20 cores, making their grounds at 10 frequencies, and solving those in each model."""
    rng, count = np.random.default_rng(0), 20 * layers
    table = {
        "core": np.repeat(np.arange(20), layers),
        "thickness": np.full(count, 1.5 / layers),
        "salinity": rng.uniform(3, 8, count),
        "temperature": rng.uniform(-20, -3, count),
    }
    config = {
        "frequency": {"from": 3e5, "to": 1e7, "count": 10},
        "coating": {"material": "sea-ice"},
        "earth": "sea-water",
        "fields": {"distance": 5e4},
        "cases": {"table": table, "layers_by": "core"},
    }
    sweep = load_sweep(config)
    points = positions_in(whole(sweep.ground_sizes))
    grounds = sweep.paths(points).grounds
    steps = {"reading": partial(load_sweep, config), "the grid": partial(sweep.paths, points)}
    steps |= {m: partial(MODELS[m].solve, grounds, sweep.request) for m in ("fock", "full-wave")}
    return {name: min(seconds(step) for _ in range(3)) for name, step in steps.items()}


def slowest_refusal(folder):
    aliases = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30))
    texts = {
        "aliases.yaml": f"a0: &a0 [1]\n{aliases}",
        "deep.yaml": "[" * 1_900_000,
        "long.yaml": f"frequency: [{'1, ' * 600_000}]",
        "long.json": f'{{"frequency": [{"1, " * 600_000}1]}}',
        "large.yaml": "#" * 50_000_000,
    }

    def refuse(path):
        with suppress(InputError):
            load_sweep(path)
            raise AssertionError(f"{path} was accepted")

    for name, text in texts.items():
        (folder / name).write_text(text)
    return max(seconds(lambda name=name: refuse(folder / name)) for name in texts)


def measure() -> list[tuple[str, float, str]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        csv_seconds(folder, 10)
        small, large = csv_seconds(folder, 100_000), csv_seconds(folder, 1_000_000)
        european = csv_seconds(folder, 100_000, ";", ",")
        few, many = core_seconds(25), core_seconds(200)
        return [
            ("100,000 rows of CSV, s", small, "a few"),
            ("the same with decimal commas, s", european, "a few"),
            ("the same as xlsx, s", xlsx_seconds(folder, 100_000), "about 10"),
            ("1,000,000 rows against 100,000", large / small, "12 at most"),
            *((f"200 layers against 25, in {n}", many[n] / few[n], "8 at most") for n in few),
            ("slowest refusal of an oversized config, s", slowest_refusal(folder), "under 2"),
        ]
