import numpy as np
import pytest

from support.kernels import uncached_kernel
from support.layered import assert_close
from trapwave.physics.jit.lanes import WIDTH, load, store
from trapwave.physics.special.elementary import cis, complex_exp, complex_log, complex_sqrt, exp

RANDOM = np.random.default_rng(0)
ANYWHERE = 10 ** RANDOM.uniform(-140, 140, 4000) * np.exp(2j * np.pi * RANDOM.random(4000))
AXES = [1, -1, 1j, -1j, complex(-4, -0.0), 1 + 1j, -1 - 1j, 1 + 1e-9j]
EXPONENTS = RANDOM.uniform(-700, 700, 4000) + 1e8j * RANDOM.uniform(-1, 1, 4000) ** 9


def on_lanes(function):
    @uncached_kernel
    def apply(z):
        result = np.empty_like(z)
        for start in range(0, len(z), WIDTH):
            store(result, start, function(load(z, start)))
        return result

    return apply


def one_by_one(function):
    return uncached_kernel(lambda z: np.array([function(value) for value in z]))


@pytest.mark.parametrize(
    "way", [on_lanes, one_by_one, lambda f: f], ids=["lanes", "plain", "numpy"]
)
@pytest.mark.parametrize(
    ("function", "expected", "arguments"),
    [
        (complex_exp, np.exp, EXPONENTS),
        (complex_sqrt, np.sqrt, np.concatenate([ANYWHERE, AXES, np.zeros(8)])),
        (complex_log, np.log, np.concatenate([ANYWHERE, AXES])),
    ],
    ids=["exp", "sqrt", "log"],
)
def test_against_the_c_library(way, function, expected, arguments):
    assert_close(way(function)(arguments), expected(arguments), 2e-15, atol=1e-18)


def test_the_ends_of_the_range():
    x = np.array([-np.inf, -1e300, -709, 0, 710, 1e300, np.inf, np.nan])
    assert np.array_equal(on_lanes(exp)(x), [0, 0, 0, 1, *[np.inf] * 3, np.nan], equal_nan=True)
    with np.errstate(all="ignore"):
        assert (abs(cis(np.geomspace(1e9, 1e300, 100))) < 1.01).all()
