import pandas as pd
import pytest

from support.radials import FAR, NEAR, bare, curve, ice, radial
from trapwave.workflow.figures.fit import draw_fit
from trapwave.workflow.fit import find_fit
from trapwave.workflow.summary.fit import fit_curves


def test_each_frequency_has_its_dots_and_a_curve_at_the_fitted_power():
    tables = [radial(bare(5e-3) | {"frequency": f}, NEAR, 0) | {"frequency": f} for f in (5e5, 1e6)]
    table = pd.concat(map(pd.DataFrame, tables))
    table["field_strength"] += 10
    top, bottom = draw_fit(fit_curves(find_fit(bare([1e-4, 1]), table, "unknown"))).axes
    assert bottom.get_xlabel() == "Distance (km)"
    for dots, line, frequency in zip(top.lines[::2], top.lines[1::2], (5e5, 1e6), strict=True):
        assert dots.get_xydata()[:, 0] == pytest.approx(NEAR / 1e3)
        x, y = line.get_xydata().T
        expected = curve(bare(5e-3) | {"frequency": frequency}, 1e3 * x) + 10
        assert y == pytest.approx(expected, abs=0.01)


def test_rival_solutions_are_drawn():
    figure = draw_fit(fit_curves(find_fit(ice([0, 40], 0), radial(ice(17, 0), FAR / 3), "1 kW")))
    names = [text.get_text() for legend in figure.legends for text in legend.get_texts()]
    assert names == ["measured", "best fit", "solution 2", "solution 3"]


def test_one_measurement_stands_at_its_own_distance():
    table = {"distance": [5e4], "loss": [90], "uncertainty": [1]}
    dots, cross = draw_fit(fit_curves(find_fit(bare([1e-4, 1]), table, "1 kW"))).axes[0].lines
    assert dots.get_xydata().tolist() == [[50, 90]]
    assert cross.get_xydata()[0] == pytest.approx([50, 90], abs=1e-3)
