"""Feeding blocks to a cluster's workers, a bounded window at a time."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from heapq import heappop, heappush
from queue import Empty, SimpleQueue
from uuid import uuid4

from distributed import Client, Future, KilledWorker

from ..config import Cluster
from ..errors import InputError, RunError
from ..grid.blocks import Layout
from ..store.files import Files, LeaseLostError
from ..store.receipts import Receipt
from ..sweep.run_log import RunLog
from ..sweep.task import Order, run_block, running_version
from .client import SCHEDULER_LOST

POLL_SECONDS = 0.2
REMINDER_SECONDS = 30.0
# Dask itself gives a task up after a few deaths of its workers, which pre-emption soon causes.
MOST_RESUBMISSIONS = 3


@dataclass
class Dispatcher:
    client: Client
    settings: Cluster
    run_log: RunLog
    expected_threads: int
    _demand: Future | None = None
    _threads: int = 0
    _counted_at: float = -float("inf")
    _idle_since: float | None = None
    _reminded_at: float = -float("inf")
    _finished: SimpleQueue[tuple[int, Future]] = field(default_factory=SimpleQueue)

    def check_workers(self, files: Files) -> None:
        """Wait for a worker, then see that all have this trapwave and can write to the store."""
        # An adaptive cluster starts no job, and keeps none, unless it holds a task.
        self._demand = self.client.submit(int, key=f"trapwave-demand-{uuid4().hex}")
        while not self._watch_workers():
            time.sleep(POLL_SECONDS)

        def version() -> str:  # local, so that it travels by value to a worker with no trapwave
            try:
                return __import__("trapwave").__version__
            except ImportError:
                return "missing"

        for worker, found in self.client.run(version, on_error="ignore").items():
            if found != running_version():
                raise RunError(
                    f"trapwave is version {running_version()} here, but {found} on the worker at "
                    f"{worker}. Install the same version everywhere."
                )
        for worker, fault in self.client.run(try_writing, files, on_error="ignore").items():
            if fault:
                raise RunError(f"the worker at {worker} {_cannot_write(files, fault)}")

    def run(
        self, order: Order, layout: Layout, numbers: Iterable[int]
    ) -> Iterator[tuple[int, Receipt]]:
        """Yield each block's receipt as it finishes."""
        waiting, running = iter(numbers), dict[int, Future]()
        deaths, again, fatal = Counter[int](), list[int](), list[int]()

        def submit(number: int) -> None:
            after = [running[n] for n in layout.prerequisites(number) if n in running]
            key = f"trapwave-block-{uuid4().hex}"
            running[number] = self.client.submit(
                run_block, order, number, *after, key=key, retries=1
            )
            running[number].add_done_callback(lambda future: self._finished.put((number, future)))

        while True:
            self._watch_workers()
            window = 2 * max(self._threads, self.expected_threads) + 2
            while len(running) < window:
                # Lowest first, so that a block is never sent before its prerequisites.
                number = heappop(again) if again else next(waiting, None)
                if number is None:
                    break
                if not set(fatal).intersection(layout.prerequisites(number)):
                    submit(number)
            if not running:
                break
            try:
                number, future = self._finished.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            del running[number]
            if receipt := _receipt_of(future, order.files):
                yield number, receipt
                continue
            deaths[number] += 1
            if deaths[number] > MOST_RESUBMISSIONS:
                fatal.append(number)
            else:
                heappush(again, number)
        if fatal:
            raise RunError(
                f"workers died again and again on {len(fatal)} block(s), such as block {fatal[0]}. "
                "They may be short of memory, or their jobs' walltime too short."
            )

    def _watch_workers(self) -> int:
        """Count the cluster's threads. Say so while there are none, and give up in the end."""
        self.run_log.check_interrupt()
        now = time.monotonic()
        if self._threads and now - self._counted_at < 2:
            return self._threads
        if self.client.status != "running":
            raise RunError(SCHEDULER_LOST)
        self._threads, self._counted_at = sum(self.client.nthreads().values()), now
        if self._threads:
            self._idle_since = None
            return self._threads
        self._idle_since = self._idle_since or now
        if now - self._idle_since > self.settings.timeout:
            raise RunError(_no_workers(self.settings))
        if now - self._reminded_at > REMINDER_SECONDS:
            left = self.settings.timeout - (now - self._idle_since)
            self.run_log.say(f"Waiting for workers, for up to {left:.0f} s more (cluster.timeout).")
            self._reminded_at = now
        return 0


def try_writing(files: Files) -> str | None:
    """Run on a worker: what keeps it from writing to the store, if anything."""
    try:
        files.write(f"{files.lease}/{uuid4().hex}", b"probe")
    except LeaseLostError:
        return "it does not see the driver's files there"
    except (OSError, InputError) as error:
        return str(error)
    return None


def _cannot_write(files: Files, fault: str) -> str:
    return (
        f"cannot write to {files.location}: {fault}. Use a file system that all workers share, "
        "or --store with a URL that they hold credentials for."
    )


def _receipt_of(future: Future, files: Files) -> Receipt | None:
    """None if the block's workers died."""
    try:
        return future.result()
    except KilledWorker:
        return None
    except CancelledError:
        raise RunError(f"{SCHEDULER_LOST}, or it cancelled the tasks") from None
    except LeaseLostError:
        files.check_lease()
        raise RunError(f"a worker {_cannot_write(files, 'it does not see the store')}") from None


def _no_workers(settings: Cluster) -> str:
    if settings.kind == "scheduler":
        advice = f"Start some with `dask worker {settings.address}`"
    elif settings.host or settings.interface or settings.kind == "local":
        advice = "Look at the queue and at logs/workers"
    else:
        advice = (
            "Look at the queue and at logs/workers. The scheduler listens on loopback only, so "
            "workers on other machines need cluster.interface or cluster.host"
        )
    return f"no workers came within {settings.timeout:g} s. {advice}, or raise cluster.timeout."
