"""Keeping as many jobs in a batch system as the work needs.

Dask's adaptive scaling counts workers. It cancels a queued job that would bring more of them than
it wants, and never learns that a job has left the queue. This counts jobs, and asks the queue.
"""

import time
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from math import ceil
from threading import Event, Lock

from distributed.comm import get_address_host

from ..config import Cluster
from ..config.cluster import job_range
from ..errors import InputError, RunError
from ..sweep.run_log import RunLog
from .batch_queue import BatchQueue, CommandError, JobState
from .batch_systems import SGE
from .network import is_loopback
from .waiting import ANSWER_SECONDS, START_SECONDS, in_background

# A job and its replacements may end this many times in a row with no block finished.
MOST_FRUITLESS_ROUNDS = 3
# The queue is asked ever less often while nothing changes, for the sake of its other users.
_LISTING_SECONDS = (1.0, 30.0)
_LONGEST_PAUSE_SECONDS = 300.0  # between submissions that come to nothing
_SUBMITTED, _UNLISTED = JobState("submitted"), JobState("not in the queue")


@dataclass
class Job:
    id: str
    name: str  # of its workers
    round: int
    blocks_left: int  # when it was submitted
    state: JobState = _SUBMITTED
    has_connected: bool = False
    empty_since: float | None = None  # it has started, yet has no workers


