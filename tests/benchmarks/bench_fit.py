"""A fit of one unknown to 12 distances, in forward curves: counted, and by CPU time.

A curve's time is a 2,000th of one call of `compute` over the same range and distances.
"""

from functools import partial
from time import process_time

import numpy as np

from support.radials import FAR, NEAR, bare, coated, curve, quiet_fit, radial

CURVES = 2000
CASES = {
    "a conductivity": (bare, np.geomspace(1e-4, 1, CURVES), 5e-3, NEAR),
    "a thickness among beats": (coated, np.linspace(0, 300, CURVES), 160, FAR),
}


def measure() -> list[tuple[str, float, str]]:
    figures = []
    for model in ("full-wave", "fock"):
        for label, (make, grid, truth, distance) in CASES.items():
            table = radial(make(truth, model=model), distance)
            fit = partial(quiet_fit, make(grid[[0, -1]], model=model), table)
            sweep = partial(curve, make(grid, model=model) | {"polarizations": "TM"}, distance)
            solved = fit().attrs["forward_curves"]
            fitting, sweeping = np.min([(seconds(fit), seconds(sweep)) for _ in range(3)], axis=0)
            figures += [
                (f"{model}, {label}: curves solved", solved, "2000 at most"),
                (f"{model}, {label}: time, in curves", CURVES * fitting / sweeping, "2000 at most"),
                (f"{model}, {label}: ms", 1e3 * fitting, ""),
            ]
    return figures


def seconds(work):
    start = process_time()
    work()
    return process_time() - start
