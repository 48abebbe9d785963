"""Each page of the gallery prints what it shows and draws its picture."""

import os
import re

import numpy as np
import pytest

import trapwave
from support.gallery import GALLERY, run_page

NEED_MORE = {"ice-cores", "slurm"}
START_A_PROCESS = {"conductivity"}

# Invented cores, under the headings of the published file. The second is melting.
CORES = """\
/* DATA DESCRIPTION:
Citation:|None
*/
Event|Date/Time|Depth ice/snow top [m] (note)|Depth ice/snow bot [m] (note)|\
Sea ice sal (A note that is cut short at 3...)|\
t [°C] (note)|Density ice [kg/m**3] (note)|Snow h [m] (note)
A/1|2021-01-10T08:00|0.000|-0.300|7.0|-15.0|900.0|0.100
A/1|2021-01-10T08:00|-0.300|-0.800|5.0|-6.0|910.0|0.100
A/2|2021-07-10T08:00|0.000|-0.500|0.2|0.1|850.0|0.000
A/2|2021-07-10T08:00|-0.550|-1.000|3.0||905.0|0.000
""".replace("|", "\t")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(page.stem, marks=[pytest.mark.slow] * (page.stem in START_A_PROCESS))
        for page in sorted(GALLERY.glob("*.md"))
        if page.stem not in NEED_MORE
    ],
)
def test_a_page(name, tmp_path):
    run_page(name, tmp_path)


def test_the_recipe_for_published_cores(tmp_path):
    (tmp_path / "MOSAiC_MCS_FYI_sea_ice.tab").write_text(CORES, encoding="utf-8")
    with pytest.warns(UserWarning, match="Closed 1 gap|Filled 1 blank|outside the formulas"):
        winter, summer = run_page("ice-cores", tmp_path)["gain"].to_numpy()

    layers = [
        {"material": "snow", "thickness": 0.1},
        {"material": "sea-ice", "thickness": 0.3, "salinity": 7, "temperature": -15},
        {"material": "sea-ice", "thickness": 0.5, "salinity": 5, "temperature": -6},
    ]
    sea = {"material": "sea-water", "temperature": -1.8, "salinity": 33}
    typed = {"frequency": [1e6, 3e6, 1e7], "coating": layers, "earth": sea}
    expected = trapwave.compute(typed | {"fields": {"distance": 2e4}}).trapwave.gain()
    assert winter == pytest.approx(expected.values, abs=1e-3)
    assert np.isnan(summer).all()


@pytest.mark.slow
@pytest.mark.skipif("TRAPWAVE_TEST_SLURM" not in os.environ, reason="needs .ci/slurm")
def test_the_sweep_on_slurm_at_small_size(tmp_path):
    run_page("slurm", tmp_path, lambda text: re.sub(r"count: \d+", "count: 8", text))
    assert list(tmp_path.glob("permafrost/logs/workers/*"))
    assert (trapwave.open_atlas(tmp_path / "permafrost").dataset.status == 0).all()
