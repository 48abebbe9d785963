import numpy as np
import pytest

from support.layered import METAL, SEA, assert_close, grounds_of, solve_fields
from trapwave.physics.impedance import impedance_parameter
from trapwave.physics.models import MODELS
from trapwave.physics.models.fock import solver
from trapwave.physics.models.fock.as_printed import printed_impedance_parameter
from trapwave.physics.models.fock.fields import methods
from trapwave.physics.request import Request


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("fock-as-printed", [0.4883 + 0.8882j, 2.6443 + 0.0189j, 3.9801 + 0.0424j]),
        ("fock", [0.5304 + 0.8769j, 2.7391 + 0.1133j, 4.1118 + 0.1846j]),
    ],
)
def test_first_root_in_the_papers_case(model, expected):
    modes = MODELS[model].solve(grounds_of(1e5, [(15, 1e-5, [0, 40, 50])], SEA), Request()).modes
    assert_close(modes.root[:, 0, 0], expected, 0, atol=7e-5)


def test_q_is_what_the_papers_equations_say_letter_for_letter():
    thickness = np.linspace(0, 400, 41)
    grounds = grounds_of(1e5, [(15, 1e-5, thickness)], (20, 1e-2))
    k0, m = grounds.wavenumber, grounds.fock_scale
    k1, k2 = k0 * np.sqrt(grounds.complex_permittivity.T)
    gamma, surface = np.sqrt(k1**2 - k0**2), k1 / k2 * np.sqrt(1 - (k1 / k2) ** 2)
    electric = (gamma - k1 * surface) / (gamma + k1 * surface) * np.exp(-2j * gamma * thickness)
    magnetic = (gamma * surface + k1) / (gamma * surface - k1) * np.exp(-2j * gamma * thickness)
    tm = -1j * k0 * gamma / k1**2 * m * (1 - electric) / (1 + electric)
    te = -1j * gamma / k0 * m * (1 - magnetic) / (1 + magnetic)
    assert_close(printed_impedance_parameter(grounds, "TM"), tm, 1e-12)
    assert_close(printed_impedance_parameter(grounds, "TE"), te, 1e-12)


@pytest.mark.parametrize("polarization", ["TM", "TE"])
def test_over_a_perfect_conductor_the_paper_is_right(polarization):
    grounds = grounds_of(1e5, [([15, 15, 1], [1e-5, 0, 0], [30, 0, 30])], METAL)
    expected = impedance_parameter(grounds, polarization)
    assert_close(printed_impedance_parameter(grounds, polarization), expected, 1e-13)


def test_growing_waves_are_summed_alike_by_every_method(monkeypatch):
    """As printed, the earth supplies energy, so roots lie where no passive ground has them."""
    grounds = grounds_of(1e5, [(15, 1e-7, np.linspace(0, 120, 25))], (20, 1e-2))
    geometry = np.geomspace(2e4, 2e5, 16), 0, [0, 9e3]
    usual = solve_fields("fock-as-printed", grounds, *geometry)
    monkeypatch.setattr(solver, "EFFORTS", [methods.EFFORTS[1]._replace(most_modes=9000)] * 2)
    for name, values in solve_fields("fock-as-printed", grounds, *geometry).items():
        assert_close(usual[name], values, 5e-7)


def test_two_layers_are_refused():
    with pytest.raises(ValueError, match="one coating layer"):
        printed_impedance_parameter(grounds_of(1e5, [(3, 0, 1)] * 2, SEA), "TM")
