import os
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np
import pytest
from ITS.Propagation import LFMF
from scipy import special

from judges.fock_integral import fock_fields
from judges.fock_roots import precise_w
from judges.harmonic_series import exact_fields
from support.layered import (
    METAL,
    RADIUS,
    SEA,
    assert_close,
    field_request,
    grounds_of,
    grounds_of_row,
    random_grounds,
    reference_rows,
    solve_fields,
)
from trapwave.physics.media import SPEED_OF_LIGHT, VACUUM_IMPEDANCE
from trapwave.physics.models import MODELS
from trapwave.physics.models.fock import solver
from trapwave.physics.models.fock.fields import methods
from trapwave.physics.status import Status

FOCK = MODELS["fock"]


def assert_judge_agrees(grounds, q, fields, *geometry):
    with np.errstate(under="ignore"):
        expected, doubt = fock_fields(grounds.frequency[0], grounds.radius[0], *q, *geometry, 30)
    judged = [name for name in expected if doubt[name] < 1e-7]
    assert len(judged) >= 3
    assert_close([fields[name].item() for name in judged], [expected[n] for n in judged], 5e-7)


def solve_with_q(q, grounds, *geometry):
    request = field_request(*geometry)
    return solver.solve_with(
        lambda block, _: np.full(len(block), complex(q)), grounds, request
    ).fields


@pytest.mark.parametrize("row", reference_rows("fock_fields"))
def test_reference_fields(row):
    geometry = (row[key] for key in ("distance", "source_height", "receiver_height", "azimuth_deg"))
    solution = FOCK.solve(grounds_of_row(row), field_request(*geometry))
    assert_close(solution.modes.q[0], [complex(*row["q_TM"]), complex(*row["q_TE"])], 1e-8)
    for name, value in row["fields"].items():
        assert_close(solution.fields.components[name].item(), complex(*value), 5e-7)


@pytest.mark.parametrize(
    ("frequency", "thickness", "distance", "source", "receiver"),
    [
        pytest.param(1e5, 100, 3e3, 0, 0, id="hyperbola, one wavelength, trapped"),
        pytest.param(1e5, 50, 2e4, 1e3, 3e3, id="hyperbola, raised"),
        pytest.param(1e5, 20, 5e3, 9e3, 4e3, id="two rays, steeper than the pole of 1/n"),
        pytest.param(1e5, 20, 2e3, 1e4, 2e3, id="two rays, the direct one steep as well"),
        pytest.param(1e5, 100, 7.07e3, 0, 1e4, id="one ray, its saddle on the pole of 1/n"),
        pytest.param(1e6, 12, 2e4, 2e3, 1.5e3, id="two rays, trapped root outside the legs"),
        pytest.param(3e7, 0.1, 6.9e5, 1e4, 1e4, id="two rays, near the horizon"),
        pytest.param(3e7, 0.1, 3e5, 2, 1e4, id="one ray, near the horizon"),
        pytest.param(3e7, 0.1, 7.4e5, 1e4, 1e4, id="residues, just past the horizon"),
    ],
)
def test_each_method_against_the_integral(frequency, thickness, distance, source, receiver):
    grounds = grounds_of(frequency, [(15, 1e-5, thickness)], SEA)
    solution = FOCK.solve(grounds, field_request(distance, source, receiver))
    fields = solution.fields.components
    assert_judge_agrees(grounds, solution.modes.q[0], fields, distance, source, receiver)


def test_a_leg_that_fades_and_rises_again_is_followed_to_its_end():
    grounds, geometry = grounds_of(9.43e4, [], SEA, 6e5), (593.0, 8677.0, 65.0)
    fields = solve_with_q(2.15 + 0.04j, grounds, *geometry).components
    assert_judge_agrees(grounds, [2.15 + 0.04j] * 2, fields, *geometry)


