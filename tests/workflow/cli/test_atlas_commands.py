import csv
import json

import pytest
from typer.testing import CliRunner

import trapwave
from support.atlases import paper_atlas
from support.stores import write_run
from trapwave.workflow.cli import app

POINTS = ["frequency=100 kHz", "thickness=42m", "thickness=0.1km", "earth-material=sea-water"]
HELD = {"frequency": 1e5, "earth_material": "sea-water"}


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    directory = tmp_path_factory.mktemp("a run")
    write_run(paper_atlas("fock", 5, 7, earth={"material": ["land", "sea-water"]}), directory)
    return directory


def printed(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout


def test_lookup_in_each_format(directory):
    found = trapwave.open_atlas(directory).lookup(thickness=[42, 100], **HELD)
    attenuation = found.trapped_attenuation.values[:, 0].tolist()

    header, *lines = printed("lookup", directory, *POINTS).splitlines()
    assert "thickness (m)" in header
    assert [line.split()[4] for line in lines] == ["dominant", "untrapped", "trapped", "untrapped"]

    rows = list(csv.DictReader(printed("lookup", directory, *POINTS, "-f", "CSV").splitlines()))
    assert [float(row["trapped_attenuation (dB/km)"]) for row in rows[::2]] == attenuation
    assert float(rows[2]["trapped_root_imag"]) == found.trapped_root.values[1, 0].imag

    answer = json.loads(printed("lookup", directory, *POINTS, "--format", "json"))
    assert answer["units"]["trapped_attenuation"] == "dB/km"
    assert [row["trapped_attenuation"] for row in answer["rows"][::2]] == attenuation
    assert answer["rows"][1]["trapped_attenuation"] is None


def test_lookup_with_a_distance_prints_the_field(directory):
    found = trapwave.open_atlas(directory).lookup(thickness=[42, 100], distance=3e5, **HELD)
    words = ["lookup", directory, *POINTS, "distance=300km", "--power", "10 W"]
    rows = json.loads(printed(*words, "-f", "json"))["rows"]
    for name, expected in (
        ("field_strength", found.trapwave.field_strength(10)),
        ("basic_transmission_loss", found.trapwave.basic_transmission_loss()),
        ("phase_delay", found.trapwave.phase_delay()),
        ("gain", found.trapwave.gain()),
    ):
        assert [row[name] for row in rows] == expected.values.tolist()
    assert printed(*words).splitlines()[1].split()[-2:] == [f"{rows[0]['gain']:.2f}", "dominant"]


def test_best(directory):
    found = trapwave.open_atlas(directory).best("thickness", distance=3e5, **HELD)
    words = ["best", directory, "thickness", POINTS[0], POINTS[-1], "distance=300km"]
    (row,) = csv.DictReader(printed(*words, "-f", "csv").splitlines())
    assert float(row["thickness (m)"]) == found.thickness
    assert (float(row["gain (dB)"]), row["at_end"]) == (found.gain, "False")


def test_lookup_by_a_label_shows_it(tmp_path):
    cases = {"site": ["North", "=South"], "frequency": [1e5, 2e5]}
    write_run({"model": "fock", "cases": cases, "earth": "land"}, tmp_path)
    assert printed("lookup", tmp_path, "site=North").splitlines()[1].split()[1] == "North"
    words = ["lookup", tmp_path, "site==South", "distance=9km", "-f", "csv"]
    assert next(csv.DictReader(printed(*words).splitlines()))["site"] == "'=South"


def test_windows_in_each_format(directory):
    found = trapwave.open_atlas(directory).windows("thickness", polarization="TM", **HELD)
    words = ["windows", directory, "thickness", POINTS[0], POINTS[-1], "--polarization", "tm"]
    assert printed(*words).splitlines()[2].split()[:2] == ["TM", "dominant"]
    rows = csv.DictReader(printed(*words, "-f", "csv").splitlines())
    assert [float(row["stop (m)"]) for row in rows] == found.stop.values.tolist()
    rows = json.loads(printed(*words, "-f", "json"))["rows"]
    assert [row["regime"] for row in rows] == found.regime.values.tolist()


@pytest.mark.parametrize(
    ("command", "words", "message"),
    [
        ("lookup", ["frequency=100", "kHz"], "in quotes"),
        ("lookup", [*POINTS, "thickness=1,5m"], "thickness"),
        ("lookup", [*POINTS, "thickness=2km"], "covers 0 m to 300 m"),
        ("windows", ["frequency=100kHz"], "then the axis"),
        ("windows", ["thickness", POINTS[0], "distance=5km"], "distance has no place"),
        ("best", ["thickness", POINTS[0], POINTS[-1]], "as in distance="),
        ("lookup", [*POINTS, "distance=5km", "--power", "1 kV"], "power"),
    ],
)
def test_refusals(directory, command, words, message):
    with pytest.raises(trapwave.InputError, match=message):
        printed(command, directory, *words)
