import numpy as np
import pytest
from scipy import linalg, special

from support.layered import RADIUS, SEA, assert_close
from support.mixed_paths import PathCase, solve_case
from trapwave.physics.models.full_wave.paths.rings import rings, standing_rings
from trapwave.physics.models.full_wave.paths.spectrum import modes_of
from trapwave.physics.status import Status


def test_rings_are_hankels_functions():
    index = np.geomspace(0.3, 40, 21) * np.exp(1j * np.linspace(0, 1.5, 21))
    phases = np.geomspace(1e-3, 1e5, 60)
    z = phases[:, None] * index
    scale = np.sqrt(np.pi * z / 2) * np.exp(0.25j * np.pi)
    expected = [special.hankel1e(order, z) * scale for order in (0, 1)]
    assert_close(rings(index, np.zeros_like(index), phases, 0.0), expected, 2e-6)


def test_standing_rings_are_bessels_functions():
    index = np.geomspace(0.3, 4e4, 21) * np.exp(1j * np.linspace(0.001, 1.5, 21))
    phases = np.geomspace(1e-6, 12, 30)
    z = phases[:, None] * index
    scale = np.sqrt(2 * np.pi * z) * np.exp(1j * (np.pi / 4 + z.real))
    expected = [special.jve(order, z) * scale for order in (0, 1)]
    found = [standing_rings(index, np.array([phase]), phase)[:, 0] for phase in phases]
    assert_close(np.stack(found, axis=1), expected, 1e-8)


@pytest.mark.parametrize(("count", "order"), [(3, 6), (20, 8)])
def test_a_chain_has_the_modes_of_its_whole_matrix(count, order):
    random, shape = np.random.default_rng(count), (count, order + 1)

    def complexes(*shape):
        return random.normal(size=shape) + 1j * random.normal(size=shape)

    stiffness, potential = complexes(*shape, order + 1), complexes(*shape)
    stiffness, mass = stiffness + stiffness.mT, 2 + complexes(*shape) / 2
    stiffness -= np.eye(order + 1) * stiffness.sum(axis=1)[:, None]  # a constant feels none
    whole, whole_mass = np.zeros((2, count * order + 1, count * order + 1), complex)
    for element in range(count):
        own = slice(element * order, (element + 1) * order + 1)
        whole[own, own] += stiffness[element] + np.diag(potential[element])
        whole_mass[own, own] += np.diag(mass[element])

    is_sliver = np.arange(count) % 3 > 0
    roots, modes = modes_of(stiffness, potential, mass, complexes(count, order), is_sliver)
    assert_close(np.sort(roots), np.sort(linalg.eigvals(-whole, whole_mass)), 1e-9)
    left_over = whole @ modes + whole_mass @ modes * roots
    assert (linalg.norm(left_over, axis=0) < 1e-9 * linalg.norm(modes, axis=0)).all()


def test_a_coating_too_thick_for_a_mesh_is_flagged_beyond_its_edge():
    segments = [(1e3, [], SEA), (np.inf, [(3.2, 1e-5, 3e3)], SEA)]
    found, status = solve_case("full-wave", PathCase(3e7, segments, RADIUS, [500, 2e3]))
    assert [*status] == [Status.SOLVED, Status.FIELD_INACCURATE]
    assert np.isnan(found["ved_E_r"]).tolist() == [False, True]
