"""Both models beside proplib-lfmf on curves of 64 distances, on one core and by CPU time."""

import time
import warnings
from dataclasses import dataclass, replace

import numpy as np
from ITS.Propagation import LFMF

import trapwave

DISTANCES = 64
GROUNDS = {"fock": 20_000, "full-wave": 3000}  # enough to hide the fixed cost of `compute`
LFMF_CURVES = 100  # an even sample of the same grounds, as all of them would take minutes
ROUNDS = 5


@dataclass(frozen=True)
class Curves:
    """`ved_E_r` over ε 15, with frequencies in MHz, distances in km and heights in m."""

    frequency: float | tuple[float, float]
    distance: tuple[float, float]
    scale: str = "log"
    heights: tuple[float, float] = (0, 0)
    conductivity: float | tuple[float, float] = (1e-4, 5)
    ice: tuple[float, float] | None = None  # on sea, for trapwave alone: LFMF has no layers

    def config(self, model, count):
        def swept(value, unit):
            if not isinstance(value, tuple):
                return value * unit
            return {"from": value[0] * unit, "to": value[1] * unit, "count": count, "scale": "log"}

        config = {
            "model": model,
            "frequency": swept(self.frequency, 1e6),
            "earth": {"permittivity": 15, "conductivity": swept(self.conductivity, 1)},
            "polarizations": ["TM"],
            "modes": 1,
            "fields": {
                "components": ["ved_E_r"],
                "distance": swept(self.distance, 1e3) | {"count": DISTANCES, "scale": self.scale},
                "source_height": self.heights[0],
                "receiver_height": self.heights[1],
            },
        }
        if self.ice:
            ice = {"thickness": swept(self.ice, 1), "permittivity": 4.5, "conductivity": 3e-3}
            config |= {"coating": ice, "earth": {"permittivity": 80, "conductivity": 4}}
        return config

    def run_lfmf(self, count):
        spaced = np.geomspace if self.scale == "log" else np.linspace
        distances = spaced(*self.distance, DISTANCES).tolist()
        frequencies, conductivities = (
            np.geomspace(*np.broadcast_to(value, 2), count).tolist()
            for value in (self.frequency, self.conductivity)
        )
        vertical = LFMF.Polarization.Vertical
        for frequency, conductivity in zip(frequencies, conductivities, strict=True):
            for distance in distances:
                LFMF.LFMF(*self.heights, frequency, 1000, 315, distance, 15, conductivity, vertical)


HF = Curves(10, (1, 300))
FAR = Curves(0.1, (200, 2000), scale="linear", conductivity=(1e-5, 5))
OWN_FREQUENCIES = Curves((0.1, 10), (1, 1000), conductivity=5e-3)
DRAWN = {"fock": "60 or more", "full-wave": "5 or more"}
ROWS = {
    "100 kHz, 3 to 2000 km": (Curves(0.1, (3, 2000)), DRAWN),
    "1 MHz, 1 to 1000 km": (Curves(1, (1, 1000)), DRAWN),
    "10 MHz, 1 to 300 km": (HF, DRAWN),
    "the same, terminals at 10 m and 2 m": (replace(HF, heights=(10, 2)), DRAWN),
    "the same, on 0.1 to 3 m of sea ice": (replace(HF, ice=(0.1, 3)), DRAWN),
    "100 kHz, 200 to 2000 km": (FAR, {"fock": "200 or more", "full-wave": "30 or more"}),
    "each ground at its own frequency": (OWN_FREQUENCIES, {"full-wave": "2 or more"}),
}


def seconds(work, repeats=3):
    """The least CPU time of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def solve(config):
    """The number of curves in a sweep, every point of which must succeed."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*near field")
        result = trapwave.compute(config)
    failed = result.status.values.any() or not np.isfinite(result.ved_E_r.values).all()
    assert not failed, "a sweep with failed points is no measure of speed"
    return result.status.size


def seconds_per_curve(config, repeats=3):
    """Through `trapwave.compute`, after a first run that loads the kernels."""
    count = solve(config)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*near field")
        return seconds(lambda: trapwave.compute(config), repeats) / count


def against_lfmf(curves, model, count=None, rounds=ROUNDS):
    """Trapwave's seconds for each curve, and LFMF's over those.

    The two take turns, so that a slow spell of the machine falls on both.
    """
    config = curves.config(model, count or GROUNDS[model])
    count = solve(config)
    works = (lambda: trapwave.compute(config), lambda: curves.run_lfmf(LFMF_CURVES))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*near field")
        turns = [[seconds(work, 1) for work in works] for _ in range(rounds)]
    ours, theirs = np.mean(turns, axis=0) / (count, LFMF_CURVES)
    return ours, theirs / ours


def measure() -> list[tuple[str, float, str]]:
    rows = []
    for model in GROUNDS:
        for name, (curves, aims) in ROWS.items():
            ours, speedup = against_lfmf(curves, model)
            what = f"{model}, {name} ({ours * 1e6:.3g} µs)"
            rows.append((what, speedup, aims.get(model, "")))
    return rows
