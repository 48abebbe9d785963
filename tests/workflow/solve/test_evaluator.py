from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from support.sweeps import paper_case, spy_on_model
from trapwave import compute
from trapwave.physics.models import MODELS
from trapwave.physics.request import Request
from trapwave.workflow.grid import GEOMETRY_AXES, load_sweep
from trapwave.workflow.solve import (
    Links,
    OverBudgetError,
    budget,
    interruptible,
    solve,
    solve_field,
)
from trapwave.workflow.solve.cost import seconds_of
from trapwave.workflow.solve.evaluator import MAX_DISTANCES, PIECE_SECONDS
from trapwave.workflow.solve.links import calls_for

GEOMETRY = {
    "distance": [3e5, 4e5, 5e5, 6e5],
    "source_height": [0.0, 50.0],
    "receiver_height": [0.0, 100.0, 200.0],
    "azimuth": [20.0, 70.0],
}
PATHS = load_sweep(paper_case(1e5)).paths({"thickness": np.arange(3)})


def links_at(positions):
    """From rows of a path's number and a position along each axis of `GEOMETRY`."""
    path, *rest = np.transpose(positions)
    axes = zip(GEOMETRY.items(), rest, strict=True)
    return Links(PATHS, path, {axis: np.array(values)[at] for (axis, values), at in axes})


EVERY = np.array(list(product(range(3), *(range(len(values)) for values in GEOMETRY.values()))))


@pytest.mark.parametrize("count", [1, 7, 60, 400])
def test_any_list_of_links_gives_the_grids_values_and_solves_no_other(count, monkeypatch):
    grid = compute(paper_case(1e5, fields=GEOMETRY | {"components": "hed_E_phi"})).hed_E_phi
    chosen = EVERY[np.random.default_rng(count).integers(len(EVERY), size=count)]
    calls = spy_on_model(monkeypatch)
    field, status = solve_field("fock", "hed_E_phi", links_at(chosen))
    np.testing.assert_allclose(field, grid.values[*chosen.T], rtol=1e-6, equal_nan=False)
    assert not status.any()
    solved = sum(len(grounds) * np.prod(request.geometry.shape) for grounds, request in calls)
    assert solved == len(np.unique(chosen, axis=0))


def test_a_full_grid_is_one_call_in_any_order_and_with_repeats():
    shuffled = np.random.default_rng(0).permutation(np.r_[EVERY, EVERY[::5]])
    ((_, call),) = calls_for(links_at(shuffled))
    assert {axis: call.axes[axis].tolist() for axis in GEOMETRY_AXES} == GEOMETRY


def test_a_long_radial_is_cut_so_that_it_can_be_stopped(monkeypatch):
    distance = np.linspace(3e5, 9e5, 2 * MAX_DISTANCES + 1)
    geometry = dict.fromkeys(GEOMETRY_AXES, 0 * distance) | {"distance": distance}
    calls = spy_on_model(monkeypatch)
    solve_field("fock", "ved_E_r", Links(PATHS, np.zeros(len(distance), int), geometry))
    assert [request.geometry.shape[0] for _, request in calls] == [MAX_DISTANCES, MAX_DISTANCES, 1]


def test_pieces_shrink_before_the_dear_grounds_and_not_after(monkeypatch):
    """The first piece is of thin coatings alone, so the clock could give no warning."""
    sweep = load_sweep(paper_case(3e7, np.r_[np.linspace(0, 1, 900), np.linspace(3e3, 4e3, 900)]))
    paths = sweep.paths({"thickness": np.arange(1800)})
    monkeypatch.setitem(MODELS, "dear", replace(MODELS["fock"], cost=MODELS["full-wave"].cost))
    calls = spy_on_model(monkeypatch)
    interruptible("Solving")(solve)("dear", paths, sweep.request)
    pieces = [grounds.thickness[:, 0] for grounds, _ in calls]
    assert np.concatenate(pieces).tolist() == paths.grounds.thickness[:, 0].tolist()
    assert len(pieces[0]) > 800
    seconds = seconds_of("dear", paths, sweep.request)
    of_pieces = np.split(seconds, np.cumsum([len(piece) for piece in pieces]))
    assert max(map(sum, of_pieces)) < 1.5 * PIECE_SECONDS < seconds.sum() / 8


def test_a_budget_stops_before_the_solve_that_would_pass_it(monkeypatch):
    seconds, calls = seconds_of("fock", PATHS, Request()).sum(), spy_on_model(monkeypatch)
    with budget(2.5 * seconds):
        interruptible("Solving")(solve)("fock", PATHS, Request())
        solve("fock", PATHS, Request())
        with pytest.raises(OverBudgetError):
            solve("fock", PATHS, Request())
    assert len(calls) == 2
    assert not solve("fock", PATHS, Request())["status"].any()
