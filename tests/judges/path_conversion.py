"""Fock's field along a mixed path, by Wait's conversion between the true modes of its segments.

It shares no code with physics/. With W = w′/w, a segment's series at ground level is the sum of the
residues of φ(t) e^(ixt)/(W − q), and φ = w(t − y)/w(t) in the first. Wait's conversion then reads

    φ_next(t) = (W(t) − q) Σ a_s e^(i t_s L)/(t − t_s)        a_s = φ(t_s)/(t_s − q²)

Over a long stretch the sum is taken as it stands. A short one would need millions of modes, so
there it is the trapezoid rule on a hyperbola round them, plus the residues of any left outside.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from judges.fock_integral import IMPEDANCE, TURN, airy, series
from judges.fock_roots import count_roots

LIGHT_SPEED = 299_792_458.0
PERFECT = 1e13j  # stands for the infinite q of TE over bare metal
FAR = 200  # |t| from which w is taken from its asymptotic series
MOST_NODES, MOST_PAIRS = 200_000, 100_000_000  # beyond these the judge gives up


class Rule(NamedTuple):
    long: float  # the x from which modes are summed one by one
    highest: float  # the |t| of the last mode
    nudge: float  # a factor on q that changes nothing but how the roots are rounded
    growth: float  # nepers by which a raised terminal may lift the integrand
    nepers: float  # by which the trapezoid rule's errors have died
    bend: float  # the size of the hyperbola's vertex


VALUE, CHECK = Rule(0.7, 60, 1, 5, 32, 0.5), Rule(1.1, 35, 1 + 1e-14, 6, 29, 0.4)


def fock_path_fields(source, frequency, segments, radius, distance, z_source, z_receiver):
    """The three components of `ved` or `vmd` at each distance, and their relative uncertainties.

    The arguments are those of `exact_path_fields`. The uncertainty compares two rules. It is NaN
    where a terminal stands so steeply over a junction that the hyperbola needs too many nodes.
    """
    k, is_tm = 2 * np.pi * frequency / LIGHT_SPEED, source == "ved"
    m, angle = np.cbrt(k * radius / 2), np.asarray(distance, float) / radius
    edges = np.cumsum([0, *(segment[0] for segment in segments[:-1]), np.inf])
    starts, qs = [], []
    for (_, coating, earth), start, end in zip(segments, edges, edges[1:], strict=False):
        q = _impedance(k, m, coating, earth, is_tm)
        if start < min(end, max(distance)) and [q] != qs[-1:]:
            starts.append(m * (start / radius))
            qs.append(q)
    link = m * angle, k * z_source / m, k * z_receiver / m, 2 * m * m
    sums, check = (_sums(np.array(starts), qs, *link, rule) for rule in (VALUE, CHECK))
    change = abs(sums - check) / np.maximum(abs(sums), 1e-300)

    spreading = k / (2 * np.pi * radius) * np.sqrt(np.pi * m / np.sin(angle))
    sums *= (spreading * np.exp(1j * (k * radius * angle + np.pi / 4)))[:, None, None]
    if is_tm:
        table = {"E_r": (1j * IMPEDANCE, 0, 0), "E_theta": (-IMPEDANCE / m, 1, 1)}
        table["H_phi"] = (-1j, 1, 0)
    else:
        table = {"E_phi": (k * IMPEDANCE, 0, 0), "H_r": (k, 0, 0), "H_theta": (1j * k / m, 0, 1)}
    return (
        {f"{source}_{name}": unit * sums[:, n, slope] for name, (unit, n, slope) in table.items()},
        {f"{source}_{name}": change[:, n, slope] for name, (_, n, slope) in table.items()},
    )


def _impedance(k, m, coating, earth, is_tm):
    """q, by carrying the potential and its flux up through the layers."""

    def medium(permittivity, conductivity):
        epsilon = complex(permittivity, conductivity * IMPEDANCE / k)
        gamma = np.sqrt(epsilon - 1)
        return gamma, gamma / epsilon if is_tm else gamma

    if np.isinf(earth[1]):
        value, flux = (1, 0) if is_tm else (0, 1)
    else:
        value, flux = 1, -1j * medium(*earth)[1]
    for *constants, thickness in reversed(coating):
        gamma, ratio = medium(*constants)
        tangent = np.tan(gamma * k * thickness)
        value, flux = value + flux * tangent / ratio, flux - value * tangent * ratio
    return complex(-m * flux / value) if value else PERFECT


def _root_of(t):
    """√t, cut along the zeros of w."""
    return np.sqrt(t * TURN) / np.sqrt(TURN)


def _far_ratio(t):
    """W and dW/dt, far from the zeros of w."""
    s = _root_of(t)
    ratio = s - 1 / (4 * t) - 5 / (32 * s**5) - 15 / (64 * t**4)
    return ratio, 1 / (2 * s) + 1 / (4 * t**2) + 25 / (64 * s**7) + 15 / (16 * t**5)


def _ratio(t):
    ratio, near = _far_ratio(t)[0], abs(t) < FAR
    ratio[near] = airy(t[near], TURN)[1]
    return ratio


def _height_gain(t, ratio, y):
    """The logarithm of w(t − y)/w(t), and its slope in y, where W(t) is `ratio`."""
    if y == 0:
        return np.zeros_like(t), -ratio
    nodes, weights = np.polynomial.legendre.leggauss(4)
    gain = -y / 2 * _far_ratio(t[:, None] - y / 2 * (1 + nodes))[0] @ weights
    near = abs(t) < FAR
    # Beside a zero of w, its value is better known from w′ and the ratio.
    z, known = t[near] * TURN, ratio[near]
    value, slope, _, _ = special.airye(z)
    value = np.divide(TURN * slope, known, out=value, where=abs(known) > 1)
    gain[near] = airy(t[near] - y, TURN)[0] - np.log(value) + 2 / 3 * z * np.sqrt(z)
    return gain, -_ratio(t - y)


def _roots(q, highest):
    """Those up to |t| = highest, counted by the argument principle, and the trapped one.

    They come with dW/dt at each, which is t − q².
    """
    zeros, flats, _, _ = special.ai_zeros(int(0.22 * highest**1.5) + 8)
    t = np.concatenate([zeros, flats, *(flats[:8] * np.exp(1j * a) for a in (-0.6, -0.3, 0.3))])
    t = t / TURN
    is_trapped = abs(q) > 1 and abs(np.angle(q)) < np.pi / 6
    trapped = q * q + 0.5 / q if is_trapped else np.inf
    if abs(trapped) < FAR:
        t = np.append(t, trapped)
    moving = np.ones(len(t), bool)
    for _ in range(40):
        value, slope, _, _ = special.airye(t[moving] * TURN)
        step = (TURN * slope - q * value) / (t[moving] * value - q * TURN * slope)
        t[moving] -= step / np.maximum(1, 2 * abs(step * np.sqrt(t[moving])))
        moving[moving] = ~(abs(step) < 1e-10)
    t = t[~moving]
    t = t[~np.tril(abs(t[:, None] - t) < 1e-7, -1).any(axis=1)]

    levels = np.sort(t.imag[abs(t) < highest + 1])
    top, side = levels[-2:].mean(), highest
    corners = np.array([-3 - 1j, side - 1j, side + top * 1j, -3 + top * 1j])
    if count_roots(q, corners) != np.count_nonzero((t.imag < top) & (t.real < side)):
        raise ArithmeticError(f"a root is missing for q = {q}")
    rates = t - q * q
    if is_trapped and abs(trapped) >= FAR:
        for _ in range(4):
            ratio, rate = _far_ratio(trapped)
            trapped -= (ratio - q) / rate
        t, rates = np.append(t, trapped), np.append(rates, rate)
    return t, rates


def _hyperbola(roots, shortest, chirp, rule):
    """Nodes, their weights over 2πi, and which roots lie inside. `chirp` is the largest y²/x.

    A raised terminal's integrand swells above the negative axis, so the left arm stays near that.
    The right arm takes the slope that keeps it farthest from every root.
    """
    left = min(0.5, 16 * rule.growth / (chirp + 1e-9))

    def shape(right):
        axis, opening = np.exp(0.5j * (np.pi - left + right)), (np.pi - left - right) / 2
        offsets = np.arccos(roots / (rule.bend * axis)).real - opening
        return min(right, np.pi / 3 - right, abs(offsets).min()), right, axis, opening, offsets < 0

    margin, right, axis, opening, inside = max(
        map(shape, np.linspace(0.1, 0.8, 71)), key=lambda one: one[0]
    )
    step = np.pi * min(margin, left) / rule.nepers
    ends = [(3 * rule.nepers / np.sin(slope) + chirp) / shortest for slope in (left, right)]
    first, last = np.log(2 * np.array(ends) / rule.bend) / step
    u = step * np.arange(-int(first), int(last)) - 1j * opening
    return (
        rule.bend * axis * np.cosh(u),
        rule.bend * axis * np.sinh(u) * step / (2j * np.pi),
        inside,
    )


def _sums(starts, qs, x, y_source, y_receiver, pole, rule):
    """The series over (distance, 1 or 1/n, value or slope), where n = 1 + t/pole."""
    sums = np.full((len(x), 2, 2), np.nan, complex)
    lengths, lasts = np.diff(starts), np.searchsorted(starts, x) - 1
    gaps = x - starts[lasts]
    roots = {q: _roots(q * rule.nudge, rule.highest) for q in qs}
    every_root = np.concatenate([t for t, _ in roots.values()])
    chirps = y_receiver**2 / gaps + y_source**2 / np.minimum(x, [*lengths, np.inf][0])
    for chirp in np.sort(chirps)[::-1]:
        reached = np.flatnonzero(chirps <= chirp)
        shortest = min(rule.long, *gaps[reached], *lengths)
        nodes, weights, inside = _hyperbola(every_root, shortest, min(chirp, 1e5), rule)
        pairs = len(nodes) ** 2 // 2 * np.count_nonzero(lengths < rule.long)
        if chirp < 1e5 and len(nodes) < MOST_NODES and pairs < MOST_PAIRS:
            break
    else:
        return sums

    # φ is kept at the nodes, and then at the roots of every segment.
    t, count = np.concatenate([nodes, every_root]), len(nodes)
    ratio = np.concatenate([_ratio(nodes), *(np.full(len(roots[q][0]), q) for q in roots)])
    rates = np.concatenate([np.ones(count), *(rate for _, rate in roots.values())])
    enclosed = np.concatenate([np.full(count, 0.5), inside])
    is_root = np.arange(len(t)) >= count

    def quadrature(q, is_long):
        """Places in t, and weights there, that sum the residues of something over W − q."""
        own = np.flatnonzero(is_root & (ratio == q) & (is_long | (enclosed == 0)))
        if is_long:
            return own, 1 / rates[own]
        return np.r_[:count, own], np.r_[weights / (ratio[:count] - q), 1 / rates[own]]

    # φ is e^exponent times phi, since the source's height gain alone may overflow.
    states = [(np.ones_like(t), _height_gain(t, ratio, y_source)[0])]
    for q, length in zip(qs, lengths, strict=False):
        phi, exponent = states[-1]
        is_long = length >= rule.long
        places, weight = quadrature(q, is_long)
        used = np.union1d(places, np.flatnonzero(enclosed * (not is_long)))
        carried = np.zeros_like(t)
        carried[used] = phi[used] * np.exp(exponent[used] + 1j * t[used] * length)
        charges = weight * carried[places]
        phi = (ratio - q) * _cauchy(t, count, places, charges)
        if not is_long:
            phi += enclosed * carried  # the residue at t itself, which the hyperbola took in
        # Where two roots all but coincide, (q′ − q)/(t′ − t) is taken from its limit.
        for place, charge in zip(places[places >= count], charges[places >= count], strict=True):
            twins = count + np.flatnonzero(_are_twins(every_root - t[place]))
            phi[twins] += charge * (rates[twins] + rates[place] + (ratio[twins] - q) ** 2) / 2
        states.append((phi, np.zeros_like(t)))

    gain, slope = _height_gain(t, ratio, y_receiver)

    def field(segment, q, x):
        """What φ of this segment would give at x, if the ground were q from its start."""
        phi, exponent = states[segment]
        at, weight = quadrature(q, x - starts[segment] >= rule.long)
        wave = np.exp(exponent[at] + gain[at] + 1j * t[at] * (x - starts[segment]))
        terms = weight * phi[at] * wave * np.array([np.ones(len(at)), slope[at]])
        return np.array([terms.sum(axis=1), terms @ (1 / (1 + t[at] / pole))])

    # Start from the last segment whose modes converge here, and add what later junctions scatter.
    for place in reached:
        here, last = x[place], lasts[place]
        first = max(0, np.count_nonzero(here - starts >= rule.long) - 1)
        total = field(first, qs[first], here)
        if y_receiver == 0:
            total[:, 1] = -qs[first] * total[:, 0]
        elif y_source > 0 and here < rule.long:
            # The hyperbola also took in the zeros of w, which are the modes of TE over metal.
            total += series(here, PERFECT, y_source, y_receiver, pole)[0][:, 0]
        for segment in range(first + 1, last + 1):
            total += field(segment, qs[segment], here) - field(segment, qs[segment - 1], here)
        if y_receiver == 0 and qs[last] in (0, PERFECT):
            total[:, int(qs[last] == 0)] = 0
        sums[place] = total * (y_source > 0 or qs[0] != PERFECT)
    return sums


def _are_twins(apart):
    return abs(apart.real) + abs(apart.imag) < 1e-6


def _cauchy(t, count, places, charges):
    """Σ charge/(t − t[place]), without t's twins. The first `count` of t are nodes.

    At a node, the principal value is the trapezoid rule on every second node, missing that one.
    """
    total, index = np.zeros_like(t), np.arange(len(t))
    for targets in (index[:count:2], index[1:count:2], index[count:]):
        factor = np.where((places < count) & (targets[0] < count), (places - targets[0]) % 2 * 2, 1)
        sources, strengths = t[places[factor > 0]], (factor * charges)[factor > 0]
        for rows in np.array_split(targets, 1 + len(targets) * len(sources) // 50_000):
            apart = t[rows, None] - sources
            apart[_are_twins(apart)] = np.inf
            total[rows] = (1 / apart) @ strengths
    return total
