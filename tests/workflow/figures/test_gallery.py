import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from support.pictures import COATING, ONE_POINT, PLANE, THICKNESSES, shows_data
from support.stores import write_run
from support.sweeps import spy_on_model
from trapwave.workflow.figures import draw_figures
from trapwave.workflow.report import write_report
from trapwave.workflow.summary import Overview

MAPS = ["regime-map", "attenuation"]
FIELD = {"components": ["ved_E_r"], "distance": 3e5}
CASES = {"site": ["$a^$ 北", "b"], "thickness": [20, 50], "frequency": [1e5, 2e5]}
LONG = "Kongsfjorden, transect north"
SWEEPS = {
    "no axis": (ONE_POINT | {"fields": FIELD}, ["field-distance"]),
    "one axis": (
        ONE_POINT | {"coating": COATING | {"thickness": THICKNESSES}, "fields": FIELD},
        ["field-ground", *MAPS],
    ),
    "nothing trapped, one polarization, one mode": (
        {
            "model": "fock",
            "frequency": PLANE["frequency"],
            "earth": {"permittivity": 15, "conductivity": [1e-3, np.inf]},
            "polarizations": ["TE"],
            "modes": 1,
        },
        [],
    ),
    "materials and heights": (
        ONE_POINT
        | {
            "earth": {"material": ["sea-water", "wet-ground"]},
            "precision": "single",
            "fields": FIELD | {"source_height": [0, 100]},
        },
        ["gain-map", "field-ground", "field-height", *MAPS],
    ),
    "a table of cases": (
        {
            "model": "fock",
            "cases": CASES,
            "coating": {"permittivity": 15, "conductivity": 1e-5},
            "earth": ONE_POINT["earth"],
            "fields": FIELD,
        },
        ["gain-map", "field-ground", *MAPS],
    ),
    "rows with their own distance and height": (
        {
            "model": "fock",
            "cases": CASES | {"distance": [2e5, 3e5], "receiver_height": [0, 10]},
            "coating": {"permittivity": 15, "conductivity": 1e-5},
            "earth": ONE_POINT["earth"],
        },
        ["gain-map", "field-ground", *MAPS],
    ),
    "long names that differ only in their middles": (
        {
            "model": "fock",
            "cases": CASES | {"site": [f"{LONG} {n} {LONG}" for n in "ab"], "distance": [2e5, 3e5]},
            "coating": {"permittivity": 15, "conductivity": 1e-5},
            "earth": ONE_POINT["earth"],
        },
        ["gain-map", "field-ground", *MAPS],
    ),
    "no coating": (
        {"model": "fock", "frequency": [1e5, 2e5], "earth": ONE_POINT["earth"], "fields": FIELD},
        ["field-ground"],
    ),
}


# The lowest Matplotlib calls pyparsing by names that it has since deprecated.
@pytest.mark.filterwarnings("error", "ignore:.*deprecated.*use .[a-z]+_[a-z]+:DeprecationWarning")
@pytest.mark.parametrize("name", SWEEPS)
def test_every_kind_of_sweep_gets_its_pictures_and_a_report(tmp_path, name):
    config, names = SWEEPS[name]
    write_run(config, tmp_path)
    paths = draw_figures(tmp_path)
    assert [path.stem for path in paths] == [*names, "root-loci"]
    assert all(map(shows_data, paths))
    assert write_report(tmp_path).read_text().count("<figure>") == len(paths)


@pytest.mark.filterwarnings("error")
def test_a_store_with_nothing_computed_has_no_picture_and_older_pictures_go(tmp_path):
    write_run(PLANE | {"fields": FIELD | {"distance": [2e5, 3e5]}}, tmp_path, blocks=0)
    (tmp_path / "figures").mkdir()
    for name in ("field-height.png", "mine.png"):
        (tmp_path / "figures" / name).touch()
    draw_figures(tmp_path)
    names = {path.name for path in (tmp_path / "figures").iterdir()}
    assert names == {"mine.png"}


BOTH_STAGES = """
import sys
from trapwave.workflow.figures import draw_figures
from trapwave.workflow.report import write_report
draw_figures(sys.argv[1])
write_report(sys.argv[1])
print(*sys.modules)
"""


def test_the_two_stages_import_nothing_slow_that_they_do_not_need(tmp_path):
    write_run(SWEEPS["one axis"][0], tmp_path)
    command = [sys.executable, "-c", BOTH_STAGES, tmp_path]
    modules = set(subprocess.check_output(command, text=True).split())
    assert "matplotlib.figure" in modules
    assert not {"matplotlib.pyplot", "plotly", "distributed"} & modules


@pytest.mark.parametrize("longest", [pytest.param(400, marks=pytest.mark.slow), 8])
def test_a_large_sweeps_maps_reuse_its_survey_and_its_bare_ground(longest, tmp_path, monkeypatch):
    monkeypatch.setattr("trapwave.workflow.summary.budget.MAX_VALUES", longest)
    monkeypatch.setattr("trapwave.workflow.summary.budget.MAX_SEARCHED", 120)
    monkeypatch.setattr("trapwave.workflow.summary.overview._ENOUGH_FOR_MAPS", 5)
    write_run(PLANE | {"fields": {"distance": [3e5, 5e5]}}, tmp_path)
    calls = spy_on_model(monkeypatch)
    overview = Overview.of_run(tmp_path)
    draw_figures(tmp_path, overview)
    page = write_report(tmp_path, overview).read_text(encoding="utf-8")
    some = overview.for_maps
    assert (
        f"map has {some.frequency.size} of 9 values of frequency, {some.thickness.size} of 13"
        in page
    )
    solved = [len(grounds) for grounds, request in calls if request.components]
    assert solved == ([9] if longest > 9 else [some.frequency.size, 1])  # one is for the curves
    whole = overview.dataset.sel(frequency=some.frequency, thickness=some.thickness)
    xr.testing.assert_equal(some[list(whole)], whole)
