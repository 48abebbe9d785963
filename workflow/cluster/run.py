"""Bringing a store up to date with the workers of a cluster."""

from collections.abc import Callable

from ..grid import Sweep
from ..store.files import Files
from ..sweep.agenda import make_agenda
from ..sweep.driver import carry_out, in_this_thread
from ..sweep.plan import plan_sweep
from ..sweep.run_log import RunLog
from ..sweep.wording import Outcome
from .waiting import in_background

# A sweep this long is never solved in the driver itself, and outlasts what that does meanwhile.
_LONG_SECONDS = 10.0


def sweep_on_cluster(
    sweep: Sweep,
    files: Files,
    force: bool,
    cores: int,
    run_log: RunLog,
    meanwhile: Callable[[], None] = lambda: None,
) -> Outcome:
    """`meanwhile` is work that can wait, but that the driver has time for during a long sweep."""
    agenda = make_agenda(files, sweep, force)
    if agenda.is_done:
        return Outcome(agenda.steps[0].inventory)
    blocks = sum(step.blocks_left for step in agenda.steps)
    with files.leased() as leased:
        if not blocks:
            return carry_out(agenda, leased, in_this_thread, run_log)

        from .client import connect
        from .dispatch import Dispatcher
        from .fitness import check_workers

        share_left = blocks / agenda.steps[-1].inventory.edition.layout.block_count
        seconds = plan_sweep(sweep).core_seconds * share_left
        with connect(sweep.cluster, cores, seconds, blocks, run_log) as watch:
            check_workers(watch, leased)
            aside = in_background(meanwhile) if seconds > _LONG_SECONDS else None
            outcome = carry_out(agenda, leased, Dispatcher(watch).run, run_log)
    if aside:
        aside.result()
    return outcome
