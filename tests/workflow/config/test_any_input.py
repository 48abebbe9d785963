"""Whatever is given, the answer is a sound sweep or a refusal, and never a traceback."""

import copy
import json
import math
import random

import numpy as np
import pytest
import yaml

from trapwave.workflow.errors import InputError
from trapwave.workflow.grid import load_sweep

CONFIG = {
    "model": "fock",
    "frequency": {"from": "10 kHz", "to": 1e6, "count": 3, "scale": "log"},
    "coating": [
        {"name": "snow", "thickness": [0, "1 m"], "permittivity": 2, "loss_tangent": 0.1},
        {"thickness": {"from": 0, "to": 4, "step": 2}, "material": "pure-ice", "temperature": -5},
    ],
    "earth": {"permittivity": 70, "conductivity": 4},
    "cases": {"earth_radius (km)": [6370, "8000"], "site": ["a", "b"]},
    "polarizations": ["TM"],
    "modes": 2,
    "fields": {"components": ["ved"], "distance": "100 km", "azimuth": [0, 90]},
    "cluster": {"kind": "slurm", "jobs": {"maximum": 2}, "timeout": 5, "options": {"mem": 1}},
}
TOML = """\
frequency = {from = "10 kHz", to = 1e6, count = 3}
[[coating]]
thickness = [0, "1 m"]  # top
material = "pure-ice"
[earth]
permittivity = 70
conductivity = 4.0
"""
TABLE = 'Cores\nsite;thickness (cm);coating_material;day\n"a;b";1,5;land;1\nc;2 m;cold-ice;2\n'
PIECES = [
    *"[]{}:,;-#&*!|>'\"%@\\\n\t =.0159eE_°µ−é\x00\x85\u2028\ud800",
    *(
        "null",
        "inf",
        "nan",
        "1e999",
        "<<: ",
        "&a ",
        "*a",
        "? ",
        "---\n",
        "2024-01-01",
        " km",
        "9" * 30,
    ),
]
VALUES = [
    *(None, True, 0, -1, 1, 2.5, 1e-320, 1e308, 10**400, math.inf, math.nan, 1j, b"1", object()),
    *("", " ", "x", "1", "inf", "1e-999 km", "9e999 km", "land", "1 Ω·m", "\x00", "\ud800", "~x"),
    *([], [[]], [None], [{}], [1, "a"], ["land"], [10**400], {}, {1: 2}, {"from": 1}, {1, 2}),
    *(np.array([]), np.ones((2, 2)), np.array(["a", "b"]), np.array([1j, 2j]), [np.ones(2)] * 2),
    {"from": 5e-324, "to": 1, "count": 3},
    {"from": 1e-150, "to": 1, "count": 3, "scale": "log"},
    {"from": 1, "to": 2, "step": 1e300},
]


def is_accepted(source, overrides=()):
    try:
        sweep = load_sweep(source, overrides)
    except InputError as refusal:
        message = str(refusal)
    else:
        assert (
            load_sweep(json.loads(json.dumps(sweep.config, allow_nan=False))).config == sweep.config
        )
        grounds = sweep.paths(
            {dim: [0, size - 1] for dim, size in sweep.ground_sizes.items()}
        ).grounds
        assert (grounds.permittivity >= 1).all()
        assert (grounds.conductivity >= 0).all()
        assert (grounds.thickness >= 0).all()
        return True
    assert 15 < len(message) < 1500
    return False


def mistyped(text, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice(["", *PIECES]) + text[at + rng.choice([0, 0, 1, 4]) :]
    return text


@pytest.mark.parametrize("suffix", ["yaml", "json", "toml", "csv"])
def test_mistyped_files(tmp_path, suffix):
    text = {
        "yaml": yaml.safe_dump(CONFIG, default_flow_style=None),
        "json": json.dumps(CONFIG, indent=1),
        "toml": TOML,
        "csv": TABLE,
    }[suffix]
    rng, path, outcomes = random.Random(suffix), tmp_path / f"input.{suffix}", set()
    source = {"frequency": 1e5, "earth": "land", "cases": path} if suffix == "csv" else path
    for _ in range(300):
        encoding = rng.choice(["utf-8", "utf-8", "utf-16"])
        path.write_bytes(mistyped(text, rng).encode(encoding, errors="surrogatepass"))
        outcomes.add(is_accepted(source))
    assert outcomes == {True, False}


def test_mistyped_overrides():
    rng = random.Random(0)
    overrides = ["coating.snow.thickness=[1, 2 m]", "frequency={from: 1e4, to: 2e4, count: 2}"]
    outcomes = {is_accepted(CONFIG, [mistyped(rng.choice(overrides), rng)]) for _ in range(300)}
    assert outcomes == {True, False}


def paths_in(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node)
    for key, child in children:
        yield (*path, key)
        if isinstance(child, dict | list):
            yield from paths_in(child, (*path, key))


def test_every_odd_value_at_every_key():
    outcomes = set()
    for *parents, key in paths_in(CONFIG):
        for value in VALUES:
            node = config = copy.deepcopy(CONFIG)
            for parent in parents:
                node = node[parent]
            node[key] = value
            outcomes.add(is_accepted(config))
    assert outcomes == {True, False}
