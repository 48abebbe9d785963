"""Real schedulers, workers and object stores, all on 127.0.0.1."""

import asyncio
import itertools
from contextlib import ExitStack
from io import StringIO
from threading import Event

import dask
import psutil
import pytest
from distributed import Client, Security

from support.clusters import scheduler_process, start_worker, sweep
from support.processes import PATIENCE, free_port, kill_family, listening_hosts
from support.stores import write_run
from support.sweeps import assert_holds, paper_case, receipts, ten_by_seven
from trapwave.workflow.cluster import local
from trapwave.workflow.cluster.client import connect
from trapwave.workflow.cluster.dispatch import Dispatcher
from trapwave.workflow.cluster.job_script import batch_arguments
from trapwave.workflow.errors import RunError
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.sweep import plan, task
from trapwave.workflow.sweep.run_log import RunLog


def after_each_block(monkeypatch, act):
    run = Dispatcher.run

    def watched(dispatcher, *arguments):
        for count, finished in enumerate(run(dispatcher, *arguments), 1):
            act(dispatcher, count)
            yield finished

    monkeypatch.setattr(Dispatcher, "run", watched)


def test_one_worker_and_four_write_the_same_store(tmp_path, monkeypatch):
    def look(dispatcher, count):
        if count == 5:
            seen.append(
                (len(dispatcher.monitor.client.nthreads()), listening_hosts(psutil.Process()))
            )
        dispatcher.monitor.client.sync(asyncio.sleep, 0)  # Dask's loop is what forgets a future
        assert len(dispatcher.monitor.client.futures) <= 2 * 4 + 4

    seen = []
    after_each_block(monkeypatch, look)
    sweep(ten_by_seven(), tmp_path / "one")
    sweep(ten_by_seven(cluster={"workers": 4}), tmp_path / "four")
    assert seen == [(1, {"127.0.0.1"}), (4, {"127.0.0.1"})]
    assert_holds(tmp_path / "four", ten_by_seven())
    for shard in (tmp_path / "one").glob("*/c*"):
        assert (
            shard.read_bytes() == (tmp_path / "four" / shard.parent.name / shard.name).read_bytes()
        )


def test_a_grounds_status_waits_for_all_its_tiles(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "BLOCK_BYTES", 16)
    config = paper_case([1e5, 3e7], 0, fields={"distance": [2e5, 3e5, 9e6]}, precision="single")
    assert sweep(config, tmp_path).inventory.finished.failures == {"out_of_float_range": 1}
    assert_holds(tmp_path, config)


def test_a_worker_solves_on_while_a_block_is_written(tmp_path, monkeypatch):
    def write_slowly(*arguments):
        if next(turns) == 0:
            assert overtaken.wait(PATIENCE)
        write_block(*arguments)
        overtaken.set()

    turns, overtaken, write_block = itertools.count(), Event(), task.write_block
    monkeypatch.setattr(task, "write_block", write_slowly)
    monkeypatch.setattr(local, "max_threads", lambda *_: 1)
    outcome = sweep(paper_case(block_size=1), tmp_path)
    # So no write gave up and was retried.
    assert next(turns) == len(outcome.inventory.finished.blocks)
    assert_holds(tmp_path, paper_case(block_size=1))


def test_a_write_that_fails_on_a_worker_ends_the_run_with_its_cause(tmp_path):
    config, store = paper_case(block_size=1), tmp_path / "sweep.zarr"
    write_run(config, tmp_path, blocks=1)
    (obstacle := store / "root/c.1.2.0.0").mkdir()
    with pytest.raises(IsADirectoryError):
        sweep(config, store)
    obstacle.rmdir()
    assert sweep(config, store).computed_points < 5
    assert_holds(store, config)


@pytest.fixture(scope="module")
def address():
    with scheduler_process() as (address, _):
        yield address


def test_a_scheduler_without_workers_is_waited_for_and_given_up(address, tmp_path):
    output = StringIO()
    with pytest.raises(RunError, match=r"no workers came within 0\.5 s"):
        sweep(paper_case(cluster={"address": address, "timeout": 0.5}), tmp_path, output)
    assert "Waiting for workers" in output.getvalue()
    assert not (tmp_path / "zarr.json").exists()


@pytest.mark.slow
def test_killed_workers_cost_no_results_and_unfit_ones_are_refused(address, tmp_path, monkeypatch):
    def kill(dispatcher, count):
        if count in (3, 9):
            kill_family(workers.pop(0))
            workers.append(start_worker(stack, address))

    config = ten_by_seven(cluster=address, block_size=4)
    with ExitStack() as stack:
        workers = [start_worker(stack, address)]
        after_each_block(monkeypatch, kill)
        sweep(config, tmp_path / "store")
        assert_holds(tmp_path / "store", config)

        with pytest.raises(RunError, match="cannot write to memory://"):
            sweep(config, "memory://only-the-driver-sees-this")
        with Client(address, set_as_default=False) as client:
            client.run(exec, "import trapwave; trapwave.__version__ = '0.0.1'", {})
        with pytest.raises(RunError, match=r"but 0\.0\.1 on the worker"):
            sweep(config, tmp_path / "refused")
        assert not receipts(tmp_path / "refused")


def test_a_scheduler_that_is_not_there_is_reported(tmp_path):
    cluster = {"address": f"tcp://127.0.0.1:{free_port()}", "timeout": 0.3}
    with pytest.raises(RunError, match="cannot reach the Dask scheduler"):
        sweep(paper_case(cluster=cluster), tmp_path)


def test_dasks_tls_settings_are_honoured(tmp_path):
    security = Security.temporary()
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    certificate.write_text(security.tls_ca_file)
    key.write_text(security.tls_client_key)
    pair = {"cert": str(certificate), "key": str(key)}
    settings = {f"distributed.comm.tls.{role}": pair for role in ("client", "scheduler", "worker")}
    settings["distributed.comm.tls.ca-file"] = str(certificate)
    settings["distributed.comm.require-encryption"] = True
    local = load_sweep(paper_case()).cluster
    with dask.config.set(settings), connect(local, 1, 0, 1, RunLog()) as monitor:
        client = monitor.client
        assert client.scheduler.address.startswith("tls://127.0.0.1")
        sweep(paper_case(cluster=client.scheduler.address), tmp_path / "store")
        slurm = load_sweep(paper_case(cluster="slurm")).cluster
        assert batch_arguments(slurm)["protocol"] == "tls://"
    assert_holds(tmp_path / "store", paper_case())
