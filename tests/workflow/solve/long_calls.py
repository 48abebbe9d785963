"""A script that makes the named calls in turn. Each would run on for long."""

import sys
import time
from functools import cache, partial

import numpy as np

import trapwave
from trapwave.workflow import progress
from trapwave.workflow.solve.mode_roots import mode_roots


def span(start, stop, count):
    return {"from": start, "to": stop, "count": count}


def ice(thickness, frequency="10 MHz", **others):
    coating = {"thickness": thickness, "permittivity": 3.2, "conductivity": 1e-7}
    return {"frequency": frequency, "coating": coating, "earth": {"material": "land"}, **others}


@cache
def thick_ice():
    """Grounds with hundreds of guided modes."""
    return trapwave.compute(ice([2e3, 6e3], frequency=span(1e7, 2e7, 3)))


def beating_delay(chunks):
    """Low-loss guided modes beat all the way out, so that following the phase is dear."""
    fields = {"components": ["ved_E_r"], "distance": 3e6}
    config = ice(span(1000, 2000, 1000), "1 MHz", fields=fields)
    config["coating"]["conductivity"], config["earth"] = 1e-10, {"material": "sea-water"}
    dataset = trapwave.compute(config)
    dataset = dataset.chunk(chunks) if chunks else dataset
    return lambda: dataset.trapwave.phase_delay().compute()


def solving(thickness, **fields):
    config = ice(thickness, **({"fields": {"components": ["ved_E_r"], **fields}} if fields else {}))
    return partial(trapwave.compute, config)


def long_transect():
    config = ice(None, fields={"distance": 5e4, "receiver_height": 300})
    del config["coating"]["thickness"]
    rows = {"length": [5] * 10_000, "thickness": np.linspace(1, 30, 10_000).tolist()}
    return partial(trapwave.compute, config | {"path": rows})


CALLS = {
    "grounds": lambda: solving(span(0, 6e3, 250_000)),
    "tiles": lambda: solving(span(1, 2, 40), distance=span(1e5, 2e5, 1_100_000)),
    "heights": lambda: solving(
        300, distance=100, source_height=span(0, 50, 900), receiver_height=span(0, 50, 900)
    ),
    "transect": long_transect,
    "lookup": lambda: partial(
        trapwave.open_atlas(thick_ice()).lookup,
        frequency=1.7e7,
        thickness=np.linspace(2e3, 6e3, 100_000),
    ),
    "windows": lambda: partial(
        trapwave.open_atlas(thick_ice()).windows, "thickness", frequency=1.7e7
    ),
    "best": lambda: partial(
        trapwave.open_atlas(thick_ice()).best, "thickness", frequency=1.7e7, distance=1e5
    ),
    "reach": lambda: partial(
        thick_ice().trapwave.reach, 0, continuous=True, receiver_height=np.arange(500)
    ),
    "follow_roots": lambda: partial(trapwave.follow_roots, thick_ice(), "thickness"),
    "delay": lambda: beating_delay(None),
    "lazy_delay": lambda: beating_delay({"thickness": 250}),
    "mode_roots": lambda: partial(mode_roots, np.linspace(0, 9j, 100_000), 500),
}


def wait_until_idle():
    while True:
        before = time.process_time()
        time.sleep(0.2)
        if time.process_time() - before < 0.005:
            return


if __name__ == "__main__":
    progress.QUIET_SECONDS = 0.3
    for name in [name for name in sys.argv[1:] if name != "--exit"]:
        call = CALLS[name]()
        try:
            print("begun", name, flush=True)
            call()
        except KeyboardInterrupt:
            if "--exit" in sys.argv:
                raise
            print("stopped", name, flush=True)
        wait_until_idle()
        print("idle", flush=True)
        input()
    assert trapwave.compute(ice(1)).status == 0
    print("still solves", flush=True)
