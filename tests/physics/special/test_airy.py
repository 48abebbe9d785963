import mpmath
import numpy as np
import pytest

from judges.fock_roots import precise_w
from support.kernels import uncached_kernel
from support.layered import assert_close
from trapwave.physics.special.airy import RAY, airy_w, exponent_change, zero_moduli

RANDOM = np.random.default_rng(0)
TURNS = np.exp(2j * np.pi * RANDOM.random(60))
POINTS = [
    *(RANDOM.uniform(0, 12, 60) * TURNS),
    *(10 ** RANDOM.uniform(1, 2, 20) * TURNS[:20]),
    *(r * RAY**n for r in (0, 9.4999, 9.5001, 30) for n in range(6)),  # the ray and Stokes lines
]


@pytest.mark.parametrize(
    "w", [uncached_kernel(lambda t: airy_w(t)), airy_w], ids=["compiled", "plain"]
)
def test_w_against_mpmath(w):
    for t in POINTS:
        value, slope, exponent = w(complex(t))
        with mpmath.workdps(20):
            exact = [complex(precise_w(t, n) * mpmath.exp(-exponent)) for n in (0, 1)]
        rate = 1 + abs(t) ** 0.5
        envelope = abs(exact[0]) + abs(exact[1]) / rate
        allowed = envelope * (1e-13 + 1e-15 * abs(exponent))
        assert_close([value, slope / rate], [exact[0], exact[1] / rate], 0, atol=allowed)


@pytest.mark.parametrize(("t", "y"), [(-1e11 + 1e5j, 50), (1e20, 1e-9), (40 * RAY * 0.999**1j, 3)])
def test_ratios_keep_their_digits_far_out_and_across_the_ray(t, y):
    (value, _, exponent), (high, _, shifted) = airy_w(complex(t)), airy_w(complex(t - y))
    with mpmath.workdps(60):
        exact = precise_w(mpmath.mpc(t) - y) / precise_w(mpmath.mpc(t))
    ratio = high / value * np.exp(exponent_change(complex(t), y, exponent, shifted))
    assert_close(ratio, complex(exact), 1e-12 + 1e-15 * y * abs(t) ** 0.5)


@pytest.mark.parametrize("index", [*range(1, 15), 40, 3000])
def test_zeros(index):
    exact = [-float(mpmath.airyaizero(index, derivative)) for derivative in (0, 1)]
    assert_close([moduli[-1] for moduli in zero_moduli(index)], exact, 4e-15)
