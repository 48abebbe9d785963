import numpy as np
import pytest

from support.layered import (
    METAL,
    RADIUS,
    assert_close,
    field_request,
    reference_rows,
)
from support.mixed_paths import (
    ACCURACY,
    PATH_COMPONENTS,
    PathCase,
    case_of_row,
    judge_case,
    paths_of,
    random_cut,
    random_path,
    relative_errors,
    solve_case,
    solve_uniform,
)
from trapwave.physics.media import SPEED_OF_LIGHT
from trapwave.physics.models import MODELS
from trapwave.physics.status import Status

pytestmark = pytest.mark.parametrize("model", ACCURACY)

SEA, LAND = ([], (80, 4)), ([], (15, 1e-3))
ICE = [(1.6, 1e-6, 0.3), (5, 1e-3, 1.5)], (80, 4)  # traps a TM wave at 5 MHz
UNKNOWN = [(np.nan, np.nan, 1)], (80, 4)
DISTANCE = [2e3, 5.06e3, 7.9e3, 8.06e3, 3e4, 3e5]
COAST = PathCase(5e6, [(5e3, *LAND), (3e3, *SEA), (np.inf, *ICE)], RADIUS, DISTANCE, 10, 2)


def solved(model, case):
    """Over (component, distance), having checked that none is flagged."""
    components, status = solve_case(model, case)
    assert not status.any()
    return np.array([*components.values()])


@pytest.mark.parametrize("row", reference_rows("path_fields"), ids=range(30))
def test_the_reference_table_is_met_with_none_flagged(model, row):
    found, status = solve_case(model, case_of_row(row), row[model])
    assert not status.any()
    for name, listed in row[model].items():
        known = [value is not None for value in listed]
        assert np.isfinite(found[name]).all()
        assert_close(found[name][known], [complex(*one) for one in listed if one], ACCURACY[model])


@pytest.mark.parametrize("seed", [3, 6, 10])
def test_random_paths_meet_the_judge(model, seed):
    case = random_path(np.random.default_rng(seed))
    assert_close(solved(model, case), [*judge_case(model, case).values()], ACCURACY[model])


@pytest.mark.slow
def test_a_transect_of_many_thicknesses_meets_the_judge(model):
    thicknesses = np.random.default_rng(0).uniform(0.3, 3, 12)
    segments = [(400, [(5, 1e-3, thickness)], SEA[1]) for thickness in thicknesses]
    case = PathCase(5e6, [*segments, (np.inf, *SEA)], RADIUS, [1e3, 3e3, 4.7e3, 6e3], 10, 2)
    assert_close(solved(model, case), [*judge_case(model, case).values()], ACCURACY[model])


def test_the_first_segment_has_the_uniform_field(model):
    case = COAST._replace(distance=[2e3, 5e3, 3e4])
    assert_close(solved(model, case)[:, :2], solve_uniform(model, case, LAND)[:, :2], 1e-12)


@pytest.mark.parametrize("nudge", [0, 1e-9])
@pytest.mark.parametrize("ground", [SEA, LAND, ICE], ids=["sea", "land", "ice"])
def test_equal_segments_give_the_uniform_field(model, ground, nudge):
    """Equal neighbours are merged, so only a nudged one tries the junctions."""
    layers, (permittivity, conductivity) = ground
    nearly = layers, (permittivity, conductivity * (1 + nudge))
    case = COAST._replace(segments=[(5e3, *ground), (3e3, *nearly), (np.inf, *ground)])
    assert_close(solved(model, case), solve_uniform(model, case, ground), ACCURACY[model])


@pytest.mark.parametrize(
    ("frequency", "ground", "first", "distance", "heights"),
    [
        (13.8e6, ([], (4.49, 1.92e-6)), 9e3, [1.2e4, 2e4, 4e4], (0, 0)),
        (3e7, LAND, 200, [211, 300, 2e3, 5e4], (300, 100)),
        (1e6, ICE, 30, [330, 3e3, 1e5], (0, 300)),
        pytest.param(
            1e6,
            ([(3 + n % 5, 1e-4 * (n % 3), 0.05) for n in range(200)], SEA[1]),
            5e3,
            [6e3, 1e5],
            (0, 2),
            marks=pytest.mark.slow,
        ),
    ],
    ids=["a wave through the earth", "steep rays", "a short first segment", "200 layers"],
)
def test_a_junction_of_like_grounds_passes(model, frequency, ground, first, distance, heights):
    layers, (permittivity, conductivity) = ground
    nearly = layers, (permittivity, conductivity * (1 + 1e-7))
    case = PathCase(frequency, [(first, *ground), (np.inf, *nearly)], RADIUS, distance, *heights)
    assert_close(solved(model, case), solve_uniform(model, case, ground), ACCURACY[model])


