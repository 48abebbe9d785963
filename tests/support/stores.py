"""Stores for tests, written in this thread with no Dask and no Snakemake."""

from contextlib import suppress
from itertools import islice

from rich.console import Console

from trapwave.workflow.grid import load_sweep
from trapwave.workflow.store.files import files_at
from trapwave.workflow.store.outputs import STORE
from trapwave.workflow.sweep.agenda import make_agenda
from trapwave.workflow.sweep.driver import follow, in_this_thread
from trapwave.workflow.sweep.run_log import InterruptError, RunLog


def write_run(config, directory, blocks=None, force=False):
    """Fill `directory` as `trapwave run` would its store, stopping after `blocks` if given."""

    def run_some(order, layout, numbers):
        numbers = iter(numbers)
        yield from in_this_thread(order, layout, islice(numbers, blocks))
        if next(numbers, None) is not None:
            raise InterruptError

    files = files_at(str(directory / STORE))
    agenda = make_agenda(files, load_sweep(config), force)
    with suppress(InterruptError), files.leased() as leased:
        return follow(agenda, leased, run_some, RunLog(Console(quiet=True)))
    return None
