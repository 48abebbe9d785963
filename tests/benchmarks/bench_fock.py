"""What layers and components cost the Fock model, and its roots beside scipy's, by CPU time."""

import re

import numpy as np
from benchmarks.bench_curves import seconds, seconds_per_curve
from scipy import special

import trapwave
from support.kernels import uncached_kernel
from trapwave.physics.jit.decorators import ROUTE
from trapwave.physics.models.fock.fields import residues, terms
from trapwave.physics.models.fock.modes import roots

VECTOR = "a share of 0.8 or more"
GROUNDS = 50_000
DISTANCES = {"from": "200 km", "to": "2000 km", "count": 64}
CONDUCTIVITIES = {"from": 1e-5, "to": 5, "count": GROUNDS, "scale": "log"}


def bare_case(model, components=("ved_E_r",), distance=DISTANCES, count=GROUNDS):
    return {
        "model": model,
        "frequency": "100 kHz",
        "earth": {"permittivity": 15, "conductivity": CONDUCTIVITIES | {"count": count}},
        "polarizations": ["TM"],
        "modes": 1,
        "fields": {"components": list(components), "distance": distance},
    }


def coated_case(model, count=GROUNDS):
    """The paper's ground, from no coating to well into the trapped region."""
    thickness = {"from": 0, "to": 180, "count": count}
    return bare_case(model) | {
        "coating": {"thickness": thickness, "permittivity": 15, "conductivity": 1e-5},
        "earth": {"permittivity": 100, "conductivity": 4},
    }


def scipy_newton(q, count):
    """From the nearer of the zeros of w and w′, with no check that the roots are all there."""
    turn = np.exp(2j * np.pi / 3)
    zeros, slope_zeros, _, _ = special.ai_zeros(count)
    t = (np.where(abs(q[:, None]) ** 2 > -zeros, zeros, slope_zeros) / turn).ravel()
    q, active = np.repeat(q, count), np.arange(t.size)
    for _ in range(30):
        value, slope, _, _ = special.airy(t[active] * turn)
        slope *= turn
        step = (slope - q[active] * value) / (t[active] * value - q[active] * slope)
        t[active] -= step
        if not len(active := active[abs(step) > 1e-8]):
            break
    return t


def roots_against_scipy():
    random = np.random.default_rng(0)
    q = 10 ** random.uniform(-2, 2, 20_000) * np.exp(1j * np.pi * random.random(20_000))
    assert np.isfinite(trapwave.mode_roots(q, 30)).all()
    ours = seconds(lambda: trapwave.mode_roots(q, 30)) / len(q)
    return seconds(lambda: scipy_newton(q[:500], 30)) / 500 / ours


def vector_share(kernel, inner):
    """Of the multiplications in the routine that holds a kernel's inner loops, the vector ones."""
    if ROUTE != "private":  # only that route keeps a routine's code apart
        return np.nan
    # Cached machine code cannot be inspected, so compile a copy, and with it the routine.
    uncached_kernel(kernel.py_func).compile(kernel.signatures[0])
    assembly = inner.inspect_asm(inner.signatures[0])
    x86, arm = r"v?(?:mul|fn?m(?:add|sub)\d*)[ps]d", r"fm(?:ul|l[as]|add|sub)\S*\s+\S+"
    products = re.findall(rf"^\s+({x86}|{arm})", assembly, re.MULTILINE)
    return np.mean([name.endswith("pd") or ".2d" in name for name in products])


def measure() -> list[tuple[str, float, str]]:
    bare = seconds_per_curve(bare_case("fock"))
    every = seconds_per_curve(bare_case("fock", ("ved", "vmd", "hed", "hmd")))
    near = {"from": "3 km", "to": "2000 km", "count": 64, "scale": "log"}
    return [
        ("fock: coated against bare", seconds_per_curve(coated_case("fock")) / bare, "at most 2"),
        ("fock: all 18 components against ved_E_r", every / bare, "at most 8"),
        (
            "fock: a curve from one wavelength against the same",
            seconds_per_curve(bare_case("fock", distance=near, count=10_000)) / bare,
            "",
        ),
        ("mode_roots against Newton on scipy", roots_against_scipy(), "30 or more"),
        ("vector products, root loop", vector_share(roots._solve_block, roots._refine), VECTOR),
        ("vector products, sum loop", vector_share(residues._sum_grounds, terms.sum_terms), VECTOR),
    ]
