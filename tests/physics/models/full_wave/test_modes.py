import mpmath
import numpy as np
import pytest

from judges.trapped_count import count_trapped
from support.layered import (
    METAL,
    RADIUS,
    SEA,
    assert_close,
    grounds_of,
    grounds_of_row,
    reference_rows,
)
from support.random_stacks import log_uniform, ordinary_grounds, ordinary_layers
from trapwave.physics.models import MODELS
from trapwave.physics.models.full_wave.modes import polygons
from trapwave.physics.models.full_wave.modes.roots import find_roots
from trapwave.physics.models.full_wave.modes.strip import strips_for
from trapwave.physics.models.full_wave.sphere import pick_sphere, spheres_of
from trapwave.physics.regimes import is_trapped
from trapwave.physics.request import POLARIZATIONS, Request
from trapwave.physics.status import Status


def modes_of(grounds, count=5):
    return MODELS["full-wave"].solve(grounds, Request(modes=count)).modes


@pytest.mark.parametrize("row", reference_rows("trapped_modes"))
def test_trapped_modes_match_the_table(row):
    grounds = grounds_of_row(row)
    modes, scale = modes_of(grounds, 200), grounds.fock_scale[0]
    for column, name in enumerate(POLARIZATIONS):
        expected = [complex(*index) for index in row[name]["trapped_index"]]
        roots = modes.root[0, column]
        assert modes.regime[0, column] == row[name]["regime"]
        assert modes.trapped_count[0, column] == len(expected)
        assert_close(1 + roots[is_trapped(roots, scale)] / (2 * scale**2), expected, 0, 1e-7)
        if expected:
            assert_close(modes.trapped_index[0, column], expected[0], 0, 1e-7)


@pytest.mark.parametrize("seed", range(25))
def test_the_count_agrees_with_brute_force(seed):
    random = np.random.default_rng(seed)
    frequency = log_uniform(random, 1e5, 3e6)
    layers = ordinary_layers(random, frequency, 1 + seed % 3)
    layers = [(permittivity, 1e-3 * loss, depth) for permittivity, loss, depth in layers]
    earth = [(70, 5), (30, 1e-2)][seed % 2]
    expected = [count_trapped(frequency, layers, earth, RADIUS, name) for name in POLARIZATIONS]
    assert modes_of(grounds_of(frequency, layers, earth)).trapped_count[0].tolist() == expected


def test_a_thick_lossless_slab_on_metal_has_one_mode_for_each_half_wave():
    modes = modes_of(grounds_of(3e7, [(80, 0, 200)], METAL))
    half_waves = modes.electrical_thickness[0] / np.pi
    assert modes.trapped_count[0].tolist() == [int(half_waves) + 1, int(half_waves + 0.5)]
    assert modes.trapped_attenuation[0].tolist() == [0, 0]
    assert np.all(np.diff(modes.root[0].real) < 0), "of lossless modes the slowest comes first"


def test_roots_solve_the_equation_in_bessel_functions_of_complex_order():
    grounds = grounds_of(1e4, [(6, 1e-8, 4000)], METAL, radius=1.5e6)
    outer = grounds.wavenumber[0] * grounds.radius[0]
    inner, index = outer - grounds.wavenumber[0] * 4000, grounds.complex_permittivity[0, 0] ** 0.5

    def riccati(kind, order, x):
        value = kind(order, x)
        slope = kind(order - 1, x) + value * (0.5 - order) / x
        return mpmath.sqrt(x) * value, mpmath.sqrt(x) * slope

    def mismatch(t, is_tm):
        order = outer + grounds.fock_scale[0] * mpmath.mpc(t)
        (j0, y0), (j1, y1) = (
            [riccati(kind, order, index * x) for kind in (mpmath.besselj, mpmath.bessely)]
            for x in (inner, outer)
        )
        value, slope = (j1[part] * y0[is_tm] - y1[part] * j0[is_tm] for part in (0, 1))
        air, air_slope = riccati(mpmath.hankel1, order, outer)
        return slope * air * index ** (1 - 2 * is_tm) - value * air_slope

    with mpmath.workdps(18):
        for is_tm, t in zip((1, 0), modes_of(grounds).root[0, :, 0], strict=True):
            here, nearby = mismatch(t, is_tm), mismatch(t + 1e-6, is_tm)
            assert abs(here * 1e-6 / (nearby - here)) < 1e-6


