import csv
import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import trapwave
from support.doc_examples import run_examples
from support.path_sweeps import ice_edge
from support.pictures import shows_data
from support.radials import NEAR, bare, radial
from trapwave.workflow.cli import app

FIT = ("fit", "land.json", "radial.csv")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "land.json").write_text(json.dumps(bare([1e-4, 1])))
    pd.DataFrame(radial(bare(5e-3), NEAR)).to_csv("radial.csv", index=False)
    return tmp_path


def run(*words):
    return CliRunner().invoke(app, words, catch_exceptions=False)


def test_the_page(folder):
    run_examples("docs/fit.md", folder, ("bash", "console", "pycon"))
    assert shows_data(folder / "fit.png")


def test_each_format_and_no_figure_is_overwritten(folder):
    found = trapwave.fit("land.json", "radial.csv", "unknown")
    (folder / "fit.png").write_text("mine")
    (row,) = csv.DictReader(run(*FIT, "--power", "unknown", "-f", "csv").stdout.splitlines())
    assert float(row["earth_conductivity_low (S/m)"]) == found.earth_conductivity_low.item()
    answer = json.loads(run(*FIT, "--power", "unknown", "--format", "json").stdout)
    assert answer["rows"][0]["power_high"] == found.power_high.item()
    assert answer["units"]["rms_misfit"] == "dB"
    assert sorted(path.name for path in folder.glob("*.png")) == [
        "fit-2.png",
        "fit-3.png",
        "fit.png",
    ]

    with pytest.raises(trapwave.InputError, match="--force"):
        run(*FIT, "--figure", "fit.png")
    assert (folder / "fit.png").read_text() == "mine"
    run(*FIT, "--figure", "fit.png", "--force")
    assert shows_data(folder / "fit.png")


def test_overrides_reach_the_config_and_the_table(folder):
    text = (folder / "radial.csv").read_text().replace("distance", "d")
    (folder / "radial.csv").write_text(f"{text}5000,n/a\n")
    sets = ["measurements.columns.distance=d", "measurements.bad_rows=skip"]
    sets.append("earth.conductivity=[1mS/m, 4mS/m]")
    done = run(*FIT, *(word for text in sets for word in ("--set", text)))
    assert "0.004 S/m" in done.stdout
    assert "Skipped 1 bad row" in done.stderr
    assert "earth_conductivity lies at the end of its range" in done.stderr


def test_what_field_prints_can_be_fitted(folder):
    keys = ["earth.conductivity=5mS/m", "component=vmd_E_phi", "distance=[5km, 9km, 20km]"]
    printed = run("field", "land.json", *keys, "receiver_height=30m", "-f", "csv").stdout
    (folder / "radial.csv").write_text(printed, encoding="utf-8")
    (row,) = json.loads(run(*FIT, "-f", "json").stdout)["rows"]
    assert row["earth_conductivity"] == pytest.approx(5e-3, rel=1e-4)


@pytest.mark.filterwarnings("ignore:sea-ice is an estimate")
def test_an_ice_edge_is_found_in_what_the_field_command_printed(folder):
    (folder / "edge.json").write_text(json.dumps(ice_edge(1, [5e3, 5e4], 1)))
    words = "segment1_length=23.3km", "distance={from: 6km, to: 60km, step: 6km}"
    (folder / "edge.csv").write_text(run("field", "edge.json", *words, "-f", "csv").stdout)
    table = pd.read_csv("edge.csv")
    assert {"asf (µs)", "millington (dB(µV/m))"} < set(table.columns)
    (best,) = json.loads(run("fit", "edge.json", "edge.csv", "-f", "json").stdout)["rows"]
    assert best["segment1_length"] == pytest.approx(23.3e3, abs=5)
    assert (folder / "fit.png").exists()
