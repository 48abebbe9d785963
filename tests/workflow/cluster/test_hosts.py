"""A driver and two workers on three hosts, with one store that they reach over the network.

The driver's host also runs the Dask scheduler and the object store. The store's access log shows
which host wrote each file, and in what order.
"""

import os
import re
import sys
from contextlib import ExitStack

import numpy as np
import pytest

from support.hosts import network
from support.processes import DASK, PATIENCE, TRAPWAVE, finish, started, wait_until
from support.sweeps import assert_holds, paper_case, write_config

STORE, STORE_PORT, SCHEDULER_PORT = "s3://atlases/sweep.zarr", 9000, 8786
RECEIPT, FIELDS = r"_trapwave/edition-\w+/\d+\.json", r"ved_E_r/c[.\d]+"
PRECONDITION_FAILED = 412
NO_DASHBOARD = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# A block's shard of fields has about 500 kB, and all else that a worker sends has under 100 kB.
CUT_AFTER = "250 kbytes"
BLOCKS = 8
CONFIG = paper_case(
    frequency=np.geomspace(5e4, 5e5, BLOCKS),
    thickness=np.linspace(0, 150, 16),
    fields={"distance": np.linspace(3e5, 9e5, 2000).tolist()},
    block_size=16,
)


class Site:
    """Runs programs on the hosts, and keeps what each prints."""

    def __init__(self, stack, folder):
        self.stack, self.folder = stack, folder
        self.driver, *self.workers = stack.enter_context(network(3))
        self.scheduler = f"tcp://{self.driver.address}:{SCHEDULER_PORT}"
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not re.match(r"(?i)AWS_|FSSPEC_|\w+_proxy$", name)
        } | {
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_ENDPOINT_URL": f"http://{self.driver.address}:{STORE_PORT}",
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            # However long a busy machine makes the cut, the worker must keep trying to write.
            "AWS_RETRY_MODE": "standard",
            "AWS_MAX_ATTEMPTS": "100",
            "DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "600s",
        }

    def start(self, name, host, *command):
        with (self.folder / f"{name}.log").open("w") as log:
            process = started(host.command(*command), stdout=log, env=self.environment)
            return self.stack.enter_context(process)

    def output(self, name):
        return (self.folder / f"{name}.log").read_text()

    def finish(self, *command):
        return finish(self.driver.command(*command), env=self.environment)

    def call_s3(self, call):
        self.finish(sys.executable, "-c", f"import s3fs; s3fs.S3FileSystem().{call}")

    def start_servers(self):
        listen = ["--host", self.driver.address, "--port"]
        moto = [sys.executable, "-m", "moto.server", *listen, STORE_PORT]
        store = self.start("store", self.driver, *moto)
        scheduler = [*DASK, "scheduler", *listen, SCHEDULER_PORT, *NO_DASHBOARD]
        self.start("scheduler", self.driver, *scheduler)
        wait_until(lambda: "Running on" in self.output("store"), store)
        self.call_s3("mkdir('atlases')")

    def start_worker(self, host):
        options = ["--host", host.address, "--nthreads", 1, "--no-nanny", *NO_DASHBOARD]
        worker = self.start(host.address, host, *DASK, "worker", self.scheduler, *options)
        wait_until(lambda: "Registered to" in self.output(host.address), worker)
        return worker

    def written_by(self, host, pattern, status=200):
        """The keys with this pattern that a host has uploaded, with this answer from the store."""
        request = rf'{re.escape(host.address)} .*PUT /atlases/sweep\.zarr/({pattern}) .*" {status} '
        return set(re.findall(f"(?m)^{request}", self.output("store")))


@pytest.fixture
def site(tmp_path):
    with ExitStack() as stack:
        yield Site(stack, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("run_is_over", [False, True], ids=["during the run", "after the run"])
def test_a_worker_cut_off_in_mid_write_does_no_harm_when_it_is_back(run_is_over, site, tmp_path):
    driver, (late, other) = site.driver, site.workers
    from_late, to_store = f"ip saddr {late.address}", f"tcp dport {STORE_PORT}"
    site.start_servers()
    late_worker = site.start_worker(late)

    # The link fails part of the way through the upload of the first block's fields.
    driver.drop(f"{from_late} {to_store} quota over {CUT_AFTER}")
    config = write_config(
        CONFIG | {"cluster": {"address": site.scheduler, "timeout": 15}}, tmp_path
    )
    options = ["--output", tmp_path / "results", "--store", STORE]
    run = site.start("run", driver, *TRAPWAVE, "run", config, *options)
    wait_until(driver.dropped_packets, run)
    assert not site.written_by(late, FIELDS)
    assert not site.written_by(late, RECEIPT)

    # The cut extends to the scheduler once there is another worker to take the blocks.
    site.start_worker(other)
    if run_is_over:
        driver.drop(from_late)
        assert run.wait(PATIENCE) == 0, site.output("run")
    else:
        # The driver is suspended once it has moved the blocks, so that its lease stays. Until
        # then it is kept from the store, which it must read before it can end.
        driver.drop(from_late, f"ip saddr {driver.address} {to_store}")
        wait_until(lambda: len(site.written_by(other, RECEIPT)) == BLOCKS, run)
        run.suspend()
    assert f"Dropping the worker at tcp://{late.address}" in site.output("run")
    assert len(site.written_by(other, RECEIPT)) == BLOCKS
    assert not site.written_by(late, FIELDS)

    # The store comes back first, or the scheduler would close the worker before it could write.
    driver.drop(f"{from_late} tcp dport != {STORE_PORT}")
    if run_is_over:
        wait_until(lambda: site.written_by(late, FIELDS, PRECONDITION_FAILED), late_worker)
        wait_until(lambda: "LeaseLostError" in site.output(late.address), late_worker)
        driver.drop()
    else:
        wait_until(lambda: site.written_by(late, RECEIPT), late_worker)
        assert site.written_by(late, FIELDS) & site.written_by(other, FIELDS)
        driver.drop()
        run.resume()
        assert run.wait(PATIENCE) == 0, site.output("run")
    late_worker.wait(PATIENCE)  # it learns that it was dropped, and so writes no more
    if run_is_over:
        assert not site.written_by(late, f"{FIELDS}|{RECEIPT}")

    site.finish(*TRAPWAVE, "verify", STORE)
    site.call_s3(f"get({STORE!r}, {str(tmp_path / 'copy')!r}, recursive=True)")
    assert_holds(tmp_path / "copy", CONFIG)
