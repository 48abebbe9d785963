"""What a run says as it ends, from the files that its rules left."""

import pytest

from support.pictures import ONE_POINT
from support.stores import write_run
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.report import write_report
from trapwave.workflow.rules.closing import closing_summary
from trapwave.workflow.rules.run import Run
from trapwave.workflow.store.location import store_of
from trapwave.workflow.store.outputs import SWEEP_RECORD

SITE = "Kongsfjorden by the old pier in the inner basin at the north marker of transect A"


@pytest.fixture
def config(tmp_path):
    table = tmp_path / "ice.csv"
    table.write_text(f"site,thickness,temperature\n{SITE},50,-10\nB,2,0\nB,1,0\nC,999,0\n")
    coating = {"permittivity": 15, "conductivity": 1e-5}
    return ONE_POINT | {"coating": coating, "cases": str(table), "fields": {"distance": 3e5}}


def run_of(config, directory):
    return Run(load_sweep(config), directory, store_of(directory), force=False)


def test_a_run_with_nothing_left_to_do_still_closes_with_every_warning(config, tmp_path):
    run = run_of(config, directory := tmp_path / "run")
    run.write(SWEEP_RECORD, {"store": run.location} | write_run(config, directory).record())
    write_report(directory, run.overview)
    again = run_of(config, directory)
    assert again.was_swept
    assert again.has_current_notes()
    summary = closing_summary(again, 1)
    words = " ".join(summary.split())
    for phrase in ("Warning: The column 'temperature'", "999 looks like", "Note: No refraction"):
        assert words.count(phrase) == 1
    assert SITE in words
    table = summary[summary.index("\nSite") : summary.index("\nWarning")]
    assert max(map(len, table.splitlines())) <= 80
    assert all(word in table for word in (*SITE.split(), "B (row 3)", "B (row 4)"))

    silenced = run_of(config | {"cases": {"file": config["cases"], "missing": []}}, directory)
    assert silenced.was_swept
    assert not silenced.has_current_notes()
    assert "999 looks like" not in write_report(directory, silenced.overview).read_text("utf-8")
    assert "999 looks like" not in " ".join(closing_summary(silenced, 1).split())
