"""Mixed paths for tests."""

import json

import numpy as np

from trapwave.workflow.grid import load_embedded, load_sweep
from trapwave.workflow.grid.blocks import positions_in, whole

ICE = {"permittivity": 4, "conductivity": 1e-3}


def along(path, **others):
    earth = {"material": "sea-water", "refractivity": 315}
    return {"model": "fock", "frequency": "5 MHz", "earth": earth, "path": path} | others


def ice_edge(lengths=(5e3, 2e4), thicknesses=(0.5, 1, 2), **others):
    pack = {"name": "pack", "coating": ICE | {"thickness": thicknesses}}
    return along([{"length": "12 km", "earth": "land"}, {"length": lengths}, pack], **others)


def paths_of(config):
    """Every path of a sweep, once the config that it embeds is seen to give the same."""
    sweep = load_sweep(config)
    again = load_embedded(json.loads(json.dumps(sweep.config, allow_nan=False)))
    assert again.config == sweep.config
    assert again.notes == sweep.notes
    assert list(again.coordinates) == list(sweep.coordinates)
    paths, same = (one.paths(positions_in(whole(one.ground_sizes))) for one in (sweep, again))
    assert_same_paths(paths, same)
    return paths


def assert_same_paths(found, expected):
    assert found.length.shape == expected.length.shape
    np.testing.assert_array_equal(found.as_table(), expected.as_table())


def by_segment(paths, name):
    """A field of the grounds, over (path, segment, …)."""
    return paths.by_segment(getattr(paths.grounds, name))
