"""Bringing a store up to date with the workers of a cluster."""

from ..grid import Sweep
from ..store.files import Files
from ..sweep.agenda import make_agenda
from ..sweep.driver import follow, in_this_thread
from ..sweep.plan import plan_sweep
from ..sweep.run_log import RunLog
from ..sweep.wording import Outcome


def sweep_on_cluster(
    sweep: Sweep, files: Files, force: bool, cores: int, run_log: RunLog
) -> Outcome:
    agenda = make_agenda(files, sweep, force)
    if agenda.is_done:
        return Outcome(agenda.steps[0].found)
    blocks = sum(step.blocks_left for step in agenda.steps)
    with files.leased() as leased:
        if not blocks:
            return follow(agenda, leased, in_this_thread, run_log)

        from .client import connect
        from .dispatch import Dispatcher
        from .fitness import check_workers

        share_left = blocks / agenda.steps[-1].found.edition.layout.block_count
        seconds = plan_sweep(sweep).core_seconds * share_left
        with connect(sweep.cluster, cores, seconds, blocks, run_log) as watch:
            check_workers(watch, leased)
            return follow(agenda, leased, Dispatcher(watch).run, run_log)
