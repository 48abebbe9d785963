from trapwave.workflow.summary.budget import at_most, thinned


def test_the_longest_axis_is_thinned_until_each_limit_is_met():
    counts = {"frequency": 400, "thickness": 10, "distance": 30}
    assert thinned(counts, [at_most(120_000)]) == counts
    found = thinned(counts, [at_most(30_000), at_most(5, ["distance"])])
    assert 95 <= found.pop("frequency") <= 100
    assert found == {"thickness": 10, "distance": 5}


def test_a_favoured_axis_keeps_more_values():
    found = thinned({"x": 400, "y": 400}, [at_most(600)], favoured=["x"])
    assert found["x"] * found["y"] <= 600
    assert found["x"] >= 5 * found["y"] > 40


def test_a_limit_that_cannot_be_met_leaves_one_value_and_both_polarizations():
    assert thinned({"x": 9, "polarization": 2}, [at_most(0)]) == {"x": 1, "polarization": 2}
