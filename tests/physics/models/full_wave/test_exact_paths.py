"""What only the exact model has on a path: echoes near the source, and waves through the earth."""

import numpy as np
import pytest

import trapwave
from support.layered import METAL, RADIUS, assert_close, field_request, reference_rows
from support.mixed_paths import (
    PATH_COMPONENTS,
    PathCase,
    case_of_row,
    judge_case,
    paths_of,
    solve_case,
    solve_uniform,
)
from support.path_sweeps import along
from trapwave.physics.media import SPEED_OF_LIGHT
from trapwave.physics.models import MODELS
from trapwave.physics.models.full_wave.paths import march
from trapwave.physics.status import Status

SEA, LAND, SAND = ([], (80, 4)), ([], (15, 1e-3)), ([], (3, 1e-4))
ICE = [(3.2, 1e-5, 20)], SEA[1]
FREQUENCY = 1e6
WAVELENGTH = SPEED_OF_LIGHT / FREQUENCY
ACCURACY = 1e-3


def solved(case):
    """Over (component, distance), having checked that none is flagged."""
    components, status = solve_case("full-wave", case)
    assert not status.any()
    return np.array([*components.values()])


def assert_meets_judge(case):
    assert_close(solved(case), [*judge_case("full-wave", case).values()], ACCURACY)


def near_source(segments, distance, *heights):
    """Lengths and distances are in wavelengths."""
    segments = [(length * WAVELENGTH, *ground) for length, ground in segments]
    return PathCase(FREQUENCY, segments, RADIUS, [d * WAVELENGTH for d in distance], *heights)


def cut_in_two(frequency, ground, first, distance, *heights, radius=RADIUS):
    layers, (permittivity, conductivity) = ground
    segments = [(first, *ground), (np.inf, layers, (permittivity * (1 + 1e-14), conductivity))]
    return PathCase(frequency, segments, radius, distance, *heights)


@pytest.mark.parametrize("row", reference_rows("near_source_fields"), ids=range(9))
def test_the_table_of_junctions_near_the_source_is_met_with_none_flagged(row):
    found, status = solve_case("full-wave", case_of_row(row), row["full-wave"])
    assert not status.any()
    for name, listed in row["full-wave"].items():
        assert_close(found[name], [complex(*one) for one in listed], ACCURACY)


@pytest.mark.slow
def test_receivers_among_junctions_whose_echoes_fade_meet_the_judge():
    segments = [(0.4, LAND), (0.9, ICE), (0.4, SAND), (0.6, SEA), (np.inf, LAND)]
    assert_meets_judge(near_source(segments, [0.3, 0.9, 1.5, 2.0, 3.5, 300], 0, 2))


def test_a_receiver_before_a_junction_whose_echo_fades_meets_the_judge():
    assert_meets_judge(near_source([(1.4, SAND), (np.inf, LAND)], [1.1, 30], 0, 2))


def test_receivers_beneath_a_mast_meet_the_judge():
    assert_meets_judge(near_source([(0.03, LAND), (np.inf, SEA)], [0.02, 0.05, 30], 30, 25))


@pytest.mark.parametrize("wavelengths", [1, 2])
def test_the_field_is_continuous_where_an_echo_begins_and_ends_to_fade(wavelengths):
    def fields(first):
        segments = [(0.2, ICE), (first - 0.2, LAND), (np.inf, SEA)]
        return solved(near_source(segments, [0.1, 0.7, 3.3, 300]))

    assert_close(fields(wavelengths - 1e-7), fields(wavelengths + 1e-7), ACCURACY)


def test_the_field_is_continuous_as_a_receiver_crosses_a_junction():
    case = near_source([(0.1, LAND), (np.inf, SEA)], [0.1 - 1e-7, 0.1, 0.1 + 1e-7], 0, 2)
    before, on, beyond = solved(case).T
    assert_close([before, beyond], [on, on], ACCURACY)
    assert abs(on / solve_uniform("full-wave", case, LAND)[:, 1] - 1).max() > 0.5


def test_a_receiver_on_the_ground_in_a_junction_gets_the_field_close_by():
    beside, within = solved(near_source([(0.5, LAND), (np.inf, SEA)], [0.4995, 0.5]))[:3].T
    assert_close(within, beside, 0.01)


def test_a_junction_of_like_grounds_does_not_weaken_an_echo_that_passes_it():
    nearly = [], (15, 1e-3 * (1 + 1e-9))
    whole, cut = (
        solved(near_source([*first, (np.inf, SEA)], [0.5, 1.4, 30]))
        for first in ([(1.6, LAND)], [(0.3, LAND), (1.0, nearly), (0.3, LAND)])
    )
    assert_close(cut, whole, ACCURACY)


def test_a_hairline_strip_near_the_source_changes_nothing():
    case = near_source([(0.1, SEA), (1e-9, LAND), (np.inf, SEA)], [0.05, 0.2, 30], 5, 2)
    assert_close(solved(case), solve_uniform("full-wave", case, SEA), ACCURACY)


def test_an_unknown_medium_near_the_source_spoils_the_receivers_before_it():
    unknown = [(np.nan, np.nan, 1)], SEA[1]
    found, status = solve_case("full-wave", near_source([(1, SEA), (np.inf, unknown)], [0.5, 3]))
    assert [*status] == [Status.OUTSIDE_MATERIAL] * 2
    assert np.isnan([*found.values()]).all()


