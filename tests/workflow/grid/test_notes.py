import json
import shutil
from pathlib import Path

import pytest

from support.stores import write_run
from support.sweeps import file_states
from trapwave import compute
from trapwave.workflow.grid import load_sweep, sweep_of
from trapwave.workflow.grid.notes import NO_REFRACTION, notes_of, with_notes_on
from trapwave.workflow.store import open_store
from trapwave.workflow.summary.axes import axis_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SEA = {"material": "sea-water", "refractivity": 315}
ICE = {"permittivity": 4, "conductivity": 1e-4}
BASE = {"model": "fock", "frequency": "1 MHz", "coating": ICE, "earth": SEA}


def with_table(folder, text, **options):
    (folder / "sites.csv").write_text(text)
    return BASE | {"cases": {"file": str(folder / "sites.csv"), **options}}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"coating": ICE | {"thickness": [1, 2, "5 km"]}}, "has a unit"),
        ({"cases": {"thickness": [1, 2], "temperature": [-9, 0]}}, "'temperature' is no input"),
        ({"coating": None, "fields": {"distance": 10}}, "under one wavelength"),
    ],
)
def test_a_warning_is_a_note_in_memory_and_in_the_store(tmp_path, change, words):
    write_run(BASE | change, tmp_path)
    with pytest.warns(UserWarning, match=words):
        computed = compute(BASE | change)
    for dataset in (computed, open_store(tmp_path)):
        (note,) = notes_of(dataset)
        assert words in note


def test_a_note_that_comes_or_goes_leaves_the_store_as_it_is(tmp_path):
    text, run = "thickness\n1\n2\n999\n", tmp_path / "run"
    write_run(with_table(tmp_path, text), run)
    before, silenced = file_states(run), with_table(tmp_path, text, missing=[])
    assert write_run(silenced, run).computed_points == 0
    assert file_states(run) == before
    assert "999 looks like" in notes_of(open_store(run))[0]
    assert notes_of(with_notes_on(open_store(run), load_sweep(silenced))) == []
    assert notes_of(compute(silenced)) == []


def test_a_released_store_gets_its_notes_from_its_config_and_is_not_rewritten(tmp_path):
    run = shutil.copytree(Path(__file__).parents[1] / "store/format-1", tmp_path / "run")
    dataset = open_store(run)
    assert "notes" not in dataset.attrs
    assert notes_of(dataset) == [NO_REFRACTION]
    assert write_run(sweep_of(dataset).config, run).computed_points == 0
    assert open_store(run).attrs == dataset.attrs


@pytest.mark.parametrize(
    ("earth", "is_noted"),
    [
        ({}, True),
        ({"radius": "6378 km"}, True),
        ({"refractivity": 315}, False),
        ({"radius": "8500 km"}, False),
        ({"refractivity": [250, 315]}, False),
    ],
)
@pytest.mark.filterwarnings("error")
def test_no_refraction_is_noted_without_a_warning(earth, is_noted):
    dataset = compute(BASE | {"coating": None, "earth": {"material": "sea-water"} | earth})
    assert notes_of(dataset) == [NO_REFRACTION] * is_noted


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("site,thickness\nA,1\nX,bad\nB,2\nA,3\n", ["A (row 2)", "B", "A (row 5)"]),
        ("site,thickness\nA,1\n,2\nC,3\n", ["A", "row 3", "C"]),
        ("# a survey\nthickness\n1\nbad\n2\n3\n", ["1 (row 3)", "2 (row 5)", "3 (row 6)"]),
        ("thickness\n1\n2\n3\n", ["1", "2", "3"]),
        ("ship,site,thickness\nP,A,1\nP,B,2\nQ,C,3\n", ["A", "B", "C"]),
        (
            "day,site,thickness\n2024-03-01,A,1\n2024-03-02,A,2\n2024-03-03,B,3\n",
            ["A (row 2)", "A (row 3)", "B"],
        ),
    ],
)
def test_cases_keep_their_names_and_their_numbers(tmp_path, text, names):
    write_run(with_table(tmp_path, text, bad_rows="skip"), tmp_path / "run")
    dataset = open_store(tmp_path / "run")
    assert axis_of(dataset, "case").labels == names
    assert axis_of(dataset.sel(case=3), "case").labels == names[2:]
    assert dataset["thickness"].sel(case=[1, 2, 3]).values.tolist() == [1, 2, 3]


def test_a_copy_of_the_table_never_claims_the_files_rows(tmp_path):
    config = with_table(tmp_path, "site,thickness\nA,1\nX,bad\nB,2\nA,3\n", bad_rows="skip")
    again = compute(json.loads(compute(config).attrs["config"]))
    assert axis_of(again, "case").labels == ["A (case 1)", "B", "A (case 3)"]
