import numpy as np
import pytest

from support.layered import METAL, SEA, assert_close, grounds_of, random_grounds
from trapwave.physics.impedance import INFINITE, impedance_parameter

both = pytest.mark.parametrize("polarization", ["TM", "TE"])


def q_of(polarization, layers, earth=SEA):
    return impedance_parameter(grounds_of(1e5, layers, earth), polarization)


def test_a_coated_perfect_conductor_gives_the_papers_22_and_36():
    thickness = np.linspace(1, 500, 50)
    grounds = grounds_of(1e5, [(15, 1e-5, thickness)], METAL)
    medium = grounds.complex_permittivity[:, 0]
    gamma, m = np.sqrt(medium - 1), grounds.fock_scale
    tangent = np.tan(gamma * grounds.wavenumber * thickness)
    assert_close(impedance_parameter(grounds, "TM"), m * gamma * tangent / medium, 1e-13)
    assert_close(impedance_parameter(grounds, "TE"), -m * gamma / tangent, 1e-13)


@both
def test_splitting_a_layer_or_adding_an_empty_one_changes_nothing(polarization):
    whole = q_of(polarization, [(15, 1e-5, 96)])
    assert_close(q_of(polarization, [(15, 1e-5, 3)] * 32), whole, 1e-13)
    assert q_of(polarization, [(3, 1, 0), (15, 1e-5, 96), (80, 0, 0)]) == whole


@both
def test_an_opaque_layer_hides_the_earth(polarization):
    assert_close(q_of(polarization, [(*SEA, 5e3)], (3, 0)), q_of(polarization, []), 1e-14)


@both
def test_a_coating_of_air_is_the_limit_of_a_thin_medium(polarization):
    assert_close(q_of(polarization, [(1, 0, 70)]), q_of(polarization, [(1 + 1e-12, 0, 70)]), 1e-7)


def test_a_bare_perfect_conductor():
    assert q_of("TM", [], METAL) == 0
    assert q_of("TE", [], METAL) == q_of("TE", [(15, 0, 0)], METAL) == INFINITE


def test_quarter_and_half_waves_swap_and_restore_the_conductor():
    quarter = np.pi / 2 / np.sqrt(14) / grounds_of(1e5, [], METAL).wavenumber[0]
    assert q_of("TM", [(15, 0, quarter)], METAL) == INFINITE
    assert q_of("TE", [(15, 0, quarter)], METAL) == 0
    assert q_of("TE", [(15, 0, 2 * quarter)], METAL) == INFINITE
    assert q_of("TE", [(15, 0, quarter)] * 2, METAL) == INFINITE


@both
def test_passive_grounds_absorb(polarization):
    q = impedance_parameter(random_grounds(np.random.default_rng(0), 2000), polarization)
    assert (q.imag > 0).all()