@pytest.mark.parametrize("seed", range(12))
def test_random_links_against_the_integral(seed):
    random = np.random.default_rng(seed)
    grounds = grounds_of(10 ** random.uniform(4, 7.4), [], SEA)
    q = 10 ** random.uniform(-2, 1.3) * np.exp(1j * np.pi * random.random() ** 3)
    m, heights = grounds.fock_scale[0], 10 ** random.uniform(2, 4, 2)
    y = heights.sum() * grounds.wavenumber[0] / m
    x = np.exp(random.uniform(np.log(max(0.01, y * y / 400)), np.log(1 + np.sqrt(2 * y))))
    geometry = x * RADIUS / m, *heights
    assert_judge_agrees(grounds, (q, q), solve_with_q(q, grounds, *geometry).components, *geometry)


@pytest.mark.parametrize("nudge", [0, 1e-11, 1e-8j, -1e-5, 1e-3j])
@pytest.mark.parametrize(("distance", "height"), [(3e4, 0), (2e5, 3e3), (1e6, 0)])
def test_double_roots_give_finite_right_fields(nudge, distance, height):
    q, grounds = 1.6340227861503432 + 0.5719976772924269j + nudge, grounds_of(1e5, [], SEA)
    fields = solve_with_q(q, grounds, distance, 0, height).components
    assert_judge_agrees(grounds, (q, q), fields, distance, 0, height)


@pytest.mark.parametrize(("distance", "source"), [(10.0, 6e3), (3e4, 6e3)])
def test_steep_rays_against_their_saddle_points_in_mpmath(distance, source):
    """At 30 MHz the phases reach 1e7, which is too many oscillations for the other judge."""
    grounds, receiver = grounds_of(3e7, [], (15, 1e-3)), 1e4
    solution = FOCK.solve(grounds, field_request(distance, source, receiver))
    with mpmath.workdps(40):
        k = 2 * mpmath.pi * 3e7 / SPEED_OF_LIGHT
        m = mpmath.cbrt(k * RADIUS / 2)
        x, low, high, pole = m * distance / RADIUS, k * source / m, k * receiver / m, 2 * m * m
        q = mpmath.mpc(solution.modes.q[0, 0])

        def incoming(t, derivative=0):
            return mpmath.conj(precise_w(mpmath.conj(t), derivative))

        def direct(t):
            return mpmath.expj(x * t) * precise_w(t - high) * incoming(t - low) / -2j

        def reflected(t):
            ratio = (incoming(t, 1) - q * incoming(t)) / (precise_w(t, 1) - q * precise_w(t))
            return mpmath.expj(x * t) * precise_w(t - high) * precise_w(t - low) * ratio / 2j

        total = 0
        for wave, reach, rise in [
            (direct, lambda s: mpmath.sqrt(high + s) - mpmath.sqrt(low + s), high - low),
            (
                reflected,
                lambda s: sum(mpmath.sqrt(y + s) - mpmath.sqrt(s) for y in (low, high)),
                high + low,
            ),
        ]:
            guess = (rise / (2 * x)) ** 2
            depth = mpmath.findroot(lambda s, reach=reach: reach(s) - x, (guess, 0.99 * guess))
            step = mpmath.expjpi(-0.25) * mpmath.sqrt(-2 / mpmath.diff(reach, depth))
            for node, weight in zip(*np.polynomial.hermite.hermgauss(12), strict=True):
                t = step * node - depth
                total += wave(t) / (1 + t / pole) * step * weight * np.exp(node**2) / (2j * np.pi)
            total -= wave(-pole) * pole * (depth > pole)
        factor = mpmath.expj(k * distance + np.pi / 4) * k / (2 * np.pi * RADIUS)
        expected = -1j * total * factor * mpmath.sqrt(np.pi * m / np.sin(distance / RADIUS))
    assert_close(solution.fields.components["ved_H_phi"].item(), complex(expected), 1e-7)


