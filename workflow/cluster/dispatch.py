"""Feeding blocks to a cluster's workers, a bounded window at a time."""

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
from .fitness import cannot_write
from .waiting import POLL_SECONDS
from .watch import SCHEDULER_LOST, Watch
from .writing import stepping_aside

# Dask itself gives a task up after a few deaths of its workers, which pre-emption soon causes.
MOST_RESUBMISSIONS = 3
# When this many blocks in a row have been given up, the rest would fare no better.
MOST_FATAL_IN_A_ROW = 3


@dataclass
class Dispatcher:
    watch: Watch

    def run(
        self, context: TaskContext, layout: Layout, numbers: Iterable[int]
    ) -> Iterator[tuple[int, Receipt]]:
        """Yield each block's receipt as it finishes."""
        client, finished = self.watch.client, SimpleQueue[tuple[int, Receipt | BaseException]]()
        waiting, running = iter(numbers), dict[int, Future]()
        deaths, again, fatal, fatal_in_a_row = Counter[int](), list[int](), list[int](), 0

        async def collect(number: int, future: Future) -> None:
            # In Dask's loop, since a receipt that dies with its worker must wait for another.
            try:
                finished.put((number, await future))
            except (Exception, TaskCancelledError) as error:
                finished.put((number, error))

        def submit(number: int) -> None:
            after = [running[n] for n in layout.prerequisites(number) if n in running]
            key = f"trapwave-block-{uuid4().hex}"
            running[number] = client.submit(
                run_block, context, number, *after, writing=stepping_aside, key=key, retries=1
            )
            client.loop.add_callback(collect, number, running[number])  # type: ignore[union-attr]

        while fatal_in_a_row < MOST_FATAL_IN_A_ROW:
            self.watch.check()
            while len(running) < 2 * self.watch.threads + 2:
                # Lowest first, so that a block is never sent before its prerequisites.
                number = heappop(again) if again else next(waiting, None)
                if number is None:
                    break
                if not set(fatal).intersection(layout.prerequisites(number)):
                    submit(number)
            if not running:
                break
            try:
                number, outcome = finished.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            del running[number]
            if not isinstance(outcome, BaseException):
                fatal_in_a_row = 0
                self.watch.note_block()
                yield number, outcome
            elif not isinstance(outcome, KilledWorker):
                raise _explained(outcome, context.files)
            elif deaths[number] < MOST_RESUBMISSIONS:
                deaths[number] += 1
                heappush(again, number)
            else:
                fatal.append(number)
                fatal_in_a_row += 1
        if fatal:
            self.watch.fail(
                f"workers died again and again on {len(fatal)} block(s), such as block {fatal[0]}. "
                "They may be short of memory, or their jobs' walltime too short."
            )


def _explained(error: BaseException, files: Files) -> BaseException:
    if isinstance(error, CancelledError | TaskCancelledError):
        return RunError(f"{SCHEDULER_LOST}, or it cancelled the tasks")
    if isinstance(error, LeaseLostError):
        files.check_lease()
        return RunError(f"a worker {cannot_write(files, 'it does not see the store')}")
    return error
