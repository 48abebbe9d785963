"""The cost of full-wave paths, against counts of the solver's own work. Nothing is timed."""

from functools import partial

import numpy as np
import pytest

from support.layered import RADIUS, field_request
from support.mixed_paths import PathCase, paths_of, random_workload, solve_case
from trapwave.physics.costs.path_mesh import mesh_nodes
from trapwave.physics.models import MODELS
from trapwave.physics.models.full_wave.paths import march
from trapwave.physics.models.full_wave.paths.efforts import EFFORTS
from trapwave.physics.models.full_wave.paths.layout import layout_of
from trapwave.physics.models.full_wave.paths.line import stack_of
from trapwave.physics.models.full_wave.paths.mesh import mesh_for
from trapwave.physics.routes import distinct_grounds, routes_of

SEA, LAND = ([], (80, 4)), ([], (15, 1e-3))
COAST = PathCase(1e7, [(2e4, *LAND), (np.inf, *SEA)], RADIUS, [1e5])


def task_of(*cases):
    return paths_of(*cases), field_request(*cases[0][3:], components=["ved_E_r"])


def true_nodes(case):
    """Of each segment at the second effort."""
    paths, request = task_of(case)
    geometry, effort = request.geometry, EFFORTS[1]
    routes = routes_of(*distinct_grounds(paths), paths.start, geometry.distance, True)
    places = layout_of(routes, 0, geometry, effort, partial(stack_of, routes.grounds)).places
    return np.array([len(mesh_for(place, effort).permittivity) * effort.order for place in places])


def estimate(*cases):
    return MODELS["full-wave"].cost.seconds(*task_of(*cases)).sum()


def test_the_estimated_nodes_follow_the_meshes():
    ratios = []
    for seed in range(2000, 2150):
        case = random_workload(np.random.default_rng(seed))
        paths, request = task_of(case)
        ratios.append(mesh_nodes(paths, request.geometry).max() / true_nodes(case).max())
    assert np.min(ratios) > 0.65
    assert np.max(ratios) < 1.7
    assert 0.9 < np.median(ratios) < 1.15


@pytest.mark.parametrize(
    "case",
    [
        COAST._replace(receiver_height=3e3),
        COAST._replace(segments=[(2e4, *SEA), (np.inf, [(3.2, 1e-5, 1.5e3)], SEA[1])]),
        COAST._replace(segments=[(2e4, *SEA), (np.inf, [], (4, 0))], distance=[9e5]),
    ],
    ids=["a high receiver", "a glacier", "a lossless earth"],
)
def test_the_cost_grows_as_the_square_to_the_cube_of_the_nodes(case):
    growth = true_nodes(case).max() / true_nodes(COAST).max()
    assert growth > 5
    assert growth**2 < estimate(case) / estimate(COAST) < growth**3


@pytest.mark.parametrize(
    ("first", "height", "is_shared"), [(2e4, 0, True), (10, 0, False), (2e4, 3e3, False)]
)
def test_lengths_share_their_work_unless_echoes_or_size_prevent_it(first, height, is_shared):
    cases = [
        COAST._replace(segments=[(length, *LAND), (np.inf, *SEA)], receiver_height=height)
        for length in first * np.linspace(1, 2, 100)
    ]
    assert (estimate(*cases) < 20 * estimate(cases[0])) == is_shared


def test_a_mesh_too_large_for_two_efforts_is_neither_solved_nor_charged(monkeypatch):
    layers = [(3 + n % 2, 1e-5, 3) for n in range(120)]
    case = COAST._replace(segments=[(2e4, *SEA), (np.inf, layers, SEA[1])])
    monkeypatch.setattr(march, "guide_of", lambda *_: pytest.fail("a guide was solved"))
    assert solve_case("full-wave", case, ["ved_E_r"])[1].all()
    assert estimate(case) < 10 * estimate(COAST)
