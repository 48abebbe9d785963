import numpy as np

from support.kernels import uncached_kernel
from support.layered import assert_close
from trapwave.physics.special.phasor import phasor


def test_wave_errs_no_more_than_the_sums_allow_for():
    random = np.random.default_rng(0)
    x, t = 10 ** random.uniform(-3, 1, 9999), 10 ** random.uniform(-1, 6, 9999) + 20j
    real, imag, modulus = phasor(x, t, 3.0)
    exact = np.exp(1j * x.astype(np.longdouble) * t + 3)
    assert (abs(real + 1j * imag - exact) < modulus * (1e-14 + 4e-16 * x * abs(t))).all()
    assert_close(modulus, abs(exact).astype(float), 1e-13)


def test_the_ends_of_the_range():
    compiled = uncached_kernel(lambda t: phasor(1.0, t, 0.0))
    assert compiled(1e40 + 1e30j) == (0, 0, 0)
    assert compiled(-800j)[2] == np.inf
    assert np.isnan(compiled(complex(0, np.nan))).all()
