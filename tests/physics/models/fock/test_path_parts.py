import numpy as np
import pytest
from scipy import special
from scipy.optimize import fsolve

from support.layered import RADIUS, SEA, assert_close, grounds_of, solve_fields
from support.mixed_paths import PathCase, solve_case
from trapwave.physics.impedance import impedance_parameter
from trapwave.physics.models.fock.paths.air import rational_air

DOUBLE_ROOT_Q = 1.634022786150 + 0.571997677292j
LAND = [], (15, 1e-3)


def field(segments, distance, *heights, frequency=1e5):
    case = PathCase(frequency, segments, RADIUS, distance, *heights)
    components, status = solve_case("fock", case, ["ved_E_r"])
    assert not status.any()
    return components["ved_E_r"]


@pytest.mark.parametrize("direction", [-1, 1j, -1j, 1])
def test_the_rational_air_is_the_log_slope_of_w(direction):
    t, turn = direction * np.geomspace(0.01, 300, 40), np.exp(2j * np.pi / 3)
    value, slope, _, _ = special.airye(t * turn)
    constant, poles, residues = rational_air(136, 1e8)
    assert_close(constant + (residues / (t[:, None] - poles)).sum(1), turn * slope / value, 1e-5)


@pytest.mark.parametrize("offset", [0, 1e-8, 1e-4])
def test_two_modes_may_merge_on_either_side_of_a_junction(offset):
    def ground(thickness, log_conductivity):
        return [(15, np.exp(log_conductivity), thickness)], SEA

    def miss(unknowns):
        q = impedance_parameter(grounds_of(1e5, *ground(*unknowns)), "TM")[0]
        return (q - DOUBLE_ROOT_Q).real, (q - DOUBLE_ROOT_Q).imag - offset

    unknowns = fsolve(miss, [40, -8], xtol=1e-13)
    assert np.hypot(*miss(unknowns)) < 1e-11
    merged, distance = ground(*unknowns), [1.1e5, 3e5, 9e5]
    nearly = merged[0], (SEA[0], SEA[1] * (1 + 1e-7))
    uniform = solve_fields("fock", grounds_of(1e5, *merged), distance)["ved_E_r"].ravel()
    assert_close(field([(1e5, *merged), (np.inf, *nearly)], distance), uniform, 1e-4)
    there, back = [(1e5, *merged), (np.inf, *LAND)], [(2e5, *LAND), (np.inf, *merged)]
    assert_close(field(there, [3e5]), field(back, [3e5]), 2e-4)


@pytest.mark.parametrize("heights", [(300, 0), (300, 100), (30, 300)])
def test_steep_terminals_are_reciprocal(heights):
    """A steep source and a steep receiver are solved by different formulas."""
    segments = [(150, *LAND), (40, [(4, 1e-3, 0.3)], SEA), (600, [], SEA)]
    there = field(segments, [790], *heights, frequency=3e7)
    assert_close(there, field(segments[::-1], [790], *heights[::-1], frequency=3e7), 2e-4)
