"""Over the whole of the ranges that the contours use, against scipy's Bessel functions."""

import numpy as np
import pytest
from scipy import special

from support.layered import assert_close
from trapwave.physics.jit.lanes import WIDTH
from trapwave.physics.special.hankel import (
    FARTHEST_BESSEL,
    NEAREST_HANKEL,
    bessel_pair,
    hankel_pair,
)

ANGLES = np.array([-0.13, 0, 0.3, 1, 1.6, 2.6, 3, 3.14])


def hankel_error(z):
    """The relative error of each order, and the one that is declared."""
    even, odd, doubt = hankel_pair(1j / z)
    factor = np.sqrt(2 / (np.pi * z)) * np.exp(-0.25j * np.pi)
    exact = special.hankel1e([[0], [1]], z)
    return abs(factor * np.array([even, -1j * odd]) / exact - 1), np.sqrt(doubt)


@pytest.mark.parametrize(
    ("size", "accuracy"),
    [(NEAREST_HANKEL, 1e-13), (11, 1e-13), (25.01, 1e-13), (299, 1e-13), (301, 2e-11)],
)
def test_hankel_functions(size, accuracy):
    assert np.all(hankel_error(size * np.exp(1j * ANGLES))[0] < accuracy)


@pytest.mark.parametrize("size", [0.01, 0.5, 2, 4, 5.9])
def test_nearer_hankel_functions_declare_their_error(size):
    error, declared = hankel_error(size * np.exp(1j * ANGLES))
    assert np.all(error < declared)


@pytest.mark.parametrize("depth", [0, 1.5, 3])
def test_bessel_functions(depth):
    for z in np.linspace(0, FARTHEST_BESSEL, 10 * WIDTH).reshape(-1, WIDTH) - 1j * depth:
        exact = 2 * special.jv(0, z), 2j * special.jv(1, z)
        assert_close(bessel_pair(z), exact, 0, 2e-14 * np.exp(depth))


def test_a_tiny_argument_keeps_its_digits():
    z = np.geomspace(1e-12, 1e-2, WIDTH) * np.exp(-0.5j)
    assert_close(bessel_pair(z)[1], 2j * special.jv(1, z), 1e-13)
