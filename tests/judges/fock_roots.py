"""Roots of w′ = q w counted by the argument principle in scipy, and polished in mpmath."""

import mpmath
import numpy as np
from scipy import special

TURN = np.exp(2j * np.pi / 3)


def count_roots(q, corners):
    """How many lie inside the polygon, whose corners run anticlockwise."""

    def phase(t):
        value, slope, _, _ = special.airye(t * TURN)
        return np.angle(TURN * slope - q * value) - (2 / 3 * (t * TURN) ** 1.5).imag

    turns = 0.0
    for start, end in zip(corners, np.roll(corners, -1), strict=True):
        rate = np.sqrt(max(abs(start), abs(end)))
        t = np.linspace(start, end, int(2 * rate * abs(end - start)) + 8)
        for _ in range(50):
            steps = (np.diff(phase(t)) + np.pi) % (2 * np.pi) - np.pi
            coarse = np.flatnonzero(abs(steps) > 1)
            if not len(coarse):
                break
            t = np.insert(t, coarse + 1, (t[coarse] + t[coarse + 1]) / 2)
        else:
            raise ArithmeticError("a root lies on the contour")
        turns += steps.sum() / (2 * np.pi)
    return round(turns)


def precise_w(t, derivative=0):
    turn = mpmath.expjpi(mpmath.mpf(2) / 3)
    scale = 2 * mpmath.sqrt(mpmath.pi) * mpmath.expjpi(mpmath.mpf(1) / 6) * turn**derivative
    return scale * mpmath.airyai(t * turn, derivative)


def polish_root(q, t, digits=30):
    """The root that Newton's method reaches from t, as an mpmath number."""
    with mpmath.workdps(digits):
        q, t = mpmath.mpc(q), mpmath.mpc(t)
        for _ in range(60):
            value, slope = precise_w(t), precise_w(t, 1)
            step = (slope - q * value) / (t * value - q * slope)
            t -= step
            if abs(step) < mpmath.mpf(10) ** (8 - digits) * abs(t):
                return t
    raise ArithmeticError("no root nearby")
