"""The search and the intervals, against the misfit on a dense grid."""

import numpy as np
import pytest
from scipy import ndimage, stats

from support.radials import FAR, NEAR, bare, coated, coverage, curve, holds, ice, quiet_fit, radial


def rise(curves, table, found, unknowns):
    """Of the misfit over the best fit's, as a share of what a 95 % interval allows."""
    count = len(table["distance"])
    misfit = np.sum((curves - table["field_strength"]) ** 2, axis=-1)
    least, freedom = count * found.rms_misfit.values[0] ** 2, count - unknowns
    return (misfit / least - 1) * freedom / stats.t.ppf(0.975, freedom) ** 2


@pytest.mark.parametrize(
    ("make", "most", "distance", "truths"),
    [
        pytest.param(coated, 600, FAR, [10, 150, 162, 548], id="beats"),
        pytest.param(coated, 600, FAR[[3, 5, 7]], [40, 150, 500], id="three points"),
        pytest.param(ice, 60, FAR / 3, [10.35, 30.6, 55], id="narrow windows"),
    ],
)
def test_one_unknown(make, most, distance, truths):
    grid = np.linspace(0, most, 40_001)
    curves = curve(make(grid), distance)
    for seed, truth in enumerate(truths):
        table = radial(make(truth), distance, seed=seed)
        found = quiet_fit(make([0, most]), table)
        over, is_held = rise(curves, table, found, 1), holds(found, "thickness", grid)
        assert over.min() > -0.01
        assert is_held[over < 0.98].all()
        assert (over[is_held] < 2.1).all()  # a ripple in a valley does not part it
        assert found.sizes["solution"] <= max(ndimage.label(over < 1.5)[1], 1) + 1
        assert (np.diff(found.rms_misfit) >= 0).all()


def test_one_link_among_beats_and_nulls():
    grid = np.linspace(140, 180, 20_001)
    levels = curve(coated(grid), [4e5])[:, 0]
    for level in np.quantile(levels, [0.003, 0.03, 0.2, 0.5, 0.8]):
        table = {"distance": [4e5], "field_strength": [level], "uncertainty": [0.2]}
        found = quiet_fit(coated([0, 600]), table)
        assert holds(found, "thickness", grid[abs(levels - level) < 0.38]).all()


def test_each_turn_of_a_lossless_layer_is_a_solution():
    found = quiet_fit(ice([0, 40], 0), radial(ice(17, 0), FAR / 3))
    half_wave = 299.792458 / 10 / np.sqrt(2.2) / 2
    assert holds(found, "thickness", 17 + half_wave * np.arange(-1, 3)).all()
    assert not holds(found, "thickness", half_wave * np.arange(4)).any()


def test_a_bent_valley_is_one_solution_whose_intervals_are_its_extent():
    axes = {"thickness": np.linspace(60, 170, 441), "coating_permittivity": np.linspace(5, 30, 101)}
    table = radial(coated(120, conductivity=2e-6), FAR)
    found = quiet_fit(coated([0, 170], [5, 30], 2e-6), table)
    assert found.sizes["solution"] == 1
    inside = np.nonzero(rise(curve(coated(*axes.values(), 2e-6), FAR), table, found, 2) < 1)
    for (name, grid), where in zip(axes.items(), inside, strict=True):
        ends = [found[f"{name}_low"].item(), found[f"{name}_high"].item()]
        assert ends == pytest.approx(grid[[where.min(), where.max()]], abs=0.02 * np.ptp(grid))


def test_the_interval_of_an_unknown_power_is_its_profile():
    table, boost = radial(bare(5e-3), NEAR), np.linspace(-10, 15, 501)
    found = quiet_fit(bare([1e-4, 1]), table, power="unknown")
    curves = curve(bare(np.geomspace(1e-3, 2e-2, 600)), NEAR) + boost[:, None, None]
    inside = boost[rise(curves, table, found, 2).min(axis=1) < 1]
    ends = 10 * np.log10([found.power_low.item(), found.power_high.item()]) - 30
    assert ends == pytest.approx(inside[[0, -1]], abs=0.06)


def test_four_unknowns_on_a_short_budget():
    truth = {"thickness": 75, "coating_permittivity": 15, "coating_conductivity": 1e-5}
    config = coated([0, 150], [5, 30], [1e-6, 1e-3])
    config["earth"]["conductivity"] = [0.1, 5]
    found = quiet_fit(config, radial(coated(*truth.values()), FAR, 0.3), budget=8000)
    assert all(holds(found, name, value) for name, value in truth.items())
    assert found.rms_misfit[0] < 0.3
    assert "spent its budget" in found.attrs["warnings"]


@pytest.mark.parametrize("stated", [False, True])
def test_the_intervals_hold_the_truth_95_times_in_100(stated):
    truth = {"earth_conductivity": 5e-3}
    (share,) = coverage(bare, [[1e-4, 1]], truth, NEAR, 200, stated=stated).values()
    assert 0.90 <= share <= 0.99
