import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from support.stores import write_run
from support.sweeps import file_states, paper_case, read_plainly
from trapwave import InputError, compute, open_atlas
from trapwave.workflow.grid import sweep_of
from trapwave.workflow.store import open_store
from trapwave.workflow.store.files import LocalFiles
from trapwave.workflow.store.inventory import verify_store
from trapwave.workflow.store.location import checked_location
from trapwave.workflow.store.publication import read_editions

# Written by the first release, and never to be regenerated. It is a refinement's second edition.
FIRST_FORMAT = Path(__file__).parent / "format-1"


@pytest.fixture
def first_format(tmp_path):
    return shutil.copytree(FIRST_FORMAT, tmp_path / "run")


def test_a_store_of_the_first_format_opens(first_format):
    dataset = open_store(first_format)
    assert dataset.attrs["format_version"] == 1
    assert dataset.root.chunks is not None
    today = compute(sweep_of(dataset).config)
    for name in ("q", "root", "ved_E_r", "regime", "status"):
        np.testing.assert_allclose(dataset[name], today[name], rtol=1e-6, equal_nan=False)
    assert open_atlas(first_format).lookup(thickness=45).regime.sel(polarization="TM") == 2


def test_a_store_of_the_first_format_verifies_and_refines(first_format):
    files = LocalFiles(str(first_format / "sweep.zarr"))
    assert verify_store(files, read_editions(files)) == ([], 1, 0)
    config = sweep_of(open_store(first_format)).config
    assert write_run(config, first_format).computed_points == 0
    config = config | {"frequency": [1e5, 2e5]}
    assert write_run(config, first_format).computed_points == 3


def test_a_newer_format_is_refused_even_with_force(first_format):
    root = first_format / "sweep.zarr/zarr.json"
    document = json.loads(root.read_text())
    document["attributes"]["format_version"] = 3
    root.write_text(json.dumps(document))
    before = file_states(first_format)
    with pytest.raises(InputError, match=r"format_version 3.*Upgrade"):
        open_store(first_format)
    with pytest.raises(InputError, match="format_version 3"):
        write_run(paper_case(), first_format, force=True)
    assert file_states(first_format) == before


def test_the_arrays_own_metadata_agrees_with_the_consolidated(first_format):
    store = first_format / "sweep.zarr"
    xr.testing.assert_identical(read_plainly(store, consolidated=False), read_plainly(store))


def test_other_peoples_files_are_never_replaced(tmp_path):
    (tmp_path / "sweep.zarr").mkdir()
    (tmp_path / "sweep.zarr/thesis.tex").write_text("mine")
    with pytest.raises(InputError, match="Move it away"):
        write_run(paper_case(), tmp_path, force=True)
    with pytest.raises(InputError, match="holds no sweep"):
        open_store(tmp_path)


@pytest.mark.parametrize(
    "url", ["s3://key:hunter2@bucket/a", "s3://key:hun/ter2@bucket/a", "az://a/b?sig=hunter2"]
)
def test_a_url_with_a_credential_is_refused_without_repeating_it(url):
    with pytest.raises(InputError, match="environment") as refusal:
        checked_location(url)
    assert "ter2" not in str(refusal.value)
