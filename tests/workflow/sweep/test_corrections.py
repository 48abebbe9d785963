"""Stores whose results a later release corrects, and points that met an exception."""

from dataclasses import replace
from io import StringIO
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
import xarray as xr

from support.path_sweeps import along
from support.stores import faults_in, pretend_release, write_run
from support.sweeps import assert_holds, file_states, paper_case, read_plainly, spy_on_model
from trapwave import InputError, compute, open_atlas
from trapwave.physics.models import MODELS
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.grid.revisions import corrected_since, current_revisions
from trapwave.workflow.sweep import plan

# Written by the first release, and never to be regenerated: three editions that lead to
# `with_hed(COARSE)`, and the first block of a refinement to `with_hed(FINE)`.
WRONG_SIGN = Path(__file__).parent / "format-1-hed.zip"
COARSE, FINE = [1e5, 2e5], [3e5, 1e5, 2e5]
FIELDS = {"distance": [3e5, 5e5]}


def with_hed(frequency):
    fields = FIELDS | {"components": ["ved_E_r", "hed_H_phi"]}
    return paper_case(frequency, [0, 40, 300], fields=fields, block_size=3)


@pytest.fixture
def wrong_sign(tmp_path):
    ZipFile(WRONG_SIGN).extractall(tmp_path)
    return tmp_path


def test_a_released_store_with_the_wrong_sign_opens_whole_and_says_so(wrong_sign):
    with pytest.warns(UserWarning, match="hed_H_phi of the fock model has been corrected"):
        stored = open_atlas(wrong_sign).dataset.load()
    today = compute(with_hed(COARSE))
    np.testing.assert_allclose(stored.ved_E_r, today.ved_E_r, rtol=1e-6, equal_nan=False)
    assert abs(stored.hed_H_phi / today.hed_H_phi - 1).max() > 1e-3
    assert today.hed_H_phi.attrs["revision"] == 2
    assert not faults_in(wrong_sign / "sweep.zarr")


@pytest.mark.parametrize(
    ("frequency", "force", "new_points"),
    [(FINE, False, 0), ([*FINE, 4e5], False, 3), (COARSE, True, 0)],
)
def test_a_run_corrects_a_released_store_and_reuses_its_modes(
    wrong_sign, frequency, force, new_points
):
    store, config, said = wrong_sign / "sweep.zarr", with_hed(frequency), StringIO()
    before = read_plainly(store)
    if force:
        with pytest.raises(InputError, match="unfinished refinement"):
            write_run(config, wrong_sign)
    write_run(config, wrong_sign, blocks=0, force=force, said=said)
    assert "Correcting hed_H_phi" in said.getvalue()
    xr.testing.assert_identical(read_plainly(store), before)

    outcome = write_run(config, wrong_sign)
    assert (outcome.computed_points, outcome.computed_field_points) == (
        new_points,
        6 * len(frequency),
    )
    after, today = read_plainly(store), compute(config)
    for name in ("root", "ved_E_r", "hed_H_phi", "status"):
        np.testing.assert_allclose(after[name], today[name], rtol=1e-6, equal_nan=False)
        assert after[name].attrs == today[name].attrs
    assert len(list(store.glob("_trapwave/edition-*"))) == 1
    assert write_run(config, wrong_sign).computed_field_points == 0
    assert not faults_in(store)


@pytest.mark.parametrize("block_bytes", [plan.BLOCK_BYTES, 16])
@pytest.mark.parametrize(
    ("corrected", "computed"), [("ved_E_r", (0, 12)), ("trapped_root", (6, 0)), ("vmd_H_r", (0, 0))]
)
def test_a_correction_recomputes_what_it_touches(
    tmp_path, monkeypatch, corrected, computed, block_bytes
):
    monkeypatch.setattr(plan, "BLOCK_BYTES", block_bytes)
    config = paper_case(fields=FIELDS, block_size=3)
    write_run(config, tmp_path)
    pretend_release(monkeypatch, **{corrected: 2})
    outcome = write_run(config, tmp_path)
    assert (outcome.computed_points, outcome.computed_field_points) == computed
    assert_holds(tmp_path / "sweep.zarr", config)


