import numpy as np
import pytest

from trapwave.workflow.reading.spacing import is_logarithmic
from trapwave.workflow.reading.wording import as_typed, decibels, microseconds, number


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0, "0"),
        (0.1 + 0.2, "0.3"),
        (6370.0, "6370"),
        (-10.0, "−10"),
        (1e-5, "10⁻⁵"),
        (9.999999e-6, "10⁻⁵"),
        (2.5e-7, "2.5×10⁻⁷"),
        (3e8, "3×10⁸"),
        (np.inf, "∞"),
        (-np.inf, "−∞"),
    ],
)
def test_numbers_read_as_people_write_them(value, text):
    assert number(value) == text


def test_levels_and_delays_have_a_true_minus_and_no_negative_zero():
    levels = [decibels(value, "+") for value in (3.14, -3.14, -0.04, -np.inf, np.nan)]
    assert levels == ["+3.1", "−3.1", "+0.0", "−∞", "–"]
    assert microseconds(-0.7214) == "−0.721"


def test_a_value_in_a_message_can_be_typed_back():
    assert [as_typed(1e-5, "S/m"), as_typed(-(0.1 + 0.2), "1")] == ["1e-05 S/m", "-0.3"]


@pytest.mark.parametrize(
    ("values", "min_ratio", "expected"),
    [
        ([1, 2, 4, 8], 1, True),
        ([1, 2, 3, 4], 1, False),
        ([0, 1, 10, 100], 1, False),
        ([5], 1, False),
        ([1, 10], 10, False),
        ([1, 11], 10, True),
    ],
)
def test_which_axes_are_logarithmic(values, min_ratio, expected):
    assert is_logarithmic(values, min_ratio) is expected