@pytest.mark.parametrize("q", [0, 3, 300, 2e3 + 1j, 1e3j, 400 * np.exp(0.2618j), -3e4 + 3e4j])
def test_at_tiny_x_the_earth_is_flat(q):
    """Sommerfeld's attenuation function, which the curvature changes by about x^(3/2)."""
    grounds, distance = grounds_of(1e5, [], SEA, 1e9), np.geomspace(1, 100, 30)
    k, x = grounds.wavenumber[0], grounds.fock_scale[0] * distance / 1e9
    root = np.sqrt(-1j * x) * q
    flat = 1 + 1j * np.sqrt(np.pi) * root * special.wofz(root)
    expected = 1j * VACUUM_IMPEDANCE * k * np.exp(1j * k * distance) / (2 * np.pi * distance) * flat
    assert_close(solve_with_q(q, grounds, distance).components["ved_E_r"].ravel(), expected, 1e-7)


def test_no_step_where_the_method_changes(monkeypatch):
    """The two efforts change method at different distances, so each checks the other's."""
    grounds = random_grounds(np.random.default_rng(4), 12)
    geometry = np.geomspace(3e4, 1.5e6, 40), [0, 2e3], [0, 10, 9e3]
    usual = solve_fields("fock", grounds, *geometry)
    monkeypatch.setattr(solver, "EFFORTS", methods.EFFORTS[1:] * 2)
    for name, careful in solve_fields("fock", grounds, *geometry).items():
        assert_close(usual[name], careful, 5e-7)


def test_fields_where_the_off_ray_root_merges_with_the_last_modes(monkeypatch):
    q = np.linspace(3, 10, 400) * np.exp(1j * np.radians([[27], [29], [30]]))
    grounds = grounds_of(np.full(q.size, 1e5), [], SEA)
    for distance in (1.1e5, 2e5, 5e5):
        request = field_request(distance, 0, [0, 500], components=["ved_E_r"])
        with monkeypatch.context() as patch:
            usual = solver.solve_with(lambda *_: q.ravel(), grounds, request)
            patch.setattr(solver, "EFFORTS", methods.EFFORTS[1:] * 2)
            careful = solver.solve_with(lambda *_: q.ravel(), grounds, request)
        assert_close(usual.fields.components["ved_E_r"], careful.fields.components["ved_E_r"], 5e-7)


def test_nothing_is_flagged_over_the_ordinary_domain():
    random = np.random.default_rng(5)
    grounds = random_grounds(random, 40)
    for index in range(len(grounds)):
        distance = np.geomspace(SPEED_OF_LIGHT / grounds.frequency[index], 1e7, 16)
        heights = [0, 10 ** random.uniform(0, 4)], [0, 2, 1e4]
        fields = solve_fields("fock", grounds[index : index + 1], distance, *heights)
        assert all(np.isfinite(values).all() and values.all() for values in fields.values())


@pytest.mark.parametrize("model", ["fock", "fock-as-printed"])
def test_a_ground_is_the_same_in_any_block(model):
    grounds = random_grounds(np.random.default_rng(6), 23)
    request = field_request([5e5, 3e4, 2e6, 8e4, 1e5], [0, 3e3], [0, 50])

    def values(chosen):
        solution = MODELS[model].solve(grounds[chosen], request)
        return vars(solution.modes) | solution.fields.components

    whole = values(slice(None))
    for chosen in (slice(0, 1), slice(22, 23), slice(3, 12), np.array([20, 5, 5, 7])):
        for name, part in values(chosen).items():
            assert part.tobytes() == whole[name][chosen].tobytes(), name


def test_grounds_that_share_the_hyperbolas_waves_get_what_each_would_alone(monkeypatch):
    """Some of these take staggered nodes, and the distances fill more than one span."""
    grounds = grounds_of(1e5, [(15, 1e-5, np.linspace(0, 150, 40))], SEA)
    geometry = np.geomspace(1e3, 5e5, 100), [0, 30], [0, 200]
    together = solve_fields("fock", grounds, *geometry)
    for one in range(len(grounds)):
        for name, alone in solve_fields("fock", grounds[one : one + 1], *geometry).items():
            assert alone.tobytes() == together[name][one].tobytes(), name
    monkeypatch.setattr(solver, "EFFORTS", methods.EFFORTS[1:] * 2)
    for name, careful in solve_fields("fock", grounds, *geometry).items():
        assert_close(together[name], careful, 5e-7)


