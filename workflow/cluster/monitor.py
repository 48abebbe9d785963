"""Monitoring a cluster's workers, so that a sweep that has stalled says why, and ends."""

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
from .waiting import ANSWER_SECONDS, START_SECONDS, Stopwatch, Timeouts, Wait

SCHEDULER_LOST = "the connection to the Dask scheduler was lost"
# A worker is silent once it has missed this many heartbeats, as Dask also reckons.
MISSED_HEARTBEATS = 10
# The longest that a faulty worker may hold blocks which others could solve.
_MAX_FAULT_SECONDS = 300.0


class WorkerFault(Enum):
    SILENT = "stopped answering"
    PAUSED = "paused for lack of memory"


@dataclass
class WorkerHealth:
    name: str = ""
    threads: int = 0
    is_busy: bool = False
    fault: WorkerFault | None = None
    healthy_at: float = 0.0  # when it was last known to be healthy
    _heartbeat: float | None = None
    _heard_at: float = 0.0

    def update(self, report: dict[str, Any], now: float, max_silence: float) -> None:
        """Take in the scheduler's report. Its clock is not ours, so only changes in it count."""
        if self._heartbeat is None:
            self.healthy_at = now
        if report["last_seen"] != self._heartbeat:
            self._heartbeat, self._heard_at = report["last_seen"], now
        self.name, self.threads = str(report["name"]), report["nthreads"]
        tasks = report["metrics"].get("task_counts", {})
        # A task that is writing its block counts as long-running.
        self.is_busy = bool(tasks.get("executing") or tasks.get("long-running"))
        if now - self._heard_at > max_silence:
            self.fault, self.is_busy = WorkerFault.SILENT, False
        elif report["status"] == "paused" and not self.is_busy:  # a block's end may free enough
            self.fault = WorkerFault.PAUSED
        else:
            self.fault, self.healthy_at = None, self._heard_at


@dataclass
class Monitor:
    client: Client
    settings: Cluster
    timeouts: Timeouts
    jobs: Jobs | None
    blocks_left: int

    _workers: dict[str, WorkerHealth] = field(default_factory=dict)  # by address
    _clock: Stopwatch = field(default_factory=Stopwatch)
    _next_update_at: float = 0.0
    _active_at: float = 0.0  # when there was last a reason to expect a block
    _no_healthy_worker_at: float = 0.0  # when there was last no healthy worker
    _wait: Wait = field(init=False)  # for the next block
    _dropped_for: WorkerFault | None = None  # why a worker was dropped since the last block

    def __post_init__(self) -> None:
        self._wait = self.timeouts.new_wait()

    @property
    def threads(self) -> int:
        """How many threads the healthy workers have."""
        return sum(worker.threads for worker in self._workers.values() if not worker.fault)

    def note_finished_block(self) -> None:
        self.blocks_left -= 1
        self._wait, self._dropped_for = self.timeouts.new_wait(), None
        self._active_at = self._clock.read()

    def check(self) -> None:
        """Call this several times a second. It raises when the run must stop."""
        self.timeouts.run_log.check_interrupt()
        self._wait.stopwatch.read()
        if self._clock.read() < self._next_update_at:
            return
        self._update_workers()
        now = self._clock.read()
        self._next_update_at = now + heartbeat_interval(len(self._workers))
        if not self.threads:
            self._no_healthy_worker_at = now
        self._drop_faulty_workers(now)
        if self.jobs:
            try:
                is_busy = {worker.name: worker.is_busy for worker in self._workers.values()}
                self.jobs.update(is_busy, self.blocks_left)
            except RunError as error:
                self.fail(str(error))
        self._check_progress(now)

    def fail(self, message: str) -> NoReturn:
        """Stop the run, adding what is known of the cause."""
        if WorkerFault.PAUSED in (self._dropped_for, *self._faults()):
            remedy = "Raise cluster.memory" if self.jobs else "Raise their --memory-limit"
            message += f" Workers ran short of memory. {remedy}, or lower block_size."
        raise RunError(message + (self.jobs.diagnose() if self.jobs else ""))

    def _update_workers(self) -> None:
        reports = self._ask_scheduler("identity", n_workers=-1)["workers"]
        max_silence = MISSED_HEARTBEATS * heartbeat_interval(len(reports))
        self._workers = {
            address: self._workers.get(address) or WorkerHealth() for address in reports
        }
        now = self._clock.read()
        for address, worker in self._workers.items():
            worker.update(reports[address], now, max_silence)

    def _ask_scheduler(self, request: str, **arguments: Any) -> Any:
        scheduler = self.client.scheduler
        if self.client.status != "running" or scheduler is None:
            raise RunError(SCHEDULER_LOST)
        try:
            return self.timeouts.call(
                "the Dask scheduler to answer",
                lambda: self.client.sync(getattr(scheduler, request), **arguments),
            )
        except OSError as error:
            raise RunError(SCHEDULER_LOST) from error

    def _drop_faulty_workers(self, now: float) -> None:
        """Free their blocks, which Dask would leave with them for minutes or for ever."""
        if not (self.threads or self.jobs):
            return  # nothing could take their place
        limit = max(min(self.settings.timeout, _MAX_FAULT_SECONDS), ANSWER_SECONDS)
        for address, worker in self._workers.items():
            if not worker.fault:
                continue
            if self.threads or worker.fault is WorkerFault.SILENT:
                self._active_at = now  # dropping it should get the sweep going again
            if now - worker.healthy_at > limit:
                self.timeouts.run_log.say(
                    f"Dropping the worker at {address}, which has {worker.fault.value}."
                )
                self._dropped_for = worker.fault
                self._ask_scheduler(
                    "unregister", address=address, stimulus_id=f"trapwave-{uuid4().hex}"
                )

    def _check_progress(self, now: float) -> None:
        """Say what the run is waiting for, and stop it if it has waited too long."""
        timeout, faults = self.settings.timeout, self._faults()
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

        counts = [f"{count} {fault.value}" for fault, count in faults.items()]
        state = f"Of {len(self._workers)} worker(s), {', '.join([f'{busy} busy', *counts])}."
        # Workers that have only just come, perhaps after a long queue, need time for imports.
        if self.threads:
            has_stalled = min(idle, now - self._no_healthy_worker_at) > START_SECONDS
        else:
            has_stalled = WorkerFault.SILENT not in faults or idle > ANSWER_SECONDS
        if has_stalled and idle > timeout:
            self.fail(f"no block was worked on for {idle:.0f} s (cluster.timeout). {state}")
        self._wait.remind(f"Waiting for the next block. {state}", is_news=bool(faults))

    def _faults(self) -> Counter[WorkerFault]:
        return Counter(worker.fault for worker in self._workers.values() if worker.fault)

    def _how_to_get_workers(self) -> str:
        if self.jobs:
            return f"{self.jobs.describe()}. Raise cluster.timeout to wait longer."
        if address := self.settings.address:
            return f"Start some with `dask worker {address}`, or raise cluster.timeout."
        return "Those on this machine died, and did not start again."
