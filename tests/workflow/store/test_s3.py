import time

import pytest
import xarray as xr

from support.processes import TRAPWAVE, finish
from support.servers import SECRET, deletes_denied, interfering, listing_denied, object_store
from support.stores import faults_in, write_store
from support.sweeps import assert_holds, paper_case, write_config
from trapwave import compute, open_atlas
from trapwave.workflow.store import open_store, remote
from trapwave.workflow.store.files import LeaseLostError, StoreError
from trapwave.workflow.store.location import files_at
from trapwave.workflow.store.remote import RemoteFiles


@pytest.fixture(scope="module", autouse=True)
def bucket():
    with object_store():
        yield


@pytest.mark.slow
def test_a_run_keeps_its_store_on_s3_and_no_credential_anywhere(tmp_path):
    config, url, results = paper_case(1e5, block_size=2), "s3://atlases/run.zarr", tmp_path / "out"
    output = finish(
        [*TRAPWAVE, "run", write_config(config, tmp_path), "-o", results, "--store", url]
    )
    assert not (results / "sweep.zarr").exists()
    assert_holds(url, config)
    for target in (url, results):
        assert open_atlas(target).lookup(thickness=45).regime.sel(polarization="TM") == 2
    written = [path.read_bytes() for path in results.rglob("*") if path.is_file()]
    assert (results / "report.html").exists()
    for text in (*written, output.encode(), files_at(url).read("zarr.json")):
        assert SECRET.encode() not in text


@pytest.mark.slow
def test_a_store_on_s3_is_refined_verified_and_repaired():
    url, fine = "s3://atlases/refined.zarr", paper_case(1e5, [0, 20, 40], block_size=2)
    files = files_at(url)
    with files.leased() as orphan:
        write_store(paper_case(1e5, [0, 40]), files)
        with pytest.raises(LeaseLostError):
            orphan.write("q/c.0.0", b"stale")
    assert write_store(fine, files).computed_points == 1
    assert set(files.sizes("q")) == {"zarr.json", "0.0", "1.0"}
    files.write("q/1.0", bytes(len(files.read("q/1.0"))))
    assert faults_in(url) == ["q/1.0 is damaged"]
    assert write_store(fine, files).computed_points == 1
    xr.testing.assert_identical(open_store(url).load(), compute(fine))


def test_a_missing_bucket_is_reported_and_not_created():
    with pytest.raises(StoreError, match="bucket"):
        write_store(paper_case(), files_at("s3://misspelt/run.zarr"))


def test_where_deletes_are_denied_the_first_run_warns_and_the_next_changes_nothing():
    url, coarse, fine = "s3://atlases/kept.zarr", paper_case(1e5, 40), paper_case(1e5, [0, 40])
    with deletes_denied():
        with pytest.warns(UserWarning, match="s3:DeleteObject"):
            write_store(coarse, files_at(url))
        with pytest.raises(StoreError, match="could not be deleted"):
            write_store(fine, files_at(url))
    assert_holds(url, coarse)
    assert write_store(fine, files_at(url)).computed_points == 1
    assert_holds(url, fine)


@pytest.mark.slow
def test_editions_that_could_not_be_deleted_go_without_harm_to_the_live_one(monkeypatch):
    url, configs = "s3://atlases/piled.zarr", [paper_case(1e5, [0, 40, 50][:n]) for n in (1, 2, 3)]
    with monkeypatch.context() as patch:  # as a run that never confirmed a deletion left them
        patch.setattr(RemoteFiles, "remove", lambda *_: None)
        patch.setattr(RemoteFiles, "remove_folder", lambda *_: None)
        for config in configs:
            write_store(config, files_at(url))
    assert write_store(configs[-1], files_at(url)).computed_points == 0
    assert_holds(url, configs[-1])
    assert set(files_at(url).sizes("q")) == {"zarr.json", "c.0.0"}
    assert not faults_in(url)


def test_a_bucket_that_may_be_read_but_not_listed():
    url, config = "s3://atlases/public.zarr", paper_case(1e5, 40)
    write_store(config, files_at(url))
    files_at(url).remove(["q/c.0"])
    with listing_denied():
        assert open_atlas(url).dataset.regime.sel(polarization="TM") == 2
        assert "q/c.0 is missing" in faults_in(url)
        with pytest.raises(StoreError, match="access is forbidden"):
            write_store(config, files_at(url))


def test_a_slow_server_is_not_waited_for_in_silence(monkeypatch, caplog):
    def answer_once_reported(request):
        deadline = time.monotonic() + 10
        while "Still waiting" not in caplog.text and time.monotonic() < deadline:
            time.sleep(0.01)

    monkeypatch.setattr(remote, "SLOW_SECONDS", 0.05)
    with interfering(answer_once_reported):
        assert files_at("s3://atlases/slow.zarr").read("zarr.json") is None
    assert "Still waiting for s3://atlases/slow.zarr" in caplog.text
