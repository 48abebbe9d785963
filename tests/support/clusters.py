"""Sweeps on real Dask schedulers and workers, all on 127.0.0.1."""

from contextlib import contextmanager
from io import StringIO
from subprocess import DEVNULL

from rich.console import Console

from support.processes import DASK, free_port, is_listening, started, wait_until
from trapwave.workflow.cluster.run import sweep_on_cluster
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.store.location import files_at
from trapwave.workflow.sweep.run_log import RunLog

_NO_DASHBOARD = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def sweep(config, store, output=None, **run_log):
    run_log = RunLog(Console(file=output or StringIO()), **run_log)
    return sweep_on_cluster(load_sweep(config), files_at(str(store)), False, 2, run_log)


@contextmanager
def scheduler_process():
    """Yields its address and its process."""
    port = free_port()
    command = [*DASK, "scheduler", "--host", "127.0.0.1", "--port", port, *_NO_DASHBOARD]
    with started(command, stdout=DEVNULL) as scheduler:
        wait_until(lambda: is_listening(port), scheduler)
        yield f"tcp://127.0.0.1:{port}", scheduler


def start_worker(stack, address, *options):
    command = [*DASK, "worker", address, "--host", "127.0.0.1", "--nthreads", 1, "--no-nanny"]
    return stack.enter_context(started([*command, *_NO_DASHBOARD, *options], stdout=DEVNULL))
