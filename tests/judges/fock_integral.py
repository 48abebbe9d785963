"""Fock's fields from the whole Green function, integrated along the real axis with scipy.

It shares no code and no method with physics/: no root finder, no split into rays, no Airy table.
It is slow, needs a passive ground, and says how many digits its own cancellation has cost.
"""

import numpy as np
from scipy import constants, special

TURN = np.exp(2j * np.pi / 3)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(16)
IMPEDANCE = constants.mu_0 * constants.c


def airy(t, turn):
    """Ai(turn · t) as its logarithm and its logarithmic derivative in t."""
    z = np.asarray(t * turn, complex) + 0.0  # adding zero clears the sign of −0
    value, slope, _, _ = special.airye(z)
    return np.log(value) - 2 / 3 * z * np.sqrt(z), turn * slope / value


def green(t, x, q, y_source, y_receiver, other):
    """e^(ixt) G and its size, over (source slope, receiver slope, t). Slopes are in y."""
    low, high = sorted((y_source, y_receiver))
    (w, w_ratio), (v, v_ratio) = airy(t, TURN), airy(t, other)
    (w_low, w_low_ratio), (v_low, v_low_ratio) = airy(t - low, TURN), airy(t - low, other)
    w_high, w_high_ratio = airy(t - high, TURN)
    common = 1j * x * t + w_high - w
    direct = np.exp(common + v_low - v) / (w_ratio - v_ratio)
    reflected = np.exp(common + w_low - w) * (1 / (w_ratio - q) - 1 / (w_ratio - v_ratio))
    parts = np.array([[direct, reflected], [-v_low_ratio * direct, -w_low_ratio * reflected]])
    below, size = parts.sum(axis=1), abs(parts).sum(axis=1)
    if low == 0:
        size = abs(below := np.array([[1], [-q]]) * np.exp(common) / (w_ratio - q))
    above = np.array([np.ones_like(t), -w_high_ratio])
    pattern = "st,rt->srt" if y_source <= y_receiver else "rt,st->srt"
    return np.einsum(pattern, below, above), np.einsum(pattern, size, abs(above))


def march(start, heading, length, width_at):
    """Gauss nodes and weights along a straight leg."""
    edges = [0.0]
    while edges[-1] < length:
        edges.append(min(length, edges[-1] + width_at(start + heading * edges[-1])))
    half = np.diff(edges)[:, None] / 2
    places = np.array(edges[:-1])[:, None] + half * (NODES + 1)
    return (start + heading * places).ravel(), (heading * half * WEIGHTS).ravel()


def series(x, q, y_source, y_receiver, pole):
    """Σ over (1 or 1/n, source slope, receiver slope), and an estimate of its rounding error."""
    y, dip = y_source + y_receiver, min(0.5, 1 / x)
    reach = 1.5 * (y / (2 * x)) ** 2 + 1

    def width_at(t):
        rate = x + 4 * y / np.sqrt(abs(t) + y / 4 + 1e-9) + np.sqrt(abs(t)) * (abs(t) < 12)
        poles = min(abs(t + pole), abs(t - q * q) if abs(q) > 3 else np.inf)
        return min(10 / rate, 0.4 * abs(t) + dip, poles / 2, dip if 0 < t.real < 10 else np.inf)

    # Every root lies above the real axis, and the trapped one matters only while e^(ixt) is alive.
    end = 12 + 2 * y
    trapped_matters = 0 <= np.angle(q) < 0.5 and x * (q * q).imag + y * q.real < 60
    if trapped_matters:
        end = max(end, 1.5 * abs(q) ** 2)
    far = 20 + 80 / x + 16 * np.sqrt(reach / x)
    hop = min(dip, 1 / (1 + y))  # the contour passes above the pole of 1/n
    corner, under = -reach + 1j * hop, -1j * dip
    middle = -min(reach, 1.0) + 1j * hop
    legs = [
        (-1, 1 / TURN, corner, np.exp(0.75j * np.pi), far),
        (1, 1 / TURN, corner, 1, (middle - corner).real),
        (1, 1 / TURN, middle, (under - middle) / abs(under - middle), abs(under - middle)),
        (1, 1, under, 1, end),
        (1, 1, under + end, np.exp(0.35j), 160 / x),
    ]
    total, error = np.zeros((2, 2, 2), complex), np.zeros((2, 2, 2))
    for sign, other, *leg in legs:
        t, weight = march(*leg, width_at)
        if not len(t):
            continue
        value, size = green(t, x, q, y_source, y_receiver, other)
        factor = np.array([np.ones_like(t), 1 / (1 + t / pole)]) * weight / (2j * np.pi)
        total += sign * np.einsum("nt,srt->nsr", factor, value)
        error += np.einsum("nt,srt->nsr", abs(factor) * (1e-14 + 2e-16 * abs(t) ** 1.5), size)
    return total, error


def fock_fields(frequency, radius, q_tm, q_te, distance, z_source, z_receiver, azimuth):
    """The twelve components of the paper's three sources, and their relative uncertainties."""
    k = 2 * np.pi * frequency / constants.c
    m, theta = np.cbrt(k * radius / 2), distance / radius
    x, p = m * theta, 1 / (k * radius * np.sin(theta))
    c = np.exp(1j * (k * distance + np.pi / 4)) * np.sqrt(np.pi * x / (theta * np.sin(theta)))
    scale = c * k / (2 * np.pi * radius) / m ** np.add.outer([0, 1], [0, 1])
    sums = [series(x, q, k * z_source / m, k * z_receiver / m, 2 * m * m) for q in (q_tm, q_te)]
    cos, sin, eta = np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth)), IMPEDANCE

    def table(tm, te):
        (f, fn), g = tm * scale, te[0] * scale
        return {
            "ved_E_r": [1j * eta * f[0, 0]],
            "ved_E_theta": [-eta * fn[0, 1]],
            "ved_H_phi": [-1j * fn[0, 0]],
            "vmd_E_phi": [k * eta * g[0, 0]],
            "vmd_H_r": [k * g[0, 0]],
            "vmd_H_theta": [1j * k * g[0, 1]],
            "hed_E_r": [eta * cos * fn[1, 0]],
            "hed_E_theta": [1j * eta * cos * f[1, 1], eta * cos * p * g[0, 0]],
            "hed_E_phi": [-eta * sin * p * fn[1, 1], -1j * eta * sin * g[0, 0]],
            "hed_H_r": [-1j * sin * g[0, 0]],
            "hed_H_theta": [1j * sin * p * fn[1, 0], sin * g[0, 1]],
            "hed_H_phi": [-cos * f[1, 0], -1j * cos * p * g[0, 1]],
        }

    fields = {name: sum(terms) for name, terms in table(sums[0][0], sums[1][0]).items()}
    errors = table(sums[0][1], sums[1][1])
    return fields, {name: np.abs(errors[name]).sum() / abs(fields[name]) for name in fields}