@pytest.mark.parametrize(
    ("frequency", "segments", "distance"),
    [
        (374e3, [(31.3e3, [(8.42, 3.23e-8, 327)], METAL), (np.inf, *LAND)], [32.1e3, 5.4e5]),
        (27.7e3, [(277e3, [(3.57, 0, 4480)], (70, 5)), (np.inf, [], (7, 3e-4))], [288e3, 5e5]),
    ],
)
def test_a_thick_coating_lights_the_earth_beyond_it(model, frequency, segments, distance):
    """Its guided waves enter the next earth far below where that earth's own waves have died."""
    case = PathCase(frequency, segments, RADIUS, distance)
    assert_close(solved(model, case), [*judge_case(model, case).values()], ACCURACY[model])


@pytest.mark.parametrize(
    "seeds", [range(20, 35), pytest.param(range(102, 133), marks=pytest.mark.slow)], ids=str
)
def test_any_ground_cut_in_two_gives_the_uniform_field_or_a_flag(model, seeds):
    """Efforts that share a blind spot agree with each other, but not with this."""
    flagged = []
    for seed in seeds:
        case = random_cut(np.random.default_rng(seed))
        components, status = solve_case(model, case)
        found = np.array([*components.values()])
        expected = solve_uniform(model, case, case.segments[0][1:])
        assert (np.isnan(found).any(axis=0) == (status != 0)).all(), case
        is_compared = ~np.isnan(found) & ~np.isnan(expected)
        assert (relative_errors(found, expected)[is_compared] < ACCURACY[model]).all(), case
        flagged += [*np.isnan(found)[~np.isnan(expected)]]
    assert np.mean(flagged) < 0.08


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7])
@pytest.mark.parametrize("frequency", [2e4, 3e6])
def test_neighbours_of_nearly_equal_depth_give_nearly_one_field(model, frequency, gap):
    """0.1 + 1.2 and 0.2 + 1.1 differ in their last bit. So may any two interfaces."""

    def under(*thicknesses):
        (snow, ice), water = ICE
        return [(*snow[:2], thicknesses[0]), (*ice[:2], thicknesses[1])], water

    def fields(gap):
        grounds = under(0.1, 1.2), under(0.2, 1.1 + gap), SEA, under(0.2 + gap, 0.5)
        segments = [(4e4, *ground) for ground in grounds]
        return solved(model, PathCase(frequency, segments, RADIUS, [6e4, 2e5]))

    assert_close(fields(gap), fields(1e-5), ACCURACY["full-wave"])


@pytest.mark.parametrize("thickness", [1e-16, 1e-13, 1e-11, 1e-9, 1e-7])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_very_thin_layer_changes_nothing(model, place, thickness):
    layers, water = ICE
    filmed = [*layers[:place], (3, 1e-4, thickness), *layers[place:]]
    case = COAST._replace(segments=[*COAST.segments[:2], (np.inf, filmed, water)])
    assert_close(solved(model, case), solved(model, COAST), ACCURACY[model])


def test_terminals_at_nearly_one_height_get_nearly_one_field(model):
    heights = [0, 1e-16, 1e-9, 2, 2 + 1e-15, 2 + 1e-9]
    request = field_request(DISTANCE, heights, heights, components=PATH_COMPONENTS)
    fields = MODELS[model].solve_paths(paths_of(COAST), request).fields
    assert not fields.status.any()
    for values in fields.components.values():
        alike = values[0, :, ::3, ::3].repeat(3, axis=1).repeat(3, axis=2)
        assert_close(values[0], alike, 2 * ACCURACY[model])


def test_a_vanishing_first_segment_leaves_the_second_grounds_field(model):
    """The mast is raised, since the field on the ground is singular in a junction."""
    case = PathCase(1e5, [(1e-3, *LAND), (np.inf, *SEA)], RADIUS, [2e4, 5e5], 20, 0)
    assert_close(solved(model, case), solve_uniform(model, case, SEA), ACCURACY["full-wave"])


def test_splitting_a_segment_changes_nothing(model):
    segments = [(1e3, *LAND), (4e3, *LAND), (1, *SEA), (2999, *SEA), (2e4, *ICE), (np.inf, *ICE)]
    assert_close(solved(model, COAST._replace(segments=segments)), solved(model, COAST), 0)


def test_a_junction_between_two_descriptions_of_one_ground_changes_nothing(model):
    (snow, ice), water = ICE
    halved = [snow, (*ice[:2], 0.5), (*ice[:2], 1.0)], water
    flooded = [(*water, 0.02)], water
    segments = [(5e3, *LAND), (1, *flooded), (2999, *SEA), (2e4, *ICE), (np.inf, *halved)]
    split = solved(model, COAST._replace(segments=segments))
    assert_close(split, solved(model, COAST), 2 * ACCURACY[model])


