import os
from urllib.request import Request, urlopen

import pytest
import xarray as xr
from moto.server import ThreadedMotoServer

from support.processes import TRAPWAVE, finish
from support.sweeps import assert_holds, paper_case, write_config
from trapwave import compute, open_atlas
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.store import open_store
from trapwave.workflow.store.files import LeaseLostError, StoreError, files_at
from trapwave.workflow.store.publication import read_editions
from trapwave.workflow.store.survey import verify_store
from trapwave.workflow.sweep.driver import write_store

SECRET = "dummy-secret-that-must-not-leak"


@pytest.fixture(scope="module", autouse=True)
def bucket():
    server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
    server.start()
    endpoint = "http://{}:{}".format(*server.get_host_and_port())
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_S3"))]:
            patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_CONFIG_FILE", os.devnull)
        patch.setenv("AWS_ENDPOINT_URL", endpoint)
        patch.setenv("AWS_ACCESS_KEY_ID", "dummy")
        patch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
        urlopen(Request(f"{endpoint}/atlases", method="PUT")).close()
        yield
    server.stop()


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


def test_a_store_on_s3_is_refined_verified_and_repaired():
    url, fine = "s3://atlases/refined.zarr", paper_case(1e5, [0, 20, 40], block_size=2)
    files = files_at(url)
    with files.leased() as orphan:
        write_store(load_sweep(paper_case(1e5, [0, 40])), url)
        with pytest.raises(LeaseLostError):
            orphan.write("q/c.0.0", b"stale")
    assert write_store(load_sweep(fine), url).computed_points == 1
    assert set(files.sizes("q")) == {"zarr.json", "0.0", "1.0"}
    files.write("q/1.0", bytes(len(files.read("q/1.0"))))
    assert verify_store(files, read_editions(files))[0] == ["q/1.0 is damaged"]
    assert write_store(load_sweep(fine), url).computed_points == 1
    xr.testing.assert_identical(open_store(url).load(), compute(fine))


def test_a_missing_bucket_is_reported_and_not_created():
    with pytest.raises(StoreError, match="bucket"):
        write_store(load_sweep(paper_case()), "s3://misspelt/run.zarr")
