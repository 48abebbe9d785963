"""Watching over a cluster's workers, so that a sweep that has stalled says why, and ends."""

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NoReturn
from uuid import uuid4

from distributed import Client
from distributed.scheduler import heartbeat_interval

from ..config import Cluster
from ..errors import RunError
from .jobs import Jobs
from .waiting import ANSWER_SECONDS, START_SECONDS, Patience, Stopwatch, Wait

SCHEDULER_LOST = "the connection to the Dask scheduler was lost"
# A worker is silent once it has missed this many heartbeats, as Dask also reckons.
MISSED_HEARTBEATS = 10
# The longest that an ailing worker may sit on blocks which others could solve.
_LONGEST_AILMENT_SECONDS = 300.0


class Ailment(Enum):
    SILENT = "stopped answering"
    PAUSED = "paused for lack of memory"


@dataclass
class Worker:
    name: str = ""
    threads: int = 0
    is_busy: bool = False
    ailment: Ailment | None = None
    well_at: float = 0.0  # when it was last known to be well
    _heartbeat: float | None = None
    _heard_at: float = 0.0

    def update(self, report: dict[str, Any], now: float, silence: float) -> None:
        """`report` is the scheduler's. Its clock is not ours, so only a change in it counts."""
        if self._heartbeat is None:
            self.well_at = now
        if report["last_seen"] != self._heartbeat:
            self._heartbeat, self._heard_at = report["last_seen"], now
        self.name, self.threads = str(report["name"]), report["nthreads"]
        tasks = report["metrics"].get("task_counts", {})
        self.is_busy = bool(tasks.get("executing") or tasks.get("long-running"))  # or writing
        if now - self._heard_at > silence:
            self.ailment, self.is_busy = Ailment.SILENT, False
        elif report["status"] == "paused" and not self.is_busy:  # a block's end may free enough
            self.ailment = Ailment.PAUSED
        else:
            self.ailment, self.well_at = None, self._heard_at


@dataclass
class Watch:
    client: Client
    settings: Cluster
    patience: Patience
    jobs: Jobs | None
    blocks_left: int

    _workers: dict[str, Worker] = field(default_factory=dict)  # by address
    _clock: Stopwatch = field(default_factory=Stopwatch)
    _next_look: float = 0.0
    _active_at: float = 0.0  # when there was last a reason to expect a block
    _unstaffed_at: float = 0.0  # when there was last no worker that was well
    _wait: Wait = field(init=False)  # for the next block
    _dropped_for: Ailment | None = None  # since the last block

    def __post_init__(self) -> None:
        self._wait = self.patience.begin()

    @property
    def threads(self) -> int:
        return sum(worker.threads for worker in self._workers.values() if not worker.ailment)

    def note_block(self) -> None:
        self.blocks_left -= 1
        self._wait, self._dropped_for = self.patience.begin(), None
        self._active_at = self._clock.read()

    def check(self) -> None:
        """Call this several times a second. It raises when the run must stop."""
        self.patience.run_log.check_interrupt()
        self._wait.stopwatch.read()
        if self._clock.read() < self._next_look:
            return
        self._look()
        now = self._clock.read()
        self._next_look = now + heartbeat_interval(len(self._workers))
        if not self.threads:
            self._unstaffed_at = now
        self._drop_the_ailing(now)
        if self.jobs:
            try:
                is_busy = {worker.name: worker.is_busy for worker in self._workers.values()}
                self.jobs.tend(is_busy, self.blocks_left)
            except RunError as error:
                self.fail(str(error))
        self._judge(now)

    def fail(self, message: str) -> NoReturn:
        """Stop the run, adding what is known of the cause."""
        if Ailment.PAUSED in (self._dropped_for, *self._ailments()):
            remedy = "Raise cluster.memory" if self.jobs else "Raise their --memory-limit"
            message += f" Workers ran short of memory. {remedy}, or lower block_size."
        raise RunError(message + (self.jobs.post_mortem() if self.jobs else ""))

    def _look(self) -> None:
        reports = self._ask("identity", n_workers=-1)["workers"]
        silence = MISSED_HEARTBEATS * heartbeat_interval(len(reports))
        self._workers = {address: self._workers.get(address) or Worker() for address in reports}
        now = self._clock.read()
        for address, worker in self._workers.items():
            worker.update(reports[address], now, silence)

    def _ask(self, request: str, **arguments: Any) -> Any:
        scheduler = self.client.scheduler
        if self.client.status != "running" or scheduler is None:
            raise RunError(SCHEDULER_LOST)
        try:
            return self.patience.call(
                "the Dask scheduler to answer",
                lambda: self.client.sync(getattr(scheduler, request), **arguments),
            )
        except OSError as error:
            raise RunError(SCHEDULER_LOST) from error

    def _drop_the_ailing(self, now: float) -> None:
        """Dask leaves their blocks with them, for minutes or for ever."""
        if not (self.threads or self.jobs):
            return  # nothing could take their place
        limit = max(min(self.settings.timeout, _LONGEST_AILMENT_SECONDS), ANSWER_SECONDS)
        for address, worker in self._workers.items():
            if not worker.ailment:
                continue
            if self.threads or worker.ailment is Ailment.SILENT:
                self._active_at = now  # dropping it should get the sweep going again
            if now - worker.well_at > limit:
                self.patience.run_log.say(
                    f"Dropping the worker at {address}, which has {worker.ailment.value}."
                )
                self._dropped_for = worker.ailment
                self._ask("unregister", address=address, stimulus_id=f"trapwave-{uuid4().hex}")

    def _judge(self, now: float) -> None:
        timeout, ailments = self.settings.timeout, self._ailments()
        busy = sum(worker.is_busy for worker in self._workers.values())
        if busy:  # a long block is no fault
            self._active_at = now
        idle = now - self._active_at

        if not self._workers:
            queue = self.jobs.describe() if self.jobs else ""
            if idle > timeout:
                self.fail(f"no workers came within {timeout:g} s. {self._how_to_get_workers()}")
            waiting = f"Waiting for workers, for up to {timeout:g} s (cluster.timeout)."
            self._wait.remind(f"{waiting} {queue}." if queue else waiting, is_news=True)
            return

        counts = [f"{count} {ailment.value}" for ailment, count in ailments.items()]
        state = f"Of {len(self._workers)} worker(s), {', '.join([f'{busy} busy', *counts])}."
        # Workers that have only just come, perhaps after a long queue, need time for imports.
        if self.threads:
            has_stalled = min(idle, now - self._unstaffed_at) > START_SECONDS
        else:
            has_stalled = Ailment.SILENT not in ailments or idle > ANSWER_SECONDS
        if has_stalled and idle > timeout:
            self.fail(f"no block was worked on for {idle:.0f} s (cluster.timeout). {state}")
        self._wait.remind(f"Waiting for the next block. {state}", is_news=bool(ailments))

    def _ailments(self) -> Counter[Ailment]:
        return Counter(worker.ailment for worker in self._workers.values() if worker.ailment)

    def _how_to_get_workers(self) -> str:
        if self.jobs:
            return f"{self.jobs.describe()}. Raise cluster.timeout to wait longer."
        if address := self.settings.address:
            return f"Start some with `dask worker {address}`, or raise cluster.timeout."
        return "Those on this machine died, and did not start again."
