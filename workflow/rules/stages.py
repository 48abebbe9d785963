"""What each rule does. A stage imports its libraries only if it has to run."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from importlib import import_module
from pathlib import Path

from ...physics.models import MODELS
from ..cluster.run import sweep_on_cluster
from ..errors import RESUME, RunError
from ..store.location import point_to, store_of
from ..store.lock import Holder, lock_directory
from ..store.outputs import FIGURE_INDEX, PAPER, PAPER_VERSIONS, PLAN, SWEEP_RECORD
from ..sweep.plan import plan_sweep
from ..sweep.run_log import InterruptError, RunLog
from ..sweep.wording import describe_outcome, describe_plan
from .interrupts import listen
from .run import Run

Stage = Callable[[Run, int, RunLog], None]  # the number is that of the cores to sweep with

# xarray imports the last two when it first meets an array.
_LATER_MODULES = ("..atlas.summary", "..figures", "..report", "dask.array", "pint")


def perform(stage: Stage, run: Run, cores: int, log: Path) -> None:
    run_log = RunLog(log=log, interrupt=listen().event)
    run_log.record(f"Started {stage.__name__}.")
    try:
        folder = run.directory / PAPER if stage is paper_figures else run.directory
        lock = lock_directory(folder, Holder.RULE, run_log.say)
        try:
            stage(run, cores, run_log)
        finally:
            lock.release()
    except InterruptError:
        raise RunError(f"interrupted. {RESUME}") from None
    except Exception as error:
        run_log.record(traceback.format_exc())
        is_expected = isinstance(error, OSError | RunError)
        run.failure = RunError(f"{str(error).rstrip('.')}. {RESUME}") if is_expected else error
        raise run.failure from error.__cause__
    run_log.record("Finished.")


def plan(run: Run, cores: int, run_log: RunLog) -> None:
    planned = plan_sweep(run.sweep)
    run_log.say(describe_plan(run.sweep, planned, cores, run.agenda))
    facts = {name: value for name, value in vars(planned).items() if name != "layout"}
    run.write(PLAN, facts | {"blocks": planned.layout.block_count})


def sweep(run: Run, cores: int, run_log: RunLog) -> None:
    if run.location != store_of(run.directory):
        run.files.check_writable()  # so that the directory never points to a store that cannot be
        point_to(run.directory, run.location)
    meanwhile = partial(preload, run.sweep.model) if run.is_reported_here else lambda: None
    with listen().awaited():
        outcome = sweep_on_cluster(run.sweep, run.files, run.force, cores, run_log, meanwhile)
    run_log.record(describe_outcome(outcome.record()))
    run.write(
        SWEEP_RECORD,
        {"store": run.location, "finished": datetime.now(UTC).isoformat()} | outcome.record(),
    )


def preload(model: str) -> None:
    """Import what the later rules need while workers sweep, since those rules use only one core."""
    with suppress(Exception):  # the rule that needs the module will say what is wrong with it
        for name in _LATER_MODULES:
            import_module(name, __package__)
        MODELS[model].load()


def atlas(run: Run, _cores: int, _run_log: RunLog) -> None:
    from ..atlas.summary import write_summary

    write_summary(run.directory)


def figures(run: Run, _cores: int, _run_log: RunLog) -> None:
    from ..figures import draw_figures

    paths = draw_figures(run.directory, run.overview)
    run.write(FIGURE_INDEX, {"figures": [path.name for path in paths]})


def report(run: Run, _cores: int, _run_log: RunLog) -> None:
    from ..report import write_report

    write_report(run.directory, run.overview)


def paper_figures(run: Run, _cores: int, _run_log: RunLog) -> None:
    from ..figures.paper import draw_paper_figures

    corrected, as_printed = (run.directory / PAPER / version for version in PAPER_VERSIONS)
    draw_paper_figures(corrected, as_printed, run.directory / PAPER)