def test_the_order_of_distances_does_not_matter():
    grounds, distance = grounds_of(1e5, [(15, 1e-5, 40)], SEA), np.geomspace(3e3, 3e6, 21)
    order = np.random.default_rng(0).permutation(21)
    rising, mixed = (solve_fields("fock", grounds, d, 0, 5e3) for d in (distance, distance[order]))
    assert np.array_equal(rising["hed_E_r"][:, order], mixed["hed_E_r"])


def test_reciprocity():
    grounds = random_grounds(np.random.default_rng(7), 10)
    distance = np.geomspace(3e4, 3e6, 7)
    there = solve_fields("fock", grounds, distance, 40, 3e3, 45)
    back = solve_fields("fock", grounds, distance, 3e3, 40, 45)
    half, faraday = 0.5**0.5, 1j * VACUUM_IMPEDANCE * grounds.wavenumber[:, None, None, None, None]
    # Seen from the other end, θ and φ both point the other way.
    for one, other, ratio in [
        ("ved_E_r", "ved_E_r", 1),
        ("vmd_H_r", "vmd_H_r", 1),
        ("hed_E_theta", "hed_E_theta", 1),
        ("hed_E_phi", "hed_E_phi", 1),
        ("hmd_H_theta", "hmd_H_theta", 1),
        ("hmd_H_phi", "hmd_H_phi", 1),
        ("hed_E_r", "ved_E_theta", -half),
        ("hmd_H_r", "vmd_H_theta", -half),
        ("hmd_E_r", "ved_H_phi", half * faraday),
        ("hed_H_r", "vmd_E_phi", half / faraday),
        ("hmd_E_phi", "hed_H_theta", -faraday),
        ("hmd_E_theta", "hed_H_phi", -faraday),
    ]:
        assert_close(there[one], ratio * back[other], 1e-9)


def test_all_components_are_near_the_exact_ones_where_a_te_wave_dominates():
    """Just past a quarter wave, a barely trapped TE wave outlasts every TM wave in the air."""
    grounds, distance = grounds_of(3e7, [(80, 0, 0.2813)], METAL), 4e5
    fock, exact = (solve_fields(name, grounds, distance, 30, 40) for name in ("fock", "full-wave"))
    p = 1 / (grounds.wavenumber[0] * RADIUS * np.sin(distance / RADIUS))
    te_term = -1j * p * fock["hed_H_theta"] / np.tan(np.radians(30))
    assert_close(te_term, fock["hed_H_phi"], 0.02)
    for name, values in exact.items():
        assert_close(fock[name], values, 0.05)


def test_all_components_are_near_the_exact_ones_under_a_thin_coating():
    layer, geometry = (15, 1e-5, 20), (2e5, 300, 1000, 30)
    exact, _ = exact_fields(1e5, [layer], SEA, RADIUS, *geometry)
    for name, value in solve_fields("fock", grounds_of(1e5, [layer], SEA), *geometry).items():
        assert_close(value.item(), exact[name], 0.03)


@pytest.mark.parametrize(("component", "polarization"), [("ved_E_r", 1), ("vmd_E_phi", 0)])
@pytest.mark.parametrize("earth", [(70, 5), (30, 1e-2), (15, 1e-3), (3, 1e-4)])
def test_bare_ground_agrees_with_lfmf(component, polarization, earth):
    radius = RADIUS / (1 - 0.04665 * np.exp(0.005577 * 315))
    grounds = grounds_of(np.geomspace(1e4, 3e7, 12).clip(1e4, 3e7), [], earth, radius)
    distance = np.geomspace(1e3, 2e6, 25)
    field = solve_fields("fock", grounds, distance, components=[component])[component]
    k, theta = grounds.wavenumber[:, None], distance / radius
    flat = VACUUM_IMPEDANCE * k / (2 * np.pi * distance) * (1 if polarization else k)
    ratio = abs(field[..., 0, 0, 0]) / flat / np.sqrt(theta / np.sin(theta))
    expected = [
        [
            LFMF.LFMF(0, 0, f / 1e6, 1e3, 315, d / 1e3, *earth, polarization).E__dBuVm
            for d in distance
        ]
        for f in grounds.frequency
    ]
    assert_close(20 * np.log10(ratio * 299_854e3 / distance), expected, 0, atol=0.05)


