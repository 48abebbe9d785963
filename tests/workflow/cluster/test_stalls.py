"""Workers and schedulers that stall or die. Each sweep must finish, or say why not and stop."""

import os
import signal
import time
from concurrent.futures import wait
from contextlib import ExitStack
from io import StringIO
from threading import Event

import pytest
from distributed import Client, LocalCluster

from support.clusters import scheduler_process, start_worker, sweep
from support.processes import PATIENCE, wait_until
from support.sweeps import assert_holds, paper_case, receipts, spy_on_model, ten_by_seven
from trapwave.workflow.cluster import monitor, waiting
from trapwave.workflow.cluster.waiting import Timeouts, in_background
from trapwave.workflow.errors import RunError
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.sweep.run_log import InterruptError, RunLog


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def cluster_with(stack, *workers):
    """Each worker is given as its options. Returns a client."""
    listen = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **listen)
    client = stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
    for options in workers:
        start_worker(stack, cluster.scheduler_address, *options)
    wait_until(lambda: len(client.nthreads()) == len(workers))
    return client


def signal_when_asked_for_a_receipt(client, number):
    """Does so to one worker."""

    def arm(dask_worker):
        dask_worker.handlers["get_data"] = lambda *_, **__: os.kill(os.getpid(), number)

    client.run(arm, workers=[min(client.nthreads())])


def start_sweep(client, store, output=None):
    config = ten_by_seven(cluster={"address": client.scheduler.address, "timeout": 1})
    return in_background(lambda: sweep(config, store, output))


def test_the_last_worker_dies_with_a_receipt_in_hand(stack, tmp_path):
    client = cluster_with(stack, [])
    signal_when_asked_for_a_receipt(client, signal.SIGKILL)
    with pytest.raises(RunError, match="no workers came within 1 s"):
        start_sweep(client, tmp_path).result(PATIENCE)
    assert receipts(tmp_path)


def test_memory_is_named_when_the_only_worker_is_paused(stack, tmp_path):
    client, output = cluster_with(stack, ["--memory-limit", "20MB"]), StringIO()
    with pytest.raises(RunError, match=r"1 paused for lack of memory.*--memory-limit"):
        start_sweep(client, tmp_path, output).result(PATIENCE)
    assert "lack of memory" in output.getvalue()


@pytest.mark.slow
def test_what_freezes_is_dropped_or_given_up(stack, tmp_path):
    """Four sweeps at once, since each must wait ten seconds."""
    alone, pair, output = cluster_with(stack, []), cluster_with(stack, [], []), StringIO()
    for client in (alone, pair):
        signal_when_asked_for_a_receipt(client, signal.SIGSTOP)
    on_one = start_sweep(alone, tmp_path / "one")
    on_two = start_sweep(pair, tmp_path / "two", output)

    address, scheduler = stack.enter_context(scheduler_process())
    config, said = paper_case(cluster={"address": address, "timeout": 8}), StringIO()
    on_none = in_background(lambda: sweep(config, tmp_path / "none", said))
    wait_until(lambda: "Waiting for workers" in said.getvalue() or on_none.done())
    scheduler.suspend()
    too_late = in_background(lambda: sweep(config, tmp_path / "late"))

    for run in (on_none, too_late):
        with pytest.raises(RunError, match="for the Dask scheduler to answer after 10 s"):
            run.result(PATIENCE)
    assert "Waiting for the Dask scheduler" in said.getvalue()
    with pytest.raises(RunError, match="1 stopped answering"):
        on_one.result(PATIENCE)
    on_two.result(PATIENCE)
    assert output.getvalue().count("Dropping the worker") == 1
    assert_holds(tmp_path / "two", ten_by_seven())


@pytest.mark.slow
def test_a_paused_workers_blocks_go_to_the_others(stack, tmp_path, monkeypatch):
    def pause_after_one_block(dask_worker):
        class Plugin:
            def transition(self, key, start, finish, **_):
                if finish == "memory":
                    dask_worker.memory_manager.memory_limit = 1

        dask_worker.plugins["pause"] = Plugin()

    monkeypatch.setattr(monitor, "ANSWER_SECONDS", 4)
    client, output = cluster_with(stack, [], []), StringIO()
    client.run(pause_after_one_block, workers=[min(client.nthreads())])
    start_sweep(client, tmp_path, output).result(PATIENCE)
    assert "1 paused for lack of memory" in output.getvalue()
    assert_holds(tmp_path, ten_by_seven())


def test_a_worker_that_comes_at_the_last_moment_is_given_time_to_start(stack, monkeypatch):
    monkeypatch.setattr(monitor, "START_SECONDS", 1.5)
    client = cluster_with(stack)
    settings = load_sweep(paper_case(cluster={"timeout": 2})).cluster
    running = monitor.Monitor(client, settings, Timeouts(RunLog(), 2), None, 1)
    monkeypatch.setattr(running._clock, "read", lambda: now)
    now = 1.9
    running.check()
    start_worker(stack, client.scheduler.address)
    client.wait_for_workers(1, timeout=PATIENCE)
    now = 3
    running.check()
    now = 4
    with pytest.raises(RunError, match="no block was worked on for 4 s"):
        running.check()


def test_a_long_block_is_no_failure_but_is_mentioned(tmp_path, monkeypatch):
    config, output = paper_case(cluster={"timeout": 0.5}), StringIO()
    with monkeypatch.context() as patch:
        patch.setattr(monitor, "START_SECONDS", 2.5)
        spy_on_model(patch, lambda *_: time.sleep(4))
        sweep(config, tmp_path, output)
    assert "Waiting for the next block. Of 1 worker(s), 1 busy." in output.getvalue()
    assert_holds(tmp_path, config)


def test_an_interrupted_start_is_left_at_once_and_closed_when_it_comes():
    run_log, release, late = RunLog(), Event(), StringIO()
    run_log.interrupt.set()
    with pytest.raises(InterruptError):
        Timeouts(run_log, 600).start("it", lambda: release.wait() and late)
    release.set()
    wait_until(lambda: late.closed)


def test_a_close_that_hangs_is_given_up(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "ANSWER_SECONDS", 0.1)
    release = Event()
    assert wait([in_background(lambda: Timeouts(RunLog(), 600).close("it", release.wait))], 60).done
    release.set()
    assert "Gave up waiting for it." in capsys.readouterr().err