@pytest.mark.parametrize("ground", [([], METAL), UNKNOWN], ids=["metal", "unknown"])
def test_segments_of_no_length_change_nothing(model, ground):
    segments = [one for segment in COAST.segments for one in ((0, *ground), segment)]
    assert_close(solved(model, COAST._replace(segments=segments)), solved(model, COAST), 0)


def test_a_field_does_not_depend_on_the_ground_beyond_the_receiver(model):
    other = COAST._replace(segments=[*COAST.segments[:2], (np.inf, [], METAL)])
    assert_close(solved(model, other)[:, :3], solved(model, COAST)[:, :3], 2 * ACCURACY[model])


@pytest.mark.parametrize("lengths", [(600, 40, 900), (5e3, 3e3, 2e4), (1e5, 500, 3e4)])
def test_a_reversed_path_gives_the_same_field(model, lengths):
    """Fock's problem is reciprocal. The exact one is too, but for the junctions' curvature."""
    segments = [(length, *one) for length, one in zip(lengths, (LAND, SEA, ICE), strict=True)]
    there = PathCase(5e6, segments, RADIUS, [sum(lengths)], 10, 2)
    back = PathCase(5e6, segments[::-1], RADIUS, [sum(lengths)], 2, 10)
    k = 2 * np.pi * there.frequency / SPEED_OF_LIGHT
    curvature = 1 / (k * min(lengths[0], lengths[-1])) if model == "full-wave" else 0
    vertical = [PATH_COMPONENTS.index(name) for name in ("ved_E_r", "vmd_H_r")]
    found, expected = (solved(model, case)[vertical] for case in (there, back))
    assert_close(found, expected, 2 * ACCURACY[model] + curvature)


def test_a_path_is_the_same_to_the_bit_in_any_block(model):
    """The others share its grounds, or differ in frequency, lengths and number of segments."""
    others = [
        COAST._replace(segments=[(0.6, *LAND), (7e3, *SEA), (np.inf, *ICE)]),
        COAST._replace(segments=[(1e3, *ICE), (30, *LAND), (2e3, *SEA), (np.inf, [], METAL)]),
        COAST._replace(segments=[(1e5, *SEA), (np.inf, [(3, 1e-5, 20)], METAL)]),
        COAST._replace(segments=[(np.inf, *SEA)]),
        COAST._replace(frequency=2e5),
    ]
    cases = [*others[:2], COAST, *others[2:]]
    request = field_request(*COAST[3:], components=PATH_COMPONENTS)
    together = MODELS[model].solve_paths(paths_of(*cases), request).fields
    for place, case in enumerate(cases):
        alone, status = solve_case(model, case)
        np.testing.assert_array_equal(together.status[place].ravel(), status)
        for name, values in alone.items():
            assert together.components[name][place].tobytes() == values.tobytes()


@pytest.mark.parametrize(("unknown", "known"), [(0, 0), (1, 1), (2, 3)])
def test_unknown_media_spoil_only_what_lies_beyond_their_start(model, unknown, known):
    segments = [*COAST.segments]
    segments[unknown] = (segments[unknown][0], *UNKNOWN)
    components, status = solve_case(model, COAST._replace(segments=segments))
    found = np.array([*components.values()])
    assert [*status] == [Status.SOLVED] * known + [Status.OUTSIDE_MATERIAL] * (6 - known)
    assert np.isnan(found[:, known:]).all()
    assert_close(found[:, :known], solved(model, COAST)[:, :known], 2 * ACCURACY[model])


def test_each_link_of_a_request_is_the_link_alone(model):
    distance, sources, receivers = [3e4, 2e3, 8.06e3, 3e4], [10, 0], [300, 0, 2]
    request = field_request(distance, sources, receivers, [0, 70], PATH_COMPONENTS)
    fields = MODELS[model].solve_paths(paths_of(COAST), request).fields
    assert not fields.status.any()
    every = np.array([values[0] for values in fields.components.values()])
    assert_close(every[..., 0], every[..., 1], 0)
    for source, receiver in ((0, 2), (1, 0), (1, 1)):
        alone = solved(model, PathCase(*COAST[:3], distance, sources[source], receivers[receiver]))
        assert_close(every[:, :, source, receiver, 0], alone, 2 * ACCURACY[model])


def test_a_horizontal_dipole_is_refused(model):
    with pytest.raises(ValueError, match="choose ved or vmd"):
        solve_case(model, COAST, ["hed_E_r"])
