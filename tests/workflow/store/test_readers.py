"""Readers that stay open while their store changes, and copies written from them."""

import pickle
import shutil

import numpy as np
import pytest
import xarray as xr

from support.servers import web_server
from support.stores import write_run
from support.sweeps import paper_case, read_plainly
from trapwave import compute, open_atlas
from trapwave.workflow.store import reader
from trapwave.workflow.store.files import ReplacedError, StoreError

GRIDS = [paper_case(1e5, thickness) for thickness in ([40, 50], [0, 40, 50], [0, 10, 40, 50])]
FORCED = [paper_case(frequency, [40, 50]) for frequency in (1e5, 2e5, 3e5)]


def test_an_atlas_follows_its_store_through_refinements(tmp_path):
    write_run(GRIDS[0], tmp_path)
    idle, busy = open_atlas(tmp_path), open_atlas(tmp_path)
    for config in GRIDS:
        write_run(config, tmp_path)
        xr.testing.assert_identical(busy.dataset.load(), compute(config))
        assert busy.lookup(thickness=40, polarization="TM").regime == 2
    assert idle.lookup(thickness=[0, 40], polarization="TM").regime.values.tolist() == [[0], [2]]


def test_an_atlas_reopens_in_the_middle_of_a_lookup(tmp_path, monkeypatch):
    from trapwave.workflow.atlas import lookup

    def refine_first(*arguments):
        write_run(GRIDS[1], tmp_path)
        return read_box(*arguments)

    write_run(GRIDS[0], tmp_path)
    read_box = lookup.read_box
    monkeypatch.setattr(lookup, "read_box", refine_first)
    assert open_atlas(tmp_path).lookup(thickness=40, polarization="TM").regime == 2


@pytest.mark.parametrize("changes", [1, 2, "deleted"])
def test_an_open_dataset_never_gives_another_editions_values(tmp_path, changes):
    write_run(FORCED[0], tmp_path)
    atlas = open_atlas(tmp_path)
    dataset, travelled = atlas.dataset, pickle.loads(pickle.dumps(atlas.dataset))
    if changes == "deleted":
        shutil.rmtree(tmp_path / "sweep.zarr")
    later = FORCED[2:] if changes == "deleted" else FORCED[1 : changes + 1]
    for config in later:
        write_run(config, tmp_path, force=True)
    for stale in (dataset, travelled):
        with pytest.raises(ReplacedError, match="Open it again"):
            stale.q.load()
    assert atlas.lookup(thickness=40).frequency == later[-1]["frequency"]
    assert atlas.dataset.q.data.name != dataset.q.data.name  # or Dask would mix the two


@pytest.mark.parametrize("thickness", [40, [40, 50]])
def test_plain_xarray_gets_gaps_or_an_error_from_a_later_edition(tmp_path, thickness):
    write_run(paper_case(1e5, thickness), tmp_path)
    dataset = xr.open_dataset(tmp_path / "sweep.zarr", engine="zarr", cache=False)
    for later in range(1, 6):
        write_run(paper_case(1e5 * (1 + later), thickness), tmp_path, force=True)
        for name in ("q", "electrical_thickness", "frequency"):
            if later % 2:
                assert np.isnan(dataset[name].values).all()
            else:
                with pytest.raises(ValueError, match=r"checksum|size"):
                    dataset[name].values  # noqa: B018
        xr.testing.assert_identical(
            read_plainly(tmp_path / "sweep.zarr"), compute(paper_case(1e5 * (1 + later), thickness))
        )


@pytest.mark.parametrize("lost", ["regime/c.1.0.0", "ved_E_r/c.1.0.1", "earth_radius/c"])
def test_a_lost_shard_is_an_error_and_not_a_gap(tmp_path, monkeypatch, lost):
    monkeypatch.setattr("trapwave.workflow.sweep.plan.BLOCK_BYTES", 16)
    write_run(paper_case(fields={"distance": [3e5, 5e5]}, block_size=3), tmp_path)
    (tmp_path / "sweep.zarr" / lost).unlink()
    with pytest.raises(StoreError, match=f"{lost} is missing"):
        open_atlas(tmp_path).dataset.load()


@pytest.mark.parametrize("lost", ["trapped_root", "trapped_count", "electrical_thickness"])
def test_a_lookup_solves_where_a_block_is_half_written(tmp_path, lost):
    write_run(GRIDS[0], tmp_path)
    store = tmp_path / "sweep.zarr"
    for path in (*store.glob("_trapwave/edition-*/0.json"), *store.glob(f"{lost}/c*")):
        path.unlink()
    (store / "status/c.0").unlink()
    found = open_atlas(tmp_path).lookup(thickness=[40, 50], polarization="TM")
    truth = compute(GRIDS[0]).sel(polarization=["TM"])
    for name in ("regime", "trapped_count", "trapped_root"):
        np.testing.assert_allclose(found[name], truth[name], rtol=1e-12, equal_nan=False)


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    directory = tmp_path_factory.mktemp("large")
    grid = np.geomspace(5e4, 5e5, 200), np.linspace(0, 150, 200)
    write_run(paper_case(*grid, fields={"distance": [3e5, 5e5]}, block_size=9000), directory)
    return directory


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize(
    "chosen",
    [
        {},
        {"polarization": "TM"},
        {"frequency": 5e4, "thickness": 0},
        {"frequency": slice(7e4, 4e5), "mode": [1, 3]},
    ],
)
def test_a_dataset_or_any_part_of_it_can_be_written_as_zarr(large, tmp_path, chosen):
    part = open_atlas(large).dataset.sel(chosen)
    part.to_zarr(tmp_path / "copy.zarr")
    truth = read_plainly(large / "sweep.zarr").sel(chosen)
    xr.testing.assert_identical(read_plainly(tmp_path / "copy.zarr"), truth)
    copy = open_atlas(tmp_path / "copy.zarr")
    point = {"frequency": truth.frequency.values.flat[0], "thickness": 0}
    assert copy.lookup(**point, polarization="TM").regime == 0


def test_dask_chunks_are_runs_of_stored_ones_and_bounded(large, monkeypatch):
    monkeypatch.setattr(reader, "DASK_CHUNK_BYTES", 3 << 20)
    dataset = open_atlas(large).dataset
    assert dataset.chunks["frequency"] == (80, 80, 40)
    assert dataset.root.data.blocks[0].nbytes <= 3 << 20


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_copy_opens_from_a_server_that_forbids_missing_files(tmp_path):
    dataset = compute(paper_case())
    dataset.to_zarr(tmp_path / "copy.zarr")
    assert not (tmp_path / "copy.zarr/status/c").exists()  # Zarr leaves out a chunk of zeros
    with web_server(tmp_path, missing_status=403) as address:
        xr.testing.assert_identical(open_atlas(f"{address}/copy.zarr").dataset.load(), dataset)
