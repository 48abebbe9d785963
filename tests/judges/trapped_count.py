"""How many modes a stack traps, by brute force and with no code of the models.

The layers are cut into flat slices, and the phase of the mode function is followed round the
trapped region in steps so short that none can hide a turn.
"""

import numpy as np
from scipy.special import airye

LIGHT_SPEED = 299_792_458.0
IMPEDANCE = 1.25663706212e-6 * LIGHT_SPEED
SLICES = 12


def count_trapped(frequency, coating, earth, radius, polarization):
    """For an earth so lossy that its branch point lies above the trapped region."""
    k = 2 * np.pi * frequency / LIGHT_SPEED
    m = (k * radius / 2) ** (1 / 3)
    top, end = m * m / np.pi, 4 * m * m * np.sqrt(max(layer[0] for layer in coating))
    corners = [2 - top * 1j, end - top * 1j, end + top * 1j, top * (3**0.5 + 1j), 2 + 2j / 3**0.5]
    t = np.concatenate(
        [np.linspace(a, b, 1000) for a, b in zip(corners, np.roll(corners, -1), strict=True)]
    )
    values = _mode_function(t, k, m, coating, earth, radius, polarization)
    for _ in range(40):
        turns = np.angle(values[1:] / values[:-1])
        (coarse,) = np.nonzero(abs(turns) > 0.2)
        if not len(coarse):
            return round(turns.sum() / (2 * np.pi))
        middles = (t[coarse] + t[coarse + 1]) / 2
        more = _mode_function(middles, k, m, coating, earth, radius, polarization)
        t, values = np.insert(t, coarse + 1, middles), np.insert(values, coarse + 1, more)
    raise ArithmeticError("a mode lies on the edge of the trapped region")


def _mode_function(t, k, m, coating, earth, radius, polarization):
    index = 1 + t / (2 * m * m)

    def medium(permittivity, conductivity, depth):
        epsilon = permittivity + 1j * conductivity * IMPEDANCE / k
        gamma = 1j * np.sqrt((index / (1 - depth / radius)) ** 2 - epsilon)
        return gamma, epsilon if polarization == "TM" else 1

    depth = sum(layer[2] for layer in coating)
    gamma, weight = medium(*earth, depth)
    value, slope = np.ones_like(t), -1j * gamma / weight
    for permittivity, conductivity, thickness in reversed(coating):
        step = thickness / SLICES
        for _ in range(SLICES):
            gamma, weight = medium(permittivity, conductivity, depth - step / 2)
            cos, sin = np.cos(gamma * k * step), np.sin(gamma * k * step)
            value, slope = (
                cos * value + sin * weight / gamma * slope,
                cos * slope - sin * gamma / weight * value,
            )
            size = abs(value) + abs(slope)
            value, slope, depth = value / size, slope / size, depth - step
    turn, stretched = np.exp(2j * np.pi / 3), m * m * (index**2 - 1)
    near = abs(stretched) < 100
    airy, airy_slope, _, _ = airye(np.where(near, stretched, 1) * turn)
    air = -np.where(near, turn * airy_slope / airy, np.sqrt(stretched) - 0.25 / stretched) / m
    return slope - air * value
