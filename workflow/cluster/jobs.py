"""Keeping as many jobs in a batch system as the work needs.

Dask's adaptive scaling counts workers. It cancels a queued job that would bring more of them than
it wants, and never learns that a job has left the queue. This counts jobs, and asks the queue.
"""

import time
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from math import ceil

from distributed.comm import get_address_host

from ..config import Cluster
from ..errors import InputError, RunError
from ..sweep.run_log import RunLog
from .batch_queue import BatchQueue, CommandError, Submission
from .batch_systems import SGE, JobState, Phase
from .environment import describe_environment
from .network import is_loopback
from .waiting import ANSWER_SECONDS, START_SECONDS, in_background

# A job and its replacements may end this many times in a row with no block finished.
MAX_ROUNDS_WITHOUT_PROGRESS = 3
# The queue is asked ever less often while nothing changes, for the sake of its other users.
_MIN_LISTING_SECONDS = 1.0
_MAX_LISTING_SECONDS = 30.0
# The run pauses between submissions that come to nothing.
_MIN_PAUSE_SECONDS = 0.25
_MAX_PAUSE_SECONDS = 300.0
_LISTING_FAILED = "the queue could not be listed"
_SUBMITTED = JobState("submitted", Phase.QUEUED)
_UNLISTED = JobState("not in the queue", Phase.QUEUED)


@dataclass(eq=False)
class Job:
    submission: Submission
    round: int
    blocks_left: int  # when it was submitted
    state: JobState = _SUBMITTED
    phase_since: float = 0.0  # when it entered its phase, or lost its workers
    has_connected: bool = False
    has_workers: bool = False

    @property
    def tag(self) -> str:
        return self.submission.tag

    @property
    def is_running(self) -> bool:
        return self.state.phase is Phase.RUNNING