def test_a_half_finished_store_is_not_resumed_with_other_physics(tmp_path, monkeypatch):
    config = paper_case(fields=FIELDS, block_size=3)
    write_run(config, tmp_path, blocks=1)
    pretend_release(monkeypatch, ved_E_r=2)
    outcome = write_run(config, tmp_path)
    assert (outcome.computed_points, outcome.computed_field_points) == (3, 12)
    assert_holds(tmp_path / "sweep.zarr", config)


def test_a_lookup_does_not_mix_wrong_stored_modes_with_right_ones(tmp_path, monkeypatch):
    write_run(paper_case(1e5, [40, 50]), tmp_path)
    pretend_release(monkeypatch, trapped_root=2)
    with pytest.warns(UserWarning, match="trapped_root"):
        found = open_atlas(tmp_path).lookup(thickness=40, polarization="TM")
    assert found.trapped_root.item() == compute(paper_case(1e5, 40)).trapped_root[0].item()


def test_an_older_release_leaves_a_corrected_store_alone(tmp_path, monkeypatch):
    config = with_hed(COARSE)
    write_run(config, tmp_path, blocks=1)
    before = file_states(tmp_path)
    pretend_release(monkeypatch)
    with pytest.raises(InputError, match="hed_H_phi from a newer trapwave"):
        write_run(config, tmp_path, force=True)
    assert file_states(tmp_path) == before


@pytest.mark.parametrize("block_bytes", [plan.BLOCK_BYTES, 16])
@pytest.mark.parametrize("frequency", [COARSE, FINE])
def test_a_rerun_retries_internal_errors_and_nothing_else(
    tmp_path, monkeypatch, frequency, block_bytes
):
    def fail(grounds, request):
        if ((grounds.thickness[:, 0] == 40) & (grounds.frequency == 2e5)).any():
            raise ArithmeticError("a fault of this machine")

    monkeypatch.setattr(plan, "BLOCK_BYTES", block_bytes)
    with monkeypatch.context() as patch:
        spy_on_model(patch, fail)
        for _ in range(2):
            outcome = write_run(paper_case(fields=FIELDS, block_size=3), tmp_path)
            assert outcome.inventory.finished.failures == {"internal_error": 1}
    config = paper_case(frequency, fields=FIELDS, block_size=3)
    outcome, retried = write_run(config, tmp_path), 1 + 3 * (len(frequency) - 2)
    assert (outcome.computed_points, outcome.computed_field_points) == (retried, 2 * retried)
    assert not outcome.inventory.to_redo
    assert_holds(tmp_path / "sweep.zarr", config)


@pytest.mark.parametrize(
    ("frequency", "coating", "distance", "height", "corrected"),
    [
        (1e5, True, 1e3, 0, []),
        (1e5, True, 1e3, 1e3, []),
        (1e7, True, 1e4, 30, []),
        (1e7, False, 2e3, 2e3, []),
        (1e5, False, 10, 100, ["hed_E_r"]),
        (2e7, True, 650, 1200, ["ved_E_r", "hed_E_r"]),
    ],
)
def test_full_waves_corrections_touch_only_high_terminals(
    tmp_path, monkeypatch, frequency, coating, distance, height, corrected
):
    fields = {"components": ["ved_E_r", "hed_E_r"], "distance": distance, "receiver_height": height}
    config = paper_case(frequency, 1, fields=fields, model="full-wave")
    config |= {} if coating else {"coating": None}
    with monkeypatch.context() as patch:
        patch.setitem(MODELS, "full-wave", replace(MODELS["full-wave"], corrections=()))
        write_run(config, tmp_path)
    assert corrected_since(read_plainly(tmp_path / "sweep.zarr")[fields["components"]]) == corrected
    outcome = write_run(config, tmp_path)
    assert (outcome.computed_points, outcome.computed_field_points) == (0, bool(corrected))
    assert_holds(tmp_path / "sweep.zarr", config)


