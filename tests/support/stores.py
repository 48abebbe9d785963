"""Stores for tests, written in this thread with no Dask and no Snakemake."""

from contextlib import suppress
from dataclasses import replace
from io import StringIO
from itertools import islice

from rich.console import Console

from trapwave.physics.corrections import Correction
from trapwave.physics.models import MODELS, Model
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.store.inventory import verify_store
from trapwave.workflow.store.location import files_at
from trapwave.workflow.store.outputs import STORE
from trapwave.workflow.store.publication import read_editions
from trapwave.workflow.sweep.agenda import make_agenda
from trapwave.workflow.sweep.driver import carry_out, in_this_thread
from trapwave.workflow.sweep.run_log import InterruptError, RunLog


def write_run(config, directory, blocks=None, force=False, said=None):
    """Fill `directory` as `trapwave run` would its store, stopping after `blocks` if given."""

    def run_some(context, layout, numbers):
        numbers = iter(numbers)
        yield from in_this_thread(context, layout, islice(numbers, blocks))
        if next(numbers, None) is not None:
            raise InterruptError

    with suppress(InterruptError):
        return write_store(config, files_at(str(directory / STORE)), force, run_some, said)
    return None


def write_store(config, files, force=False, run_blocks=in_this_thread, said=None):
    agenda = make_agenda(files, load_sweep(config), force)
    with files.leased() as leased:
        return carry_out(agenda, leased, run_blocks, RunLog(Console(file=said or StringIO())))


def faults_in(store):
    files = files_at(str(store))
    return verify_store(files, read_editions(files))[0]


def pretend_release(monkeypatch, **revisions):
    """Have `fock` give these variables at these revisions, each 1 % above the last."""
    model = MODELS["fock"]

    class Release(Model):
        def solve(self, grounds, request):
            solution = Model.solve(self, grounds, request)
            arrays = vars(solution.modes) | (solution.fields.components if solution.fields else {})
            for name in revisions.keys() & arrays.keys():
                arrays[name] *= 1.01 ** (revisions[name] - 1)
            return solution

    corrections = tuple(Correction(n, (name,)) for name, n in revisions.items() if n > 1)
    monkeypatch.setitem(MODELS, "fock", Release(**vars(replace(model, corrections=corrections))))
