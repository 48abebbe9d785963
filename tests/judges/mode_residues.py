"""The field that single modes carry over one coating, with scipy and no code of the models.

Both give `ved_E_r` for TM and `vmd_H_r` for TE, over (mode, distance), from roots that are given.
"""

import numpy as np
from scipy import constants, integrate, special

TURN = np.exp(2j * np.pi / 3)
IMPEDANCE = constants.mu_0 * constants.c


def fock_residues(t, q, frequency, radius, distance, heights, polarization):
    k, angle = 2 * np.pi * frequency / constants.c, np.asarray(distance) / radius
    m = np.cbrt(k * radius / 2)

    def log_w(t):
        z = t * TURN
        return np.log(special.airye(z)[0]) - 2 / 3 * z * np.sqrt(z)

    gains = sum(log_w(t - k * height / m) - log_w(t) for height in heights)
    terms = np.exp(gains[:, None] + 1j * np.outer(t, m * angle)) / (t - q * q)[:, None]
    spreading = k / (2 * np.pi * radius) * np.sqrt(np.pi * m / np.sin(angle))
    factor = 1j * IMPEDANCE if polarization == "TM" else k
    return factor * spreading * np.exp(1j * (k * radius * angle + np.pi / 4)) * terms


def exact_residues(t, frequency, coating, earth, radius, distance, heights, polarization):
    """The radial equation is integrated numerically, in the air too. The earth must be opaque.

    `coating` is (permittivity, conductivity, thickness), and `earth` is the first two.
    """
    k, angle = 2 * np.pi * frequency / constants.c, np.asarray(distance) / radius
    size, m, nudge = k * radius, np.cbrt(k * radius / 2), 1e-4
    order = size + m * np.add.outer([0, nudge, -nudge], t)
    degree = order**2 - 0.25

    def carry(state, permittivity, start, stop):
        """(u, u′) from one kr to another, along a straight line."""

        def rates(share, flat):
            u, slope = flat.reshape(state.shape)
            curvature = degree / (start + share * (stop - start)) ** 2 - permittivity
            return (np.array([slope, curvature * u]) * (stop - start)).ravel()

        solved = integrate.solve_ivp(rates, (0, 1), state.ravel(), "DOP853", rtol=1e-11, atol=1e-30)
        return solved.y[:, -1].reshape(state.shape)

    def outgoing(permittivity, at):
        return np.array([np.ones_like(order), 1j * np.sqrt(permittivity - degree / at**2)])

    layer, below = (medium[0] + 1j * medium[1] * IMPEDANCE / k for medium in (coating, earth))
    floor, is_tm = size - k * coating[2], polarization == "TM"
    ground = outgoing(below, floor)
    ground[1] *= -layer / below if is_tm else -1
    ground = carry(ground, layer, floor, size)
    ground[1] /= layer if is_tm else 1

    # Off the real axis the outgoing wave grows towards the ground, and soon forgets its start.
    levels = size + k * np.array([*sorted(heights, reverse=True), 0])
    at = levels[0] + m * np.minimum(45, 300 / np.sqrt(abs(t))) * np.exp(1j * np.pi / 3)
    air, values = outgoing(1, at), []
    for level in levels:
        air, at = carry(air, 1, at, level), level
        values.append(air[0, 0])
    mismatch = ground[1] * air[0] - ground[0] * air[1]
    rate = (mismatch[1] - mismatch[2]) / (2 * m * nudge) / ground[0, 0]

    green = 0.5j * order[0] * degree[0] * values[0] / values[2] * values[1] / (k * rate)
    wave = np.sqrt(angle / np.sin(angle)) * special.hankel1(0, np.outer(order[0], angle))
    factor = 1j * IMPEDANCE / k if is_tm else 1
    return factor * green[:, None] * wave / np.prod(radius + np.array(heights)) ** 2
