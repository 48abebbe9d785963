"""Steep links, whose terminals are higher than the distance between them.

On such a link the false pole at ν = 0 is far larger than the field, so its TM and TE parts must not
be left to cancel. The integral along the real axis is then taken with no anchor, for both
polarizations alike, which is why geometry alone decides what is steep. A steep ray is made of
low orders, so the integral is also corrected to the sum over whole orders: equation (F13).

Between terminals at about one height, some components are far weaker than the direct wave's
integrand. There the direct wave is taken in closed form, and only the reflected one is integrated:
equation (F12).
"""

from collections.abc import Sequence

import numpy as np

from ....arrays import Complexes, Reals
from ....components import Coupling, Series
from ....special.elementary import EPSILON
from ....special.hankel import HANKEL_LIMIT
from .contours import JUMP, NO_ANCHOR, Bands, Contours

# These guard correctness. The false pole outgrows the field by up to 1 + ((z_s + z_r)/ρ)², and
# multiplies the error of (F11) by as much, which no estimate would see.
_LEAST_STEEPNESS = 2.0  # (z_s + z_r)/ρ
_WIDEST_ANGLE = 0.2  # θ; the real axis serves any ground this far
_DEAD = 70.0  # nepers lost on the way up, which leave nothing even after a factor β³


def steep_angle(size: Reals, lifts: Reals) -> Reals:
    """The θ below which a link is steep. `lifts` is z/a over (source or receiver, link)."""
    height = lifts.sum(axis=0)
    # Beyond kρ² = 50 (z_s + z_r), where the hairpin begins to serve, the false pole is small.
    clear_of_pole = np.sqrt(2 * HANKEL_LIMIT * height / size)
    return np.minimum(np.minimum(height / _LEAST_STEEPNESS, clear_of_pole), _WIDEST_ANGLE)


def for_steep_links(contours: Contours, bands: Bands) -> Contours:
    """The real axis with no anchor, and without the legs on which nothing is left to integrate.

    The direct wave is set apart only where it is so much the shorter that the two cannot cancel.
    """
    source, receiver = bands.y * np.sqrt(bands.unit / 2)  # kz
    apart = 2 * abs(source - receiver) < source + receiver
    climb = np.where(apart, source + receiver, abs(source - receiver))
    index = 1 + contours.corners / bands.unit[:, None]
    dead = climb[:, None] * np.sqrt(index * index - 1).real > _DEAD
    none = np.full(len(apart), NO_ANCHOR)
    return contours._replace(
        legs=np.where(dead[:, :-1] & dead[:, 1:], JUMP, contours.legs),
        vertical_anchor=none,
        horizontal_anchor=none,
        without_direct=apart,
    )


def direct_wave(
    series: Sequence[Series], size: Reals, lifts: Reals, angle: Reals
) -> tuple[Complexes, Reals]:
    """The free-space dipole as series over k², and their rounding errors, over (series, point).

    A component made of two series is put wholly in the first. Lengths are in units of 1/k.
    """
    source, receiver = size * (1 + lifts)
    rise, versine = size * (lifts[1] - lifts[0]), 2 * np.sin(angle / 2) ** 2
    sine, cosine = np.sin(angle), np.cos(angle)
    length = np.sqrt(rise**2 + 2 * source * receiver * versine)
    # The ray's upward and forward parts, where it leaves and where it arrives.
    up_out, forward_out = (rise - receiver * versine) / length, receiver * sine / length
    up_in, forward_in = (rise + source * versine) / length, source * sine / length

    # With the moment p and the ray n, E ∝ parallel · p + radial · (p · n) n and H ∝ curl · n × p.
    wave = np.exp(1j * length) / (4 * np.pi * length)
    near = 1j / length - 1 / length**2
    parallel, radial, curl = wave * (1 + near), -wave * (1 + 3 * near), wave * (1j - 1 / length)
    known = {
        (Coupling.VERTICAL, 0, 0): parallel * cosine + radial * up_out * up_in,
        (Coupling.FROM_VERTICAL, 0, 0): -1j * curl * forward_out,
        (Coupling.FROM_VERTICAL, 0, 1): 1j * (parallel * sine - radial * up_out * forward_in),
        (Coupling.TO_VERTICAL, 0, 0): -1j * curl * forward_in,
        (Coupling.TO_VERTICAL, 1, 0): 1j * (parallel * sine + radial * forward_out * up_in),
        (Coupling.ALONG, 0, 0): parallel,
        (Coupling.ALONG, 0, 1): curl * up_in,
        (Coupling.ALONG, 1, 0): -curl * up_out,
        (Coupling.ALONG, 1, 1): parallel * cosine + radial * forward_out * forward_in,
    }
    values = np.zeros((len(series), len(angle)), np.complex128)
    for row, one in enumerate(series):
        if one.coupling != Coupling.ACROSS:
            values[row] = known[one.coupling, one.source_slope, one.receiver_slope]
    return values, abs(values) * (8 * EPSILON * (1 + length))
