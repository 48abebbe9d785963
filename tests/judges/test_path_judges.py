import numpy as np
import pytest

from judges.harmonic_series import exact_fields
from support.layered import METAL, RADIUS, assert_close, reference_rows
from support.mixed_paths import JUDGES, PathCase, case_of_row, judge_case

SEA, LAND = (80, 4), (15, 1e-3)
ROWS = reference_rows("path_fields")


@pytest.mark.parametrize(
    "number", [n if n == 28 else pytest.param(n, marks=pytest.mark.slow) for n in range(30)]
)
@pytest.mark.parametrize("model", JUDGES)
def test_the_reference_table_is_met(model, number):
    for name, listed in ROWS[number][model].items():
        values, _ = JUDGES[model](name[:3], *case_of_row(ROWS[number]))
        known = [value is not None for value in listed]
        assert_close(values[name][known], [complex(*value) for value in listed if value], 3e-5)


@pytest.mark.parametrize("row", reference_rows("near_source_fields"), ids=range(9))
def test_the_table_of_junctions_near_the_source_is_met(row):
    for name, listed in row["full-wave"].items():
        values, _ = JUDGES["full-wave"](name[:3], *case_of_row(row))
        assert_close(values[name], [complex(*value) for value in listed], 1e-4)


@pytest.mark.slow
def test_a_lossless_earth_meets_the_harmonic_series():
    ground, link = ([], (4, 0)), ([6e4, 6e5], 0, 40)
    expected, _ = exact_fields(1e5, *ground, RADIUS, *link)
    found = judge_case("full-wave", PathCase(1e5, [(2e4, *ground)] * 2, RADIUS, *link))
    for name, value in found.items():
        assert_close(value, expected[name], 1e-4)


@pytest.mark.parametrize(
    "rows", [slice(20, 21), pytest.param(slice(None), marks=pytest.mark.slow)], ids=["one", "all"]
)
@pytest.mark.parametrize(
    ("model", "table", "tolerance"),
    [("full-wave", "exact_fields", 1e-4), ("fock", "fock_fields", 2e-7)],
)
def test_a_junction_of_like_grounds_gives_the_uniform_table(model, table, tolerance, rows):
    for row in reference_rows(table)[rows]:
        earth = row["earth"]
        nearly = earth | {"conductivity": earth["conductivity"] * (1 + 1e-9)}
        path = [
            {"length": 0.7 * row["distance"], "coating": row["coating"], "earth": earth},
            {"coating": row["coating"], "earth": nearly},
        ]
        case = case_of_row(
            row | {"path": path, "radius": earth["radius"], "distance": [row["distance"]]}
        )
        for source in ("ved", "vmd"):
            for name, value in JUDGES[model](source, *case)[0].items():
                assert_close(value, complex(*row["fields"][name]), tolerance)


def test_a_coated_perfect_conductor_meets_the_harmonic_series():
    ground, link = ([(9, 1e-6, 900)], METAL), ([4e4, 9e5], 300, 40)
    expected, _ = exact_fields(2e4, *ground, RADIUS, *link)
    found = judge_case("full-wave", PathCase(2e4, [(2e4, *ground)] * 2, RADIUS, *link))
    for name, value in found.items():
        assert_close(value, expected[name], 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("model", JUDGES)
def test_a_perfect_conductor_is_the_limit_of_good_ones(model):
    def over(metal):
        segments = [(3e3, [], metal), (500, [(5, 1e-4, 2)], metal), (200, [], LAND), (0, [], metal)]
        return judge_case(model, PathCase(3e6, segments, RADIUS, [3.4e3, 4e3, 1e5], 20, 5))

    good = over((1, 1e12))
    for name, value in over(METAL).items():
        assert_close(good[name], value, 3e-4)


@pytest.mark.slow
@pytest.mark.parametrize("heights", [(20, 35), (20, 0), (0, 5)])
def test_the_judges_agree_where_every_wave_grazes(heights):
    segments = [(3e3, [], SEA), (500, [(5, 1e-3, 0.1)], SEA), (np.inf, [], (80, 1))]
    case = PathCase(1e7, segments, RADIUS, [3.4e3, 4.5e3, 2e4, 2e5], *heights)
    exact = judge_case("full-wave", case)
    for name, value in judge_case("fock", case).items():
        assert_close(value, exact[name], 0.01)


@pytest.mark.parametrize("model", JUDGES)
def test_a_judge_says_when_a_link_is_beyond_it(model):
    case = PathCase(3e7, [(0.1, [], SEA), (np.inf, [], LAND)], RADIUS, [20], 3000, 0)
    assert np.isnan([*judge_case(model, case).values()]).all()