@dataclass
class Jobs:
    queue: BatchQueue
    settings: Cluster
    run_log: RunLog
    blocks_left: int

    _jobs: list[Job] = field(default_factory=list)
    _never_found: list[Job] = field(default_factory=list)  # these may yet start
    _last_ended: Job | None = None
    _command_error: str = ""  # the last that the batch system gave

    # Jobs that are out at the same time make one round, so that losing all at once counts once.
    _round: int = 0
    _rounds_without_progress: int = 0
    _pause_seconds: float = _MIN_PAUSE_SECONDS  # grows until a job connects
    _paused_until: float = 0.0
    _changed_at: float = 0.0
    _listed_at: float = 0.0

    _updating: Future[None] | None = None

    def submit_first(self) -> None:
        """A refusal now is the config's fault. A later one is likelier a limit or an outage."""
        for sentence in describe_environment(self.queue.system, self.queue.script.header):
            self.run_log.say(sentence)
        try:
            self._submit()
        except CommandError as error:
            advice = "Correct the cluster section."
            if self.queue.system is SGE and "-pe smp" in self.queue.script.header:
                advice += " If `qconf -spl` lists no smp, give `-pe NAME CORES` as a directive."
            raise InputError(f"cluster: {error}. {advice}") from None

    def update(self, is_busy: Mapping[str, bool], blocks_left: int) -> None:
        """Start to replace, add or cancel jobs in the background, as the commands may be slow.

        `is_busy` tells of each worker, by name, whether it is working on a block.
        """
        if self._updating:
            if not self._updating.done():
                return
            self._updating.result()
        self._updating = in_background(lambda: self._update(is_busy, blocks_left))

    def describe(self) -> str:
        jobs = list(self._jobs)
        if len(jobs) == 1:
            text = f"{self._name(jobs[0])} is {jobs[0].state.text}"
        else:
            counts = Counter(job.state.text for job in jobs)
            listed = ", ".join(f"{count} {state}" for state, count in sorted(counts.items()))
            text = f"{self.queue.system.name} jobs: {listed or 'none'}"
        return f"{text}; {self._command_error}" if self._command_error else text

    def diagnose(self) -> str:
        """Return what to add to an error: the likeliest remedy, and the end of a job's log."""
        started = [job for job in self._jobs if job.is_running or job.has_connected]
        if self._last_ended:
            started.append(self._last_ended)
        for job in started:
            log = self.queue.end_of_log(job.submission)
            if not log:
                continue
            if job.has_connected or not is_loopback(get_address_host(self.queue.script.address)):
                return log
            return (
                " If the job ran on another machine, set cluster.interface or cluster.host: the "
                f"scheduler listens on loopback only.{log}"
            )
        return f" No job has left a log in {self.queue.logs}." if started else ""

    def _name(self, job: Job) -> str:
        return f"{self.queue.system.name} job {self.queue.label(job.submission)}"

    def _update(self, is_busy: Mapping[str, bool], blocks_left: int) -> None:
        if blocks_left != self.blocks_left:
            self.blocks_left, self._rounds_without_progress = blocks_left, 0
        busy = {_job_tag(worker) for worker in is_busy if is_busy[worker]}
        self._note_workers({_job_tag(worker) for worker in is_busy})
        self._ask_queue()
        if (
            self._rounds_without_progress >= MAX_ROUNDS_WITHOUT_PROGRESS
            and not busy
            and self._last_ended
        ):
            raise RunError(
                f"jobs ended {self._rounds_without_progress} times in a row with no block "
                f"finished. The last, {self.queue.label(self._last_ended.submission)}, was "
                f"{self._last_ended.state.text}."
            )

        min_jobs, max_jobs = self.settings.job_range
        wanted = min(max(ceil(blocks_left / self.settings.cores), min_jobs, 1), max_jobs)
        # The first to go are those with no workers, and of them the last in the queue.
        idle = [job for job in reversed(self._jobs) if job.tag not in busy]
        idle.sort(key=lambda job: (job.has_workers, job.is_running))
        self._remove(idle[: max(len(self._jobs) - wanted, 0)])
        while len(self._jobs) < wanted and time.monotonic() >= self._paused_until:
            try:
                if self._submit().submission.id is None:
                    return  # the queue is slow, so look for this job before adding another
            except (CommandError, OSError) as error:
                self._report_error(f"a further job was refused: {error}")
                self._pause()

    def _note_workers(self, connected_tags: set[str]) -> None:
        now = time.monotonic()
        for job in [job for job in self._never_found if job.tag in connected_tags]:
            self.run_log.say(f"{self._name(job)} has started after all.")
            self._never_found.remove(job)
            self._jobs = [*self._jobs, job]
        for job in self._jobs:
            if job.tag in connected_tags:
                if not job.has_connected:
                    self._pause_seconds = _MIN_PAUSE_SECONDS
                job.state = JobState("running", Phase.RUNNING)
                job.has_connected = job.has_workers = True
                job.submission.seen_at = time.time()
            elif job.has_workers:
                job.state, job.has_workers = JobState("without workers", Phase.RUNNING), False
                job.phase_since = self._changed_at = now

    def _ask_queue(self) -> None:
        """Learn what has become of the jobs that have no workers, if it is time to ask."""
        now = time.monotonic()
        empty = [job for job in self._jobs if not job.has_workers]
        unchanged_for = min(now - self._changed_at, self.settings.timeout)
        interval = min(max(unchanged_for / 4, _MIN_LISTING_SECONDS), _MAX_LISTING_SECONDS)
        if not empty or now - self._listed_at < interval:
            return
        try:
            states = self.queue.states(job.submission for job in empty)
        except CommandError as error:
            self._report_error(f"{_LISTING_FAILED}: {error}")
            empty = [job for job in empty if job.state is not _UNLISTED]
            states = {job.submission: job.state for job in empty}
        else:
            if self._command_error.startswith(_LISTING_FAILED):
                self._command_error = ""
        self._listed_at = time.monotonic()
        ended = []
        for job in empty:
            state = states.get(job.submission, _UNLISTED)
            # A job must be missing twice, since a listing may lag behind a submission.
            is_gone = state is _UNLISTED and job.state is _UNLISTED
            self._note_state(job, state, now)
            if is_gone or state.phase in (Phase.ENDED, Phase.STUCK) or self._is_overdue(job, now):
                ended.append(job)
                self._note_end(job)
        self._remove(ended)

    def _note_state(self, job: Job, state: JobState, now: float) -> None:
        if state.phase is not job.state.phase:
            job.phase_since = now
            news = f"{self._name(job)} is {state.text}"
            limit = f"{self._time_limit(job, state.phase):g} s (cluster.timeout)"
            if state.phase is Phase.HELD:
                self.run_log.say(f"{news}, on hold. It is given up unless released within {limit}.")
            elif state.phase is None:
                self.run_log.say(f"{news}, an unknown state. It is given up after {limit}.")
        job.state = state

    def _time_limit(self, job: Job, phase: Phase | None) -> float:
        """Return how long a job may stay in a phase without workers, unless it is queued."""
        seconds = self.settings.timeout
        if phase is Phase.RUNNING and job.has_connected:
            # A worker that dies is restarted within its job, which takes only a moment.
            seconds = min(seconds / 2, START_SECONDS)
        return max(seconds, ANSWER_SECONDS)

    def _is_overdue(self, job: Job, now: float) -> bool:
        phase = job.state.phase
        return phase is not Phase.QUEUED and now - job.phase_since > self._time_limit(job, phase)

    def _note_end(self, job: Job) -> None:
        if job.state is _UNLISTED or job.state.phase in (Phase.ENDED, Phase.STUCK):
            self.run_log.say(f"{self._name(job)} has ended: {job.state.text}.")
        else:
            seconds = self._time_limit(job, job.state.phase)
            self.run_log.say(
                f"Giving up {self._name(job)}, which is {job.state.text} and has had no workers "
                f"for {seconds:g} s."
            )
        self._last_ended = job
        if job.round == self._round:
            self._round += 1
            if job.blocks_left == self.blocks_left:
                self._rounds_without_progress += 1
            if not job.has_connected:
                self._pause()

    def _pause(self) -> None:
        """Submit nothing for a while, which is four times as long after each failure."""
        self._paused_until = time.monotonic() + self._pause_seconds
        self._pause_seconds = min(4 * self._pause_seconds, _MAX_PAUSE_SECONDS)

    def _report_error(self, message: str) -> None:
        if message != self._command_error and not self.queue.is_closed:
            self.run_log.say(f"{self.queue.system.name}: {message}.")
        self._command_error = message

    def _submit(self) -> Job:
        job = Job(self.queue.submit(), self._round, self.blocks_left)
        self._jobs = [*self._jobs, job]
        self._changed_at, self._command_error = time.monotonic(), ""
        return job

    def _remove(self, jobs: list[Job]) -> None:
        try:
            self.queue.cancel([job.submission for job in jobs])
        except CommandError as error:  # the queue tries again when it is closed
            self._report_error(f"a job could not be cancelled: {error}")
        self._jobs = [job for job in self._jobs if job not in jobs]
        self._never_found += [job for job in jobs if job.submission.id is None]


def _job_tag(worker_name: str) -> str:
    return worker_name.partition("-")[0]
