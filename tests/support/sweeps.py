"""Small sweeps, and ways to look at what a run made of them."""

import json
import warnings

import numpy as np
import xarray as xr

from trapwave import compute
from trapwave.physics.models import Model


def paper_case(frequency=(1e5, 2e5), thickness=(0, 40, 120), **others):
    return {
        "model": "fock",
        "frequency": np.array(frequency, float).tolist(),
        "coating": {
            "thickness": np.array(thickness, float).tolist(),
            "permittivity": 15,
            "conductivity": 1e-5,
        },
        "earth": {"permittivity": 100, "conductivity": 4},
        **others,
    }


def ten_by_seven(**others):
    fields = {"components": ["ved_E_r", "hed_H_phi"], "distance": [3e5, 5e5, 9e5], "azimuth": 30}
    grid = np.geomspace(5e4, 5e5, 10), np.linspace(0, 150, 7)
    return paper_case(*grid, **{"fields": fields, "block_size": 3, **others})


def write_config(config, directory):
    path = directory / "config.json"
    path.write_text(json.dumps(config))
    return path


def read_plainly(store, **options):
    """The store as any user of xarray sees it. A warning is an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return xr.open_zarr(store, chunks=None, **options).load()


def assert_holds(store, config):
    """The store equals `compute` bit for bit, and that is not for want of numbers."""
    found, expected = read_plainly(store), compute(config)
    assert (expected.status == 0).any()
    assert np.isfinite(expected.root.where(expected.status == 0, 0)).all()
    xr.testing.assert_identical(found, expected)
    assert {n: v.dtype for n, v in found.items()} == {n: v.dtype for n, v in expected.items()}


def file_states(folder):
    """Changes if any file is written again, even with the same content."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def receipts(store):
    return [path for path in store.glob("_trapwave/edition-*/*.json") if path.stem.isdecimal()]


def spy_on_model(monkeypatch, before=lambda grounds, request: None):
    """Record each call of a model as (grounds, request)."""
    calls, solve = [], Model.solve

    def spy(model, grounds, request):
        before(grounds, request)
        calls.append((grounds, request))
        return solve(model, grounds, request)

    monkeypatch.setattr(Model, "solve", spy)
    return calls
