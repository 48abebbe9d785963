"""The radial functions, run uncompiled, against mpmath's Bessel functions."""

import mpmath
import numpy as np
import pytest

from support.layered import METAL, assert_close, grounds_of
from trapwave.physics.jit.lanes import spread
from trapwave.physics.models.full_wave.shells import Shell, cross_shell
from trapwave.physics.models.full_wave.sphere import mode_function, pick_sphere, spheres_of
from trapwave.physics.special.riccati import (
    INGOING,
    OUTGOING,
    REGULAR,
    Radial,
    as_ratio,
    debye_form,
    uniform_form,
)

SIZE = 400.0
STACK = [(3, 1e-6, 4000), (12, 1e-7, 9000)]


def riccati(kind, order, x):
    """√x times the Bessel function, and its slope."""
    with mpmath.workdps(30):
        order, x = mpmath.mpc(order), mpmath.mpc(x)
        value, root = kind(order, x), mpmath.sqrt(x)
        return root * value, root * (kind(order - 1, x) + value * (0.5 - order) / x)


@pytest.mark.parametrize("delta", [0.001j, 0.03 + 0.01j, -0.09 - 0.02j, -0.5 + 0.02j, 0.4 - 0.1j])
@pytest.mark.parametrize(
    ("turn", "kind"),
    [(OUTGOING, mpmath.hankel1), (REGULAR, mpmath.besselj), (INGOING, mpmath.hankel2)],
)
def test_uniform_form(delta, turn, kind):
    value, slope = riccati(kind, SIZE * (1 + delta), SIZE)
    ours = as_ratio(uniform_form(complex(np.cbrt(SIZE / 2)), spread(delta), turn)[0])
    assert_close(ours.slope[0], complex(slope / value), 1e-6)


@pytest.mark.parametrize("permittivity", [1 + 0j, 2 + 0.5j])
def test_debye_form(permittivity):
    index, beta = permittivity**0.5, 2.5 + 0.1j
    value, slope = riccati(mpmath.besselj, SIZE * beta, SIZE * index)
    ours = debye_form(SIZE, permittivity, (beta**2 - permittivity) ** 0.5)[0]
    assert_close(ours, complex(slope / value) * index, 1e-8)


@pytest.mark.parametrize("beta", [0.3 + 0.01j, 1.41 + 0.001j, 1.6 + 0.1j])
@pytest.mark.parametrize("depth", [0.5, 25.0])
def test_a_shell_carries_a_bessel_function(beta, depth):
    permittivity, inner = 2 + 0.001j, SIZE - depth
    index, stretch = permittivity**0.5, np.sqrt(SIZE / inner)
    below, above = (
        np.array(riccati(mpmath.besselj, SIZE * beta, x * index), complex) for x in (inner, SIZE)
    )
    start = Radial(stretch + 0j, index * below[1] / below[0] / stretch, 0j, 0j, 0j)
    shell = Shell(SIZE, permittivity, 1 + 0j, np.log(inner / SIZE), 0.0)
    end = cross_shell(shell, spread(beta**2 - 1), spread(0j), start)
    ours = np.array([end.value, end.slope / index]) * np.exp(end.level)
    assert_close(ours[:, 0], above / below[0], 1e-7)


@pytest.mark.parametrize("earth", [METAL, (15, 1e-3), (2, 1e-8)])
@pytest.mark.parametrize(
    ("t", "creeping"), [(2 + 3j, True), (20 + 30j, True), (300 + 9j, False), (-170 + 4j, False)]
)
def test_the_mode_functions_rate_is_its_derivative(earth, t, creeping):
    sphere = pick_sphere(spheres_of(grounds_of(1e4, STACK, earth)), 0, True)
    _, rate, level = mode_function(sphere, spread(t), creeping, True)
    ring = 0.01 * np.exp(2j * np.pi * np.arange(8) / 8)
    values, _, levels = mode_function(sphere, t + ring, creeping, True)
    assert_close(rate[0], np.mean(values * np.exp(levels - level) / ring), 1e-8)


@pytest.mark.parametrize("creeping", [False, True])
def test_a_lane_does_not_depend_on_the_others(creeping):
    """These take different forms of the functions, and different numbers of steps in a shell."""
    layers = [(3, 1e-8, 30_000), (12, 1e-7, 9000)]
    sphere = pick_sphere(spheres_of(grounds_of(1e5, layers, (2, 1e-9))), 0, True)
    t = np.array([0.3 + 2j, -20 + 9j, 5 + 60j, 280 + 1j, 512 + 0.1j, -400 + 4j, 4e3 - 30j, -900j])
    with np.errstate(all="ignore"):  # each form is worked out in the lanes that do not use it too
        together = np.array(mode_function(sphere, t, creeping, False))
    alone = np.array([mode_function(sphere, spread(one), creeping, False) for one in t])
    assert_close(together, alone[..., 0].T, 1e-14)
