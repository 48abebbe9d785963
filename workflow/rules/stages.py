"""What each rule does. A stage imports its libraries only if it has to run."""

from ..cluster.run import sweep_on_cluster
from ..store.location import point_to, store_of
from ..sweep.plan import plan_sweep
from ..sweep.run_log import RunLog
from ..sweep.wording import describe_outcome, describe_plan
from .run import FIGURE_INDEX, PLAN, SWEEP, Run

PAPER_VERSIONS = ("corrected", "as-printed")


def plan(run: Run, run_log: RunLog) -> None:
    planned = plan_sweep(run.sweep)
    run_log.say(describe_plan(run.sweep, planned, run.cores))
    facts = {name: value for name, value in vars(planned).items() if name != "layout"}
    run.write(PLAN, facts | {"blocks": planned.layout.block_count})


def sweep(run: Run, run_log: RunLog) -> None:
    if run.location != store_of(run.directory):
        with run.files.leased():  # so that the directory never points to a store that cannot be
            point_to(run.directory, run.location)
    run.outcome = outcome = sweep_on_cluster(run.sweep, run.files, run.force, run.cores, run_log)
    run_log.record(describe_outcome(outcome))
    tally = outcome.found.finished
    record = {
        "store": run.location,
        "edition": outcome.found.edition.folder,
        "points": tally.points,
        "computed_points": outcome.computed_points,
        "field_points": tally.field_points,
        "computed_field_points": outcome.computed_field_points,
        "failures": tally.failures,
        "field_failures": tally.field_failures,
        "model_seconds": outcome.model_seconds,
    }
    run.write(SWEEP, record)


def atlas(run: Run, _run_log: RunLog) -> None:
    from ..atlas.summary import write_summary

    write_summary(run.directory)


def figures(run: Run, _run_log: RunLog) -> None:
    from ..figures import draw_figures

    run.write(FIGURE_INDEX, {"figures": [path.name for path in draw_figures(run.directory)]})


def report(run: Run, _run_log: RunLog) -> None:
    from ..report import write_report

    write_report(run.directory)


def paper_figures(run: Run, _run_log: RunLog) -> None:
    from ..figures.paper import draw_paper_figures

    corrected, as_printed = (run.directory / "paper" / version for version in PAPER_VERSIONS)
    draw_paper_figures(corrected, as_printed, run.directory / "paper")
