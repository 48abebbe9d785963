import numpy as np
import pytest

from support.layered import SEA, assert_close, grounds_of, random_grounds
from trapwave import mode_roots
from trapwave.physics.models import MODELS
from trapwave.physics.regimes import describe_modes
from trapwave.physics.request import Request
from trapwave.physics.status import Status

GROUND = grounds_of(1e5, [(15, 0, 100)], SEA)  # m = 18.83, so Im t must be below 112.8
CREEPING = 1.2 + 2j


def described(first, candidates, status=0):
    arrays = [[1j]], [[[first]]], np.reshape(candidates, (1, 1, -1)), [[status]]
    return describe_modes(GROUND, ("TM",), *map(np.array, arrays))


@pytest.mark.parametrize(
    ("first", "candidates", "regime", "count"),
    [
        (CREEPING, [], 0, 0),
        (1.99 + 0.1j, [1.99 + 0.1j], 0, 0),
        (CREEPING, [10 + 5.8j, np.nan], 0, 0),
        (CREEPING, [10 + 5.7j, np.nan], 1, 1),
        (CREEPING, [900 + 113j, 900 + 112j], 1, 1),
        (2 + 0j, [30 + 3j, CREEPING, 2 + 0j], 2, 2),
    ],
)
def test_each_condition_of_the_rule(first, candidates, regime, count):
    modes = described(first, candidates)
    assert (modes.regime.item(), modes.trapped_count.item()) == (regime, count)
    assert np.isnan(modes.trapped_root.item()) == (count == 0)


def test_the_least_attenuated_trapped_mode_is_reported():
    modes = described(CREEPING, [50 + 9j, np.nan, 20 + 4j])
    m = GROUND.fock_scale[0]
    assert_close(modes.trapped_index, 1 + (20 + 4j) / (2 * m * m), 1e-15)
    assert_close(modes.trapped_attenuation, 20 * np.log10(np.exp(4 * m * 1e3 / 6.37e6)), 1e-12)


def test_a_failed_ground_reports_nothing():
    modes = described(3 + 0j, [3 + 0j], Status.ROOTS_INCOMPLETE)
    assert (modes.regime.item(), modes.trapped_count.item(), modes.status.item()) == (-1, -1, 2)
    assert np.isnan([modes.root.item(), modes.trapped_root.item()]).all()


def test_the_papers_windows():
    phase = np.array([0, 1.5, 1.6, 3.1, 3.2])
    grounds = grounds_of(1e5, [(5, 0, phase / 4 / GROUND.wavenumber)] * 2, SEA)
    modes = MODELS["fock"].solve(grounds, Request(polarizations=("TE", "TM"))).modes
    assert_close(modes.electrical_thickness, phase, 1e-14)
    assert modes.paper_window.T.tolist() == [[0, 0, 1, 1, 0], [0, 1, 0, 0, 0]]


def test_fock_finds_the_trapped_mode_however_few_are_stored():
    grounds = random_grounds(np.random.default_rng(1), 3000)
    few = MODELS["fock"].solve(grounds, Request(modes=1)).modes
    roots = mode_roots(few.q, 200)
    many = describe_modes(grounds, ("TM", "TE"), few.q, roots, roots, np.zeros(few.q.shape))
    seen = ~(few.trapped_root.imag > roots[..., -1].imag)
    assert set(few.regime[seen]) == {0, 1, 2}
    assert np.array_equal(few.regime[seen], many.regime[seen])
    trapped = seen & (few.regime > 0)
    assert_close(few.trapped_root[trapped], many.trapped_root[trapped], 1e-12)
