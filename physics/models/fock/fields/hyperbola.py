"""The trapezoid rule on a hyperbola round the roots, for short ranges: equations (15) to (17)."""

import cmath
from functools import cache
from math import pi

import numpy as np

from ....arrays import Complexes
from ....jit.decorators import inline, kernel
from ....jit.lanes import Number, divide, where
from ....special.airy import airy_w
from ....special.elementary import complex_exp, complex_log, complex_sqrt, norm
from ..modes.roots import Boundary

# These guard correctness: the trapezoid rule's error is not estimated point by point.
STEP = 0.1  # in u, for terminals near the ground
_VERTEX = -0.5 - 0.5j
_AXIS = cmath.rect(1, np.radians(75))
_OPENING = pi / 4
_LAST_U = 36  # enough for x down to 1e-13
_LAST_NEPERS = 42.0  # by which the last node's term has died

_MOST_HALVINGS = 2  # one for raised terminals, and one for the second effort
PLACE, LOG_SLOPE, NODE_WIDTH = range(3)  # the rows of a table of nodes: t, w′/w and h (dt/du)/2πi


@cache
def tabulate_nodes() -> Complexes:
    """The nodes, over (halvings, stagger, row, node), going outwards on both arms.

    The step h is STEP halved so many times. Staggered nodes lie halfway between the plain ones.
    """
    count = 2 * round(_LAST_U * 2**_MOST_HALVINGS / STEP)
    step = STEP / 2.0 ** np.arange(_MOST_HALVINGS + 1)[:, None, None]
    order = np.arange(count)
    places = np.where(order % 2, 1, -1) * ((order + 1) // 2) - np.array([[0], [0.5]])
    angle = np.clip(places * step, -_LAST_U - 1, _LAST_U + 1) - 1j * _OPENING
    t = _VERTEX + _AXIS * (np.cosh(angle) - np.cos(_OPENING))
    ratio = np.empty_like(t)
    _log_slopes(t.ravel(), ratio.ravel())
    return np.stack([t, ratio, step * _AXIS * np.sinh(angle) / (2j * pi)], axis=2)


@kernel
def _log_slopes(nodes: Complexes, ratio: Complexes) -> None:
    for node, t in enumerate(nodes):
        value, slope, _ = airy_w(t)
        ratio[node] = divide(slope, value)


@inline
def node_count(x: float, y: float, step: float) -> int:
    """The number of nodes after which e^(ixt) has overcome the gains of heights that sum to y."""
    # On the slower arm a term has lost x|t|/2 − y√|t| nepers. This solves for √|t|.
    root = (y + np.sqrt(y * y + 2 * _LAST_NEPERS * x)) / x
    return 2 * int(min(np.log(2 * root * root + 4), _LAST_U) / step)


@inline
def node_weight(ratio: Number, boundary: Boundary, x: float) -> Number:
    """1/(w′/w − q), over α². For large q, less the constant −1/q, whose integral is zero."""
    alpha, beta = boundary
    mismatch = ratio * alpha - beta
    if norm(beta) * min(x, 1.0) > norm(alpha):
        return ratio / (mismatch * beta)
    return 1.0 / (mismatch * alpha)


@inline
def pole_phasor(t: Number, step: float) -> Number:
    """e^(−2πi u/h) at a root. One minus it divides the residue that the plain nodes miss."""
    z = (t - _VERTEX) * (1 / _AXIS) + np.cos(_OPENING)
    angle = complex_log(z + complex_sqrt(z - 1.0) * complex_sqrt(z + 1.0))
    u = where(angle.imag > 0.0, -angle, angle) + 1j * _OPENING
    return complex_exp(u * (-2j * pi / step))