@pytest.mark.parametrize(("layers", "count"), [(0, 500), (1, 2500), (3, 800), (32, 30)])
def test_ordinary_grounds_never_fail(layers, count):
    modes = modes_of(ordinary_grounds(np.random.default_rng(layers), count, layers))
    assert not modes.status.any()
    assert np.all(np.diff(modes.root.imag) >= 0)
    assert np.all(modes.root.imag >= 0)


def test_the_roots_listed_do_not_depend_on_how_many_are_asked_for():
    grounds = ordinary_grounds(np.random.default_rng(1), 300, 2)
    few, many = modes_of(grounds, 3), modes_of(grounds, 40)
    assert_close(few.root.imag, many.root[..., :3].imag, 1e-9, 1e-9)
    assert np.array_equal(few.trapped_count, many.trapped_count)
    assert np.array_equal(few.regime, many.regime)


@pytest.mark.parametrize("radius", [1.5e6, RADIUS])
def test_a_thousand_modes_on_a_small_sphere(radius):
    roots = modes_of(grounds_of(1e4, [(3, 1e-5, 1000)], (15, 1e-3), radius), 1000).root
    assert np.all(np.diff(roots.imag) > 0)


def test_a_thin_coating_has_focks_roots():
    grounds = grounds_of(3e6, [(5, 1e-4, 0.1)], SEA)
    assert_close(modes_of(grounds).root, MODELS["fock"].solve(grounds, Request()).modes.root, 1e-3)


def test_a_coating_of_air_is_a_smaller_sphere():
    covered, bare = grounds_of(3e7, [(1, 0, 5000)], SEA), grounds_of(3e7, [], SEA, RADIUS - 5000)
    orders = [g.wavenumber * g.radius + g.fock_scale * modes_of(g).root for g in (covered, bare)]
    assert_close(*orders, 0, 1e-6)


def test_a_layer_like_the_earth_traps_nothing():
    dry = (15, 1e-3)
    covered, bare = (modes_of(grounds_of(3e7, layers, dry)) for layers in ([(*dry, 200)], []))
    assert covered.trapped_count.tolist() == [[0, 0]]
    assert_close(covered.root, bare.root, 1e-12)


def test_a_polygon_with_a_mode_on_its_edge_is_not_given_a_count():
    spheres = spheres_of(grounds_of(1e5, [(15, 0, 100)], METAL))
    height = np.array([5.0])
    t = find_roots(spheres, strips_for(spheres, height, height), "TM").t[0]
    sphere, box = pick_sphere(spheres, 0, True), np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    regions = [polygons.Region(t + box + by, False, False, 1.0) for by in (0, 1, 2)]
    with np.errstate(all="ignore"):
        counts = [polygons.count_modes(sphere, region)[0] for region in regions]
    assert counts == [1, polygons.UNCOUNTED, 0]


@pytest.mark.parametrize(
    ("grounds", "status"),
    [
        (grounds_of(1e5, [], (1, 0)), Status.ROOTS_INCOMPLETE),
        (grounds_of(3e7, [(80, 0, 6e4)], SEA), Status.TOO_MANY_MODES),
        (grounds_of(1e4, [], SEA, radius=1e5), Status.OUTSIDE_MODEL),
    ],
)
def test_what_cannot_be_solved_is_flagged(grounds, status):
    modes = modes_of(grounds)
    assert modes.status.tolist() == [status]
    assert np.isnan(modes.root).all()
    assert modes.regime.tolist() == [[-1, -1]]
