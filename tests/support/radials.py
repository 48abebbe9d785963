"""Grounds to fit, and measurements of them made by the forward model."""

import warnings

import numpy as np

import trapwave

NEAR = np.linspace(10e3, 120e3, 12)
FAR = np.linspace(50e3, 600e3, 12)


def bare(conductivity, permittivity=15, model="fock"):
    earth = {"permittivity": permittivity, "conductivity": conductivity}
    return {"model": model, "frequency": 1e6, "earth": earth}


def coated(thickness, permittivity=15, conductivity=1e-6, model="fock"):
    coating = {"thickness": thickness, "permittivity": permittivity, "conductivity": conductivity}
    earth = {"permittivity": 80, "conductivity": 4}
    return {"model": model, "frequency": 1e5, "coating": coating, "earth": earth}


def ice(thickness, conductivity=2e-6):
    coating = {"thickness": thickness, "permittivity": 3.2, "conductivity": conductivity}
    return {"model": "fock", "frequency": 1e7, "coating": coating, "earth": "sea-water"}


def curve(config, distance, quantity="field_strength", **fields):
    dataset = trapwave.compute(config | {"fields": {"distance": list(distance), **fields}})
    return getattr(dataset.trapwave, quantity)().values


def radial(config, distance, noise=1.0, seed=0):
    scatter = np.random.default_rng(seed).normal(0, noise, len(distance))
    return {"distance": distance, "field_strength": curve(config, distance) + scatter}


def quiet_fit(*arguments, **keywords):
    """Its warnings are still in its attributes."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return trapwave.fit(*arguments, **keywords)


def holds(found, name, values):
    """Whether some solution's interval holds each value."""
    values = np.asarray(values)[..., None]
    return ((found[f"{name}_low"].values <= values) & (values <= found[f"{name}_high"].values)).any(
        -1
    )


def coverage(make, ranges, truth, distance, trials, *, stated=False, power="1 kW"):
    """The share of seeded trials with 1 dB of noise in which each true value is in an interval.

    `make` takes the values of `truth` in order, or in their place the `ranges`.
    """
    clean = curve(make(*truth.values()), distance)
    truth = truth | ({"power": 1e3} if power == "unknown" else {})
    hits = []
    for noise in np.random.default_rng(0).normal(size=(trials, len(distance))):
        table = {"distance": distance, "field_strength": clean + noise}
        table |= {"uncertainty": np.ones(len(distance))} if stated else {}
        found = quiet_fit(make(*ranges), table, power)
        hits.append([holds(found, name, value) for name, value in truth.items()])
    return dict(zip(truth, np.mean(hits, axis=0).tolist(), strict=True))
