import numpy as np

from support.kernels import uncached_kernel
from support.layered import assert_close
from trapwave.physics.jit.lanes import (
    LANE_NUMBERS,
    WIDTH,
    gather,
    lane,
    lane_sum,
    load,
    polynomial,
    store,
    where,
    with_lane,
)

COEFFICIENTS = (0.5, -1.0, 2.0, 0.25, 3.0)


def mix_lanes(numbers, into):
    z = load(numbers, 0)
    store(into, (0, 0), gather(numbers, 15 - 2 * load(LANE_NUMBERS, 0)))
    store(into, (1, 0), with_lane(z, 5, lane(z, 2) + lane(z.real, 7) + gather(numbers, 9.0)))
    store(into, (2, 0), where(~(z.real > 0), lane_sum(z), lane_sum(z.imag)))
    store(into, (3, 0), polynomial(z, COEFFICIENTS) + polynomial(z, (1.0, 2.0)))


def test_compiled_lanes_mean_what_their_python_does():
    numbers = np.random.default_rng(0).normal(size=4 * WIDTH).view(complex)
    plain, compiled = np.full((2, 4, WIDTH), np.nan, complex)
    mix_lanes(numbers, plain)
    uncached_kernel(mix_lanes)(numbers, compiled)
    assert_close(compiled, plain, 1e-14)
