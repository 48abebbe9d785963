"""Giving blocks to a cluster's workers, only a few more at a time than they can solve."""

from asyncio import CancelledError as TaskCancelledError
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from heapq import heappop, heappush
from queue import Empty, SimpleQueue
from uuid import uuid4

from distributed import Future, KilledWorker

from ..errors import RunError
from ..grid.blocks import Layout
from ..store.files import Files, LeaseLostError
from ..store.receipts import Receipt
from ..sweep.task import TaskContext, run_block
from .monitor import SCHEDULER_LOST, Monitor
from .waiting import POLL_SECONDS
from .worker_checks import describe_write_failure
from .writing import releasing_thread

# Dask itself gives a task up after a few deaths of its workers, which pre-emption soon causes.
MAX_RESUBMISSIONS = 3
# When this many blocks in a row have been given up, the rest would fare no better.
MAX_ABANDONED_IN_A_ROW = 3


@dataclass
class Dispatcher:
    monitor: Monitor

    def run(
        self, context: TaskContext, layout: Layout, numbers: Iterable[int]
    ) -> Iterator[tuple[int, Receipt]]:
        """Yield each block's receipt as it finishes."""
        client = self.monitor.client
        unsent = iter(numbers)
        to_resend: list[int] = []  # a heap
        running: dict[int, Future] = {}
        finished: SimpleQueue[tuple[int, Receipt | BaseException]] = SimpleQueue()
        worker_deaths: Counter[int] = Counter()  # by block
        abandoned: list[int] = []
        abandoned_in_a_row = 0

        async def collect(number: int, future: Future) -> None:
            # This runs in Dask's loop, since a receipt lost with its worker must be awaited again.
            try:
                finished.put((number, await future))
            except (Exception, TaskCancelledError) as error:
                finished.put((number, error))

        def submit(number: int) -> None:
            after = [running[n] for n in layout.prerequisites(number) if n in running]
            key = f"trapwave-block-{uuid4().hex}"
            running[number] = client.submit(
                run_block, context, number, *after, writing=releasing_thread, key=key, retries=1
            )
            client.loop.add_callback(collect, number, running[number])  # type: ignore[union-attr]

        while abandoned_in_a_row < MAX_ABANDONED_IN_A_ROW:
            self.monitor.check()
            while len(running) < 2 * self.monitor.threads + 2:
                # The lowest goes first, so that no block is sent before its prerequisites.
                number = heappop(to_resend) if to_resend else next(unsent, None)
                if number is None:
                    break
                if set(abandoned).isdisjoint(layout.prerequisites(number)):
                    submit(number)
            if not running:
                break
            try:
                number, outcome = finished.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            del running[number]
            if not isinstance(outcome, BaseException):
                abandoned_in_a_row = 0
                self.monitor.note_finished_block()
                yield number, outcome
            elif not isinstance(outcome, KilledWorker):
                raise _explain_error(outcome, context.files)
            elif worker_deaths[number] < MAX_RESUBMISSIONS:
                worker_deaths[number] += 1
                heappush(to_resend, number)
            else:
                abandoned.append(number)
                abandoned_in_a_row += 1
        if abandoned:
            self.monitor.fail(
                f"workers died again and again on {len(abandoned)} block(s), such as block "
                f"{abandoned[0]}. They may be short of memory, or their jobs' walltime too short."
            )


def _explain_error(error: BaseException, files: Files) -> BaseException:
    if isinstance(error, CancelledError | TaskCancelledError):
        return RunError(f"{SCHEDULER_LOST}, or it cancelled the tasks")
    if isinstance(error, LeaseLostError):
        files.check_lease()
        return RunError(f"a worker {describe_write_failure(files, 'it does not see the store')}")
    return error
