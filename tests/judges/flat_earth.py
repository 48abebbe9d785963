"""The field of a dipole over flat layers, by Sommerfeld's integrals.

This judges the full-wave model on short, steep links, so it shares no code with it. The direct wave
is the textbook dipole. The reflected one is a spectrum of plane waves, each sent back by Fresnel's
coefficients, and the directions round the vertical are summed numerically. Lengths are in units of
1/k, and vectors are Cartesian, with the receiver in the plane y = 0.
"""

import numpy as np
from scipy.special import jv

LIGHT_SPEED = 299_792_458.0
IMPEDANCE = 1.25663706212e-6 * LIGHT_SPEED
NEPERS = 50  # by which the spectrum has died where the integral ends


def flat_fields(frequency, coating, earth, distance, source_height, receiver_height, azimuth_deg):
    """All 18 components of unit moments, and the estimated relative uncertainty of each.

    `coating` lists (permittivity, conductivity, thickness), top first, and `earth` is
    (permittivity, conductivity). The heights must add up to a fair share of the distance.
    """
    k = 2 * np.pi * frequency / LIGHT_SPEED
    media = [complex(e, s * IMPEDANCE / k) for e, s, *_ in [*coating, earth]]
    depths = [k * layer[2] for layer in coating]
    reach, height = k * distance, k * (source_height + receiver_height)
    direct = _direct(np.array([reach, 0, k * (receiver_height - source_height)]))
    value, check = (
        _components(direct + _reflected(media, depths, reach, height, *rule), k, azimuth_deg)
        for rule in ((1.0, 24), (0.7, 20))
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        return value, {name: abs(check[name] / value[name] - 1) for name in value}


def _direct(ray):
    """E and ηH over (kind of source, field, direction of the field, direction of the moment)."""
    length = np.linalg.norm(ray)
    unit, wave = ray / length, np.exp(1j * length) / (4 * np.pi * length)
    along, cross = np.outer(unit, unit), np.cross(unit, np.eye(3)).T
    like = 1j * (np.eye(3) - along + (np.eye(3) - 3 * along) * (1j / length - 1 / length**2))
    unlike = (1j - 1 / length) * cross
    return wave * np.array([[like, unlike], [-unlike, like]])


def _fresnel(media, depths, sideways):
    """The stack's reflection of the tangential H of a TM wave, and of the E of a TE wave."""
    media = [1, *media]
    if np.isinf(media[-1].imag):
        media, tm, te = media[:-1], 1.0, -1.0
    else:
        tm = te = 0.0
        depths = [*depths, 0.0]
    upward = [1j * np.sqrt(sideways**2 - medium) for medium in media]
    for below in range(len(media) - 1, 0, -1):
        above, delay = below - 1, np.exp(2j * upward[below] * depths[below - 1])
        outer, inner = upward[above] * media[below], upward[below] * media[above]
        face_tm = (outer - inner) / (outer + inner)
        face_te = (media[above] - media[below]) / (upward[above] + upward[below]) ** 2
        tm = (face_tm + tm * delay) / (1 + face_tm * tm * delay)
        te = (face_te + te * delay) / (1 + face_te * te * delay)
    return tm, te


def _nodes(reach, height, dip, order):
    """Gauss's rule on a line that sinks at 45° below the poles and branch points, then runs level.

    The panels begin small, and none is longer than the line is deep.
    """
    depth, end = dip / reach, np.hypot(1, NEPERS / height)
    edges = [0.0, 1e-3 * min(1, height**-0.5)]
    while edges[-1] < end:
        here = edges[-1]
        wave = complex(here, -min(here, depth))
        if height * np.sqrt(wave**2 - 1).real > NEPERS:
            break
        edges.append(here + min(0.15 * here, depth, 8 / (height * min(here, 1))))
    edges = np.unique([*edges, min(depth, edges[-1])])
    edges = edges - 1j * np.minimum(edges, depth)
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


def _reflected(media, depths, reach, height, dip, order):
    """Weyl's integral over the horizontal wavenumber and its bearing, laid out as `_direct`."""
    sideways, weights = _nodes(reach, height, dip, order)
    upward = 1j * np.sqrt(sideways**2 - 1)
    # The vectors below hold two harmonics of the bearing, so they see only as many of the plane
    # wave's, and six bearings sum their product exactly.
    count, harmonics = 6, np.arange(3)
    bearing = 2 * np.pi * np.arange(count) / count
    spectrum = np.exp(1j * upward * height) * weights * sideways / upward / (-4 * np.pi * count)
    plane = jv(harmonics, reach * sideways[:, None]) * [1, 2j, -2]
    waves = spectrum[:, None] * (plane @ np.cos(np.outer(harmonics, bearing)))
    tm, te = (np.reshape(r, (-1, 1)) * waves for r in _fresnel(media, depths, sideways))

    # The two polarizations' unit vectors, over (direction, wavenumber, bearing).
    cos, sin, zero = np.cos(bearing), np.sin(bearing), np.zeros(waves.shape)
    level = np.array([zero - sin, zero + cos, zero])
    rising, falling = (
        np.array([np.outer(up, cos), np.outer(up, sin), zero - sideways[:, None]])
        for up in (upward, -upward)
    )

    def total(arriving, weight, leaving):
        return (arriving * weight).reshape(3, -1) @ leaving.reshape(3, -1).T

    # A magnetic source is the dual of an electric one, with the two coefficients exchanged.
    like, unlike = [], []
    for first, second in ((tm, te), (te, tm)):
        like.append(total(rising, first, falling) + total(level, second, level))
        unlike.append(total(level, first, falling) - total(rising, second, level))
    return np.array([[like[0], unlike[0]], [-unlike[1], like[1]]])


def _components(fields, k, azimuth_deg):
    """A loop of 1 A·m² is a magnetic current of −ikη, and the dipoles turn in place of the link."""
    turn = np.radians(azimuth_deg)
    moments = {"v": np.array([0, 0, 1]), "h": np.array([np.cos(turn), -np.sin(turn), 0])}
    absent = {"ved": ("E_phi", "H_r", "H_theta"), "vmd": ("H_phi", "E_r", "E_theta")}
    named = {}
    for kind, strength, pair in (("e", k * k, fields[0]), ("m", -1j * k**3, fields[1])):
        for lie, moment in moments.items():
            for field, unit, dyad in (("E", IMPEDANCE, pair[0]), ("H", 1, pair[1])):
                for axis, value in zip(("theta", "phi", "r"), dyad @ moment, strict=True):
                    if f"{field}_{axis}" not in absent.get(f"{lie}{kind}d", ()):
                        named[f"{lie}{kind}d_{field}_{axis}"] = value * strength * unit
    return named
