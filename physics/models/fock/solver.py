"""From q to modes and fields, for a block of grounds."""

import numpy as np
from scipy.special import airye

from ...components import Coupling, series_of
from ...fields import assemble_fields
from ...regimes import describe_modes
from ...solution import Solution
from .roots import find_roots, mode_roots


def solve_with(impedance, grounds, request):  # type: ignore[no-untyped-def]
    n = len(grounds)
    q = np.stack([impedance(grounds, name) for name in request.polarizations], axis=1)
    root = np.empty((q.size, request.modes), complex)
    _, found, slowest = find_roots(q.ravel(), np.full(q.size, request.modes), root, False)
    status = np.where(found == 0, 2, 0).reshape(q.shape)
    root, slowest = root.reshape(*q.shape, -1), slowest.reshape(*q.shape, 1)
    modes = describe_modes(grounds, request.polarizations, q, root, slowest, status)
    if not request.components:
        return Solution(modes, None)
    g, turn = request.geometry, np.exp(2j * np.pi / 3)
    k, m, a = (v[:, None] for v in (grounds.wavenumber, grounds.fock_scale, grounds.radius))
    theta = g.distance / a
    x, sums = m * theta, {}
    c = np.exp(1j * (k * g.distance + np.pi / 4)) * np.sqrt(np.pi * m / np.sin(theta))
    c *= k / (2 * np.pi * a)
    for name in {series.polarization for series in series_of(request.components)}:
        q = impedance(grounds, name)
        q = np.where(np.isinf(q), -1e100, q)[:, None]
        t = mode_roots(q[:, 0], 64)
        gains = []
        for heights in (g.source_height, g.receiver_height):
            gain = np.empty((2, n, 64, len(heights)), complex)
            for i, z in enumerate(heights):
                gain[0, ..., i], gain[1, ..., i] = 1, -q / m
                if z:
                    u, v = (t - k * z / m) * turn, t * turn
                    scale = np.exp(2 / 3 * (v**1.5 - u**1.5)) * q / (airye(v)[1] * turn)
                    gain[..., i] = airye(u)[0] * scale, -airye(u)[1] * turn * scale / m
            gains.append(gain)
        wave = np.exp(1j * x[..., None] * t[:, None]) * c[..., None] / (t - q * q)[:, None]
        for s in series_of(request.components):
            if s.polarization == name:
                bent = name == "TM" and s.coupling not in (Coupling.VERTICAL, Coupling.ALONG)
                source = gains[0][s.source_slope] / (1 + bent * t / (2 * m * m))[..., None]
                sums[s] = np.einsum("gdm,gms,gmr->gdsr", wave, source, gains[1][s.receiver_slope])
                if s.coupling == Coupling.ACROSS:
                    sums[s] /= (k * a * np.sin(theta))[..., None, None]
    return Solution(modes, assemble_fields(grounds, request, sums, np.zeros(sums[s].shape, "u1")))
