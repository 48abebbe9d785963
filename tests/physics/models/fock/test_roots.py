import mpmath
import numpy as np
import pytest
from scipy import special

from judges.fock_roots import TURN, count_roots, polish_root, precise_w
from support.layered import assert_close, reference_rows
from trapwave import mode_roots
from trapwave.physics.models.fock.modes import roots as finder
from trapwave.physics.regimes import is_trapped
from trapwave.physics.special.airy import RAY, zero_moduli

DOUBLE = [
    1.634022786150 + 0.571997677292j,
    1.961098876028 + 0.853350122715j,
    2.202133656041 + 1.038403670993j,
]


def awkward_q(seed, count, largest=6.0):
    """A third anywhere, a third where the off-ray root meets the ray, a third near double roots."""
    random = np.random.default_rng(seed)
    anywhere = 10 ** random.uniform(-2, np.log10(largest), count) * np.exp(
        2j * np.pi * random.random(count)
    )
    angle = random.choice([np.pi / 6, -5 * np.pi / 6], count) + random.normal(0, 0.08, count)
    merging = random.uniform(1, largest, count) * np.exp(1j * angle)
    nudge = 10 ** random.uniform(-13, -1, count) * np.exp(2j * np.pi * random.random(count))
    return np.concatenate([anywhere, merging, random.choice(DOUBLE, count) + nudge])


def test_reference_roots():
    rows = reference_rows("roots")
    expected = [[complex(*root) for root in row["roots"]] for row in rows]
    assert_close(mode_roots([complex(*row["q"]) for row in rows], 30), expected, 1e-10)


@pytest.mark.parametrize("q", awkward_q(1, 20))
def test_argument_principle_finds_no_other_root_below_the_last(q):
    roots = mode_roots(q, 25)
    last = 12 + np.argmax(np.diff(roots.imag)[12:])
    top, side = roots.imag[last : last + 2].mean(), 3 + max(abs(q) ** 2, 25)
    bottom = min(0, roots[0].imag) - 1
    box = [complex(-side, bottom), complex(side, bottom), complex(side, top), complex(-side, top)]
    assert count_roots(q, box) == last + 1


@pytest.mark.parametrize("q", [*awkward_q(2, 5), -11288 + 11290j, 70.4 + 0.7j, 3e5 - 1e5j])
def test_roots_are_distinct_roots_in_mpmath(q):
    roots = mode_roots(q, 5)
    precise = [polish_root(q, root) for root in roots]
    nearest_double = min(abs(q - double) for double in DOUBLE)
    assert_close(roots, np.array(precise, complex), 1e-8 if nearest_double < 1e-6 else 1e-11)
    assert min(abs(a - b) for i, a in enumerate(precise) for b in precise[:i]) > 1e-9


@pytest.mark.parametrize(
    ("count", "largest", "samples"), [(1, 5, 20_000), (30, 8, 20_000), (900, 17, 200)]
)
def test_the_count_is_always_met_and_more_roots_only_extend_the_list(count, largest, samples):
    q = awkward_q(3, samples, largest)
    few, more = mode_roots(q, count), mode_roots(q, count + 19)
    assert (np.diff(more.imag) >= 0).all()
    assert_close(few.imag, more[:, :count].imag, 1e-12, atol=1e-7)


def test_the_root_that_may_be_trapped_is_never_overlooked():
    q = awkward_q(4, 20_000, 5)
    roots, (_, found) = mode_roots(q, 40), finder.rank_roots(q, 1)
    trapped = is_trapped(roots, np.inf)
    assert np.array_equal(trapped.sum(axis=1), is_trapped(found.flattest, np.inf))
    assert_close(found.flattest[trapped.any(axis=1)], roots[trapped], 1e-12)