def ice(*thicknesses):
    layers = zip(thicknesses, (1.6, 4), strict=True)
    return [{"thickness": t, "permittivity": e, "conductivity": 1e-4} for t, e in layers]


SHORE = [{"length": ["10 m", "80 km"], "earth": "land"}, {}]
FAR = {"length": "80 km"}
STRIPS = [{"length": 0.1, "earth": {"permittivity": 80, "conductivity": n}} for n in (1, 2, 3)]


@pytest.mark.parametrize(
    ("path", "more", "is_touched"),
    [
        (SHORE, {}, True),
        (SHORE, {"model": "fock"}, False),
        ([{"length": 0}, {"length": "5.9 km", "earth": "land"}, {}], {}, True),
        ([{"length": "6.1 km", "earth": "land"}, {}], {}, False),
        ([{"length": "6.1 km", "earth": "land"}, {}], {"frequency": [1e5, 5e4]}, True),
        ([{"length": "10 m"}, FAR, {"earth": "land"}], {}, False),
        ([FAR, {"earth": {"permittivity": 4, "conductivity": [1e-3, 1e-8]}}], {}, True),
        ([FAR, {"earth": "dry-ground"}], {"frequency": [1e5, 3e7]}, False),
        ([{"length": "200 km"}, {"earth": {"permittivity": 4, "conductivity": 0}}], {}, False),
        ([FAR, {"earth": {"conductivity": float("inf")}}], {}, True),
        ([FAR | {"coating": ice(0.1, 1.2)}, {"coating": ice(0.2, 1.1)}], {"frequency": 3e6}, True),
        ([FAR | {"coating": ice(0.1, 1.2)}, {"coating": ice(0.1, 1.1)}], {}, False),
        ([FAR, {"coating": ice(1e-9, 1.1)}], {}, True),
        ([FAR | {"earth": "land"}, *STRIPS, {"earth": "land"}], {}, True),
        ([FAR | {"earth": "land"}, *STRIPS[:2], {"earth": "land"}], {}, False),
        ([FAR, {"earth": "land"}], {"earth": {"material": "sea-water", "radius": 2e5}}, True),
        (None, {}, False),
        (None, {"fields": None}, True),  # nothing rules out the uniform correction for a lookup
    ],
)
def test_the_correction_of_paths_touches_only_those_that_could_be_wrong(path, more, is_touched):
    config = along(path, "100 km", model="full-wave") | more
    sweep = load_sweep({key: value for key, value in config.items() if value is not None})
    assert (current_revisions(sweep, ["ved_E_r"]).get("ved_E_r") == 3) == is_touched


def test_a_run_corrects_a_path_from_a_shore(tmp_path, monkeypatch):
    config = along(SHORE, "100 km", model="full-wave")
    with monkeypatch.context() as patch:
        patch.setitem(MODELS, "full-wave", replace(MODELS["full-wave"], corrections=()))
        write_run(config, tmp_path)
    assert corrected_since(read_plainly(tmp_path / "sweep.zarr")) == ["ved_E_r"]
    outcome = write_run(config, tmp_path)
    assert (outcome.computed_points, outcome.computed_field_points) == (0, 2)
    assert_holds(tmp_path / "sweep.zarr", config)


@pytest.mark.parametrize(
    ("conductivity", "is_coated", "revision"),
    [([0, 4], True, 3), (0, False, None), (1e-4, True, None), (".inf", True, None)],
)
def test_only_a_coating_on_a_clear_earth_has_its_fields_corrected(
    conductivity, is_coated, revision
):
    earth = {"permittivity": 9, "conductivity": conductivity}
    config = paper_case(model="full-wave", earth=earth, fields={"distance": [1e4, 1e6]})
    sweep = load_sweep(config if is_coated else config | {"coating": []})
    assert current_revisions(sweep, ["ved_E_r"]).get("ved_E_r") == revision