@dataclass
class Jobs:
    queue: BatchQueue
    settings: Cluster
    run_log: RunLog
    blocks_left: int

    _jobs: list[Job] = field(default_factory=list)
    _submitted: int = 0
    _last_ended: Job | None = None
    _complaint: str = ""  # the last from the batch system's commands

    # Jobs that are out at the same time make one round, so that losing all at once counts once.
    _round: int = 0
    _fruitless_rounds: int = 0
    _setbacks: int = 0  # since a job last connected
    _paused_until: float = 0.0
    _changed_at: float = 0.0
    _listed_at: float = 0.0

    _tending: Future[None] | None = None
    _submitting: Lock = field(default_factory=Lock)
    _closed: Event = field(default_factory=Event)

    def submit_first(self) -> None:
        """A refusal now is the config's fault. A later one is likelier a limit or an outage."""
        try:
            self._submit()
        except CommandError as error:
            advice = "Correct the cluster section."
            if self.queue.system is SGE and "-pe smp" in self.queue.script.header:
                advice += " If `qconf -spl` lists no smp, give `-pe NAME CORES` as a directive."
            raise InputError(f"cluster: {error}. {advice}") from None
        except TimeoutError as error:
            raise RunError(f"{error} (cluster.timeout).") from None

    def tend(self, is_busy: Mapping[str, bool], blocks_left: int) -> None:
        """`is_busy` has each worker by name. This returns at once, as the commands may be slow."""
        if self._tending:
            if not self._tending.done():
                return
            self._tending.result()
        self._tending = in_background(lambda: self._tend(is_busy, blocks_left))

    def close(self) -> None:
        self._closed.set()
        # For the id of a job on its way in. If that hangs, the others must be cancelled even so.
        if self._submitting.acquire(timeout=ANSWER_SECONDS / 3):
            self._submitting.release()
        ids = [job.id for job in self._jobs]
        try:
            if ids:
                self.queue.cancel(ids)
        except (CommandError, OSError) as error:
            self.run_log.say(f"Could not cancel job(s) {' '.join(ids)}: {error}.")

    def describe(self) -> str:
        jobs, name = list(self._jobs), self.queue.system.name
        if len(jobs) == 1:
            text = f"{name} job {jobs[0].id} is {jobs[0].state.words}"
        else:
            counts = Counter(job.state.words for job in jobs)
            listed = ", ".join(f"{count} {words}" for words, count in sorted(counts.items()))
            text = f"{name} jobs: {listed or 'none'}"
        return f"{text}; {self._complaint}" if self._complaint else text

    def post_mortem(self) -> str:
        """What to add to an error: the likeliest remedy, and the end of a job's log."""
        started = [job for job in self._jobs if job.state.is_running or job.has_connected]
        started += [self._last_ended] if self._last_ended else []
        logged = ((job, self.queue.end_of_log(job.id)) for job in started)
        job, log = next(((job, log) for job, log in logged if log), (None, ""))
        if job is None:
            return f" No job has left a log in {self.queue.logs}." if started else ""
        if job.has_connected or not is_loopback(get_address_host(self.queue.script.address)):
            return log
        return (
            " If the job ran on another machine, set cluster.interface or cluster.host: the "
            f"scheduler listens on loopback only.{log}"
        )

    def _tend(self, is_busy: Mapping[str, bool], blocks_left: int) -> None:
        if blocks_left != self.blocks_left:
            self.blocks_left, self._fruitless_rounds = blocks_left, 0
        connected = {_job_name(worker) for worker in is_busy}
        busy = {_job_name(worker) for worker in is_busy if is_busy[worker]}
        self._follow(connected)
        if self._fruitless_rounds >= MOST_FRUITLESS_ROUNDS and not busy and self._last_ended:
            raise RunError(
                f"jobs ended {self._fruitless_rounds} times in a row with no block finished. The "
                f"last, {self._last_ended.id}, was {self._last_ended.state.words}."
            )

        fewest, most = job_range(self.settings)
        wanted = min(max(ceil(blocks_left / self.settings.cores), fewest, 1), most)
        # The first to go are those with no workers, and of them the last in the queue.
        idle = [job for job in reversed(self._jobs) if job.name not in busy]
        idle.sort(key=lambda job: (job.name in connected, job.state.is_running))
        self._remove(idle[: max(len(self._jobs) - wanted, 0)])
        while len(self._jobs) < wanted and time.monotonic() >= self._paused_until:
            try:
                if not self._submit():
                    return
            except (CommandError, OSError) as error:
                self._complain(f"a further job was refused: {error}")
                self._pause()

    def _follow(self, connected: set[str]) -> None:
        """Learn what has become of the jobs that have no workers."""
        now, empty = time.monotonic(), []
        for job in self._jobs:
            if job.name in connected:
                if not job.has_connected:
                    self._setbacks = 0
                job.state = JobState("running", is_running=True)
                job.has_connected, job.empty_since = True, None
                continue
            empty.append(job)
            if job.has_connected and job.empty_since is None:
                job.state = JobState("without workers", is_running=True)
                job.empty_since = self._changed_at = now

        soonest, latest = _LISTING_SECONDS
        calm = min(now - self._changed_at, self.settings.timeout)
        interval = min(max(calm / 4, soonest), latest)
        if not empty or now - self._listed_at < interval:
            return
        try:
            states = self.queue.states()
        except (CommandError, OSError) as error:
            self._complain(f"the queue could not be listed: {error}")
            states = {job.id: job.state for job in empty if job.state is not _UNLISTED}
            empty = [job for job in empty if job.id in states]
        self._listed_at = time.monotonic()
        ended = [job for job in empty if self._has_ended(job, states.get(job.id, _UNLISTED), now)]
        for job in ended:
            self._note_end(job)
        self._remove(ended)

    def _has_ended(self, job: Job, state: JobState, now: float) -> bool:
        before, job.state = job.state, state
        if state is _UNLISTED:
            return before is _UNLISTED  # twice, since a listing may lag behind a submission
        if not state.is_running:
            return state.has_ended
        if job.empty_since is None or not before.is_running:
            job.empty_since = now
        # A worker that dies is restarted within its job, which takes a moment.
        timeout = self.settings.timeout
        patience = min(timeout / 2, START_SECONDS) if job.has_connected else timeout
        if now - job.empty_since < max(patience, ANSWER_SECONDS):
            return False
        job.state = JobState("without workers for too long", is_running=True)
        return True

    def _note_end(self, job: Job) -> None:
        self.run_log.say(f"{self.queue.system.name} job {job.id} has ended: {job.state.words}.")
        self._last_ended = job
        if job.round == self._round:
            self._round += 1
            self._fruitless_rounds += job.blocks_left == self.blocks_left
            if not job.has_connected:
                self._pause()

    def _pause(self) -> None:
        self._paused_until = time.monotonic() + min(4**self._setbacks / 4, _LONGEST_PAUSE_SECONDS)
        self._setbacks = min(self._setbacks + 1, 10)

    def _complain(self, complaint: str) -> None:
        if complaint != self._complaint:
            self.run_log.say(f"{self.queue.system.name}: {complaint}.")
        self._complaint = complaint

    def _submit(self) -> bool:
        """False if the run is over."""
        with self._submitting:
            if self._closed.is_set():
                return False
            self._submitted += 1
            name = f"job{self._submitted}"
            job = Job(self.queue.submit(name), name, self._round, self.blocks_left)
            self._jobs = [*self._jobs, job]
        self._changed_at, self._complaint = time.monotonic(), ""
        self.run_log.record(f"Submitted {self.queue.system.name} job {job.id}.")
        return True

    def _remove(self, jobs: list[Job]) -> None:
        if jobs:
            # It fails for a job that is gone. One that it misses ends when the scheduler does.
            with suppress(CommandError, OSError):
                self.queue.cancel(job.id for job in jobs)
            self._jobs = [job for job in self._jobs if job not in jobs]


def _job_name(worker_name: str) -> str:
    return worker_name.partition("-")[0]