@pytest.mark.parametrize(("gap", "is_flagged"), [(0.5, True), (3, False)])
def test_a_mesh_too_large_spoils_the_receivers_that_would_hear_its_echo(gap, is_flagged):
    too_many = [(3 + n % 2, 1e-5, 30) for n in range(120)], SEA[1]
    segments = [(0.2, SEA), (0.3, ICE), (gap, SEA), (0.3, ICE), (np.inf, too_many)]
    _, status = solve_case("full-wave", near_source(segments, [30, 0.1]), ["ved_E_r"])
    assert [*(status == Status.FIELD_INACCURATE)] == [True, is_flagged]


def test_many_receivers_hear_their_echoes_in_turns(monkeypatch):
    case = near_source([(0.4, LAND), (0.9, ICE), (np.inf, SEA)], [30, 0.3, 0.9, 0.1, 1.5])
    request = field_request(case.distance, [0, 40], [0, 2, 9], components=PATH_COMPONENTS)
    together = MODELS["full-wave"].solve_paths(paths_of(case), request).fields.components
    monkeypatch.setattr(march, "_MAX_LISTENERS", 4)
    for name, values in (
        MODELS["full-wave"].solve_paths(paths_of(case), request).fields.components.items()
    ):
        assert_close(values, together[name], 1e-8)
        alone = solve_case("full-wave", case._replace(source_height=40, receiver_height=2))[0]
        assert_close(values[0, :, 1, 1, 0], alone[name], 2 * ACCURACY)


def test_a_mast_ten_metres_from_the_shore_has_the_seas_strength_and_delay():
    shore = [{"name": "land", "length": [0, 10], "earth": "land"}, {}]
    asked = trapwave.compute(along(shore, [5, 10, 1e3, 1e5, 5e5], model="full-wave")).trapwave
    assert abs(asked.field_strength().diff("land_length")[..., 2:]).max(skipna=False) < 0.01
    assert abs(asked.phase_delay().diff("land_length")).max(skipna=False) < 0.005
    assert abs(asked.asf()).max(skipna=False) < 0.005


@pytest.mark.parametrize(
    "case",
    [
        cut_in_two(1e6, ([], (4, 1e-8)), 5e4, [6e4, 3e5, 1e6]),
        pytest.param(cut_in_two(1e6, ([], (4, 1e-8)), 5e4, [2e6]), marks=pytest.mark.slow),
        cut_in_two(1e5, ([(9, 1e-6, 300)], (3, 0)), 10, [1e4, 1.5e6], 30, 300),
        cut_in_two(2e4, ([(3, 1e-4, 1e-2)], METAL), 5e4, [1e5, 1e6]),
        cut_in_two(3e7, ([(4, 0, 2)], METAL), 5e4, [5e6], 1, 1),
        cut_in_two(1e4, SEA, 7e4, [7.9e6], radius=3e6),
    ],
    ids=["low loss", "2000 km", "no loss", "film", "lossless guide", "antipode"],
)
def test_what_every_effort_once_missed_alike_gives_the_uniform_field(case):
    assert_close(solved(case), solve_uniform("full-wave", case, case.segments[0][1:]), 3e-4)


@pytest.mark.slow
def test_a_coast_of_lossless_earth_meets_the_judge():
    segments = [(3e5, [], (4, 0)), (1e5, [], (6, 1e-9)), (np.inf, *SEA)]
    assert_meets_judge(PathCase(1e5, segments, RADIUS, [3.5e5, 4.5e5]))


def test_a_chord_too_deep_for_a_mesh_is_flagged_and_spares_the_nearer_receivers():
    _, status = solve_case("full-wave", cut_in_two(1e7, ([], (4, 0)), 1e4, [5e4, 3e6]))
    assert [*status] == [Status.SOLVED, Status.FIELD_INACCURATE]


def test_a_deep_wave_passes_through_a_row_of_thin_strips():
    strips = [(1e-3, [], (80, conductivity)) for conductivity in (4, 3.9, 4)]
    ground = [], (4, 1e-5)
    segments = [(2e3, *ground), *strips, (np.inf, *ground)]
    assert_meets_judge(PathCase(FREQUENCY, segments, RADIUS, [2.4e3]))


@pytest.mark.parametrize("holes", [2, pytest.param(118, marks=pytest.mark.slow)])
def test_a_survey_to_the_centimetre_is_solved(holes):
    """The first two holes have totals that differ in the last bit."""
    random = np.random.default_rng(0)
    table = {
        "distance (km)": [0, *(5 + 0.05 * np.arange(holes - 1))],
        "snow_thickness (cm)": [10, 20, *random.integers(5, 21, holes - 2).tolist()],
        "ice_thickness (cm)": [120, 110, *random.integers(100, 111, holes - 2).tolist()],
    }
    snow = {"name": "snow", "material": "snow", "density": 300, "temperature": -10}
    ice = {"name": "ice", "material": "sea-ice", "temperature": -10, "salinity": 5}
    config = along(table, "20 km", "3 MHz", "full-wave")
    config |= {"earth": "sea-water", "coating": [snow, ice]}
    exact, fock = (trapwave.compute(config | {"model": name}) for name in ("full-wave", "fock"))
    assert_close(exact.trapwave.field_strength(), fock.trapwave.field_strength(), 0, 0.1)
    if holes == 2:
        assert_close(
            [exact.trapwave.field_strength(), exact.trapwave.gain()], [88.29, 5.05], 0, 0.005
        )
