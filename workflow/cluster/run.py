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

# A sweep this long runs in other processes, so the driver has time for other work.
_LONG_SECONDS = 10.0


def sweep_on_cluster(
    sweep: Sweep,
    files: Files,
    force: bool,
    cores: int,
    run_log: RunLog,
    meanwhile: Callable[[], None] = lambda: None,
) -> Outcome:
    """Solve the blocks that the store lacks. During a long sweep, also call `meanwhile`."""
    agenda = make_agenda(files, sweep, force)
    if agenda.is_done:
        return Outcome(agenda.steps[0].inventory)
    blocks = sum(step.blocks_left for step in agenda.steps)
    with files.leased() as leased:
        if not blocks:
            return carry_out(agenda, leased, in_this_thread, run_log)

        from .client import connect
        from .dispatch import Dispatcher
        from .worker_checks import check_workers

        share_left = blocks / agenda.steps[-1].inventory.edition.layout.block_count
        seconds = plan_sweep(sweep).core_seconds * share_left
        with connect(sweep.cluster, cores, seconds, blocks, run_log) as monitor:
            check_workers(monitor, leased)
            other_work = in_background(meanwhile) if seconds > _LONG_SECONDS else None
            outcome = carry_out(agenda, leased, Dispatcher(monitor).run, run_log)
    if other_work:
        other_work.result()
    return outcome