def test_rings_keep_their_clearance():
    """The premise of the completeness check."""
    of_value, of_slope = zero_moduli(5001)
    for ring in [*range(8, 40), 100, 1000, 5000]:
        radius = (of_value[ring - 1] + of_slope[ring]) / 2
        angle = np.concatenate(
            [np.linspace(-np.pi, np.pi, 400), np.linspace(-9, 9, 400) / radius**1.5]
        )
        value, slope, _, _ = special.airye(radius * RAY * np.exp(1j * angle) * TURN)
        spread = abs(abs(slope / value) ** 2 - radius) * np.sqrt(radius)
        assert spread.max() < 0.9 * finder.RING_CLEARANCE
        step = (of_value[ring] + of_slope[ring + 1]) / 2 - radius if ring < 5000 else np.inf
        assert step * np.sqrt(radius) > 2.02 * finder.RING_CLEARANCE  # so the next ring will do


def solve_with_landmarks(monkeypatch, q, spoil):
    landmarks = finder._landmarks

    def spoilt(count):
        spoil(copy := finder.Landmarks(*np.array(landmarks(count))))
        return copy

    monkeypatch.setattr(finder, "_landmarks", spoilt)
    return mode_roots(q, 10)


@pytest.mark.parametrize("wrong", [np.nan, zero_moduli(3)[1][2]], ids=["missed", "repeated"])
def test_the_search_repairs_a_fast_pass_that_goes_wrong(monkeypatch, wrong):
    expected = mode_roots(0.3j, 10)
    repaired = solve_with_landmarks(
        monkeypatch, 0.3j, lambda marks: marks.slope_zeros.put([3, 6], wrong)
    )
    assert_close(repaired, expected, 1e-12)


def test_a_count_that_cannot_be_met_gives_nan(monkeypatch):
    def shrink_rings(marks):
        marks.rings[:] -= 1.5

    assert np.isnan(solve_with_landmarks(monkeypatch, 0.3j, shrink_rings)).all()


def test_a_double_root_is_listed_twice():
    with mpmath.workdps(30):
        exact = mpmath.findroot(lambda q: precise_w(q * q, 1) / precise_w(q * q) - q, DOUBLE[0])
    q = complex(exact)
    assert_close(mode_roots(q, 2), [q * q] * 2, 2e-8)


@pytest.mark.parametrize("q", [2.0, 2.5, 3.0, 3.4, 4.0, 5.5, 3.0 + 1e-14j])
def test_the_loss_of_a_trapped_root_keeps_its_digits(q):
    root = mode_roots(q, 1)[0]
    assert_close(root.imag, float(polish_root(q, root, digits=140).imag), 1e-9)


def test_lossless_trapped_roots_rank_first_and_never_gain():
    q = np.geomspace(2, 1e150, 5000)
    first = mode_roots(q, 3)[:, 0]
    assert (first.imag >= 0).all()
    assert_close(first.real, q * q + 0.5 / q, 3e-3)


@pytest.mark.parametrize(
    "q", [np.inf, -np.inf, complex(np.inf, np.inf), -1e300, 1e200j, 1e20 + 1e20j]
)
def test_huge_q_gives_the_zeros_of_w(q):
    assert_close(mode_roots(q, 12), special.ai_zeros(12)[0] / TURN, 1e-11)


@pytest.mark.parametrize("q", [0, 5e-324, -1e-200j])
def test_tiny_q_gives_the_zeros_of_its_slope(q):
    assert_close(mode_roots(q, 12), special.ai_zeros(12)[1] / TURN, 1e-11)


def test_shapes_and_nan():
    roots = mode_roots([[1j, np.nan, 2]], 4)
    assert roots.shape == (1, 3, 4)
    assert np.isnan(roots).all(axis=-1).tolist() == [[False, True, False]]
    assert mode_roots([], 4).shape == (0, 4)
    assert np.array_equal(mode_roots(np.broadcast_to(1j, 3)[::2], np.int32(4))[1], roots[0, 0])


@pytest.mark.parametrize("count", [0, -1, 2.5, True])
def test_a_bad_count_is_refused(count):
    with pytest.raises(ValueError, match="count"):
        mode_roots(1j, count)