def test_a_perfect_conductor_is_the_limit_of_a_good_one_and_shorts_the_rest_to_zero():
    geometry = [3e3, 1e5, 2e6], [0, 0.5, 8e3], [0, 0.5, 8e3]
    perfect = solve_fields("fock", grounds_of(1e5, [], METAL), *geometry)
    good = solve_fields("fock", grounds_of(1e5, [], (1, 1e22)), *geometry)
    for name, values in perfect.items():
        shorted = np.zeros(values.shape, bool)
        shorted[:, :, 0] |= name.startswith(("hed", "vmd"))
        shorted[:, :, :, 0] |= name.endswith(("E_theta", "E_phi", "H_r"))
        assert not values[shorted].any()
        assert_close(values[~shorted], good[name][~shorted], 1e-6)


def test_a_quarter_wave_coating_gives_the_limit_of_infinite_q():
    frequency = np.geomspace(1e4, 3e7, 50)
    quarter = SPEED_OF_LIGHT / frequency / 4 / np.sqrt(14)
    grounds = grounds_of(frequency, [(15, 0, quarter)], METAL)
    coated = solve_fields("fock", grounds, [3e4, 1e6], 100, 300)
    bare = solve_fields("fock", grounds_of(frequency, [], METAL), [3e4, 1e6], 100, 300)
    # With q infinite in TM and zero in TE, the two polarizations change places.
    k = grounds.wavenumber[:, None, None, None, None]
    assert_close(coated["ved_E_r"] * k, 1j * bare["vmd_E_phi"], 1e-9)
    assert_close(coated["vmd_E_phi"] * 1j, bare["ved_E_r"] * k, 1e-9)


@pytest.mark.parametrize(
    ("grounds", "distance", "status"),
    [
        (grounds_of(1e5, [], SEA), 2.1e7, Status.OUTSIDE_MODEL),
        (grounds_of(3e7, [], (4, 1e-4)), 1.99e7, Status.OUT_OF_FLOAT_RANGE),
        # So near to a quarter wave that the trapped wave's phase is lost in rounding.
        (grounds_of(1e5, [(15, 0, 200.3072)], METAL), 1e6, Status.FIELD_INACCURATE),
    ],
)
def test_what_cannot_be_computed_is_nan_with_a_status(grounds, distance, status):
    fields = FOCK.solve(grounds, field_request(distance, components=["ved_E_r"])).fields
    assert fields.status.item() == status
    assert np.isnan(fields.components["ved_E_r"].item())


def test_the_kernels_give_the_same_uncompiled(tmp_path):
    """Uncompiled, numpy also checks every index against its array's bounds."""
    call = "solve_fields('fock', grounds_of(1e5, [(15, 1e-5, 60)], SEA), [5e3, 6e4, 8e5], 4e3, 9e3)"
    script = f"""if True:
        import sys, numpy
        from support.layered import *
        numpy.savez(sys.argv[1], **{call})"""
    tests = str(Path(__file__).resolve().parents[3])
    path = os.pathsep.join([tests, *filter(None, [os.environ.get("PYTHONPATH")])])
    subprocess.run(
        [sys.executable, "-W", "ignore", "-c", script, tmp_path / "fields.npz"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": path},
        check=True,
    )
    grounds = grounds_of(1e5, [(15, 1e-5, 60)], SEA)
    compiled = solve_fields("fock", grounds, [5e3, 6e4, 8e5], 4e3, 9e3)
    for name, values in np.load(tmp_path / "fields.npz").items():
        assert_close(values, compiled[name], 1e-9)
