"""Submitting, listing and cancelling jobs with the batch system's own commands.

Each job carries a random tag, which shows in the listing. The tag finds a job whose submission
gave no id, and tells our job from a later one that was given the same number.
"""

import os
import re
import secrets
import signal
import string
import time
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen, TimeoutExpired
from tempfile import NamedTemporaryFile
from threading import Lock
from typing import IO

import dask
import psutil

from ..sweep.run_log import RunLog
from .batch_systems import LSF, SLURM, BatchSystem, JobId, JobState, ListedJob, Phase
from .environment import query_environment, requested_server, submit_environment
from .job_script import JobScript
from .waiting import POLL_SECONDS

# No batch system gives a job's number to another this soon after the job was last seen.
_ID_TRUSTED_SECONDS = 600.0
# When the run ends, a submission that is under way gets this long to answer.
_LAST_ANSWER_SECONDS = 2.0
# A command that fails with such a message may still have reached the server.
_NO_ANSWER = r"(?i)timed? ?out|zero bytes|end of file|connection reset|failed receiving"
_TAIL_LINES = 20
_TAIL_BYTES = 8000


class CommandError(Exception):
    """A command of the batch system failed or gave no answer."""


class NoAnswerError(CommandError):
    """A command gave no answer, so it may or may not have taken effect."""


def _new_tag() -> str:
    """Return nine characters, which is all that PBS shows of a longer name."""
    return "tw" + "".join(secrets.choice(string.ascii_lowercase + string.digits) for _ in range(7))


@dataclass(eq=False)
class Submission:
    """One attempt to queue a job."""

    tag: str = field(default_factory=_new_tag)
    id: JobId | None = None  # unknown until an answer or a listing gives it
    was_refused: bool = False
    was_listed_with_tag: bool = False
    seen_at: float = -inf  # by the wall clock, which runs on while a machine sleeps

    @property
    def has_trusted_id(self) -> bool:
        return self.id is not None and time.time() - self.seen_at < _ID_TRUSTED_SECONDS

    def find_in(self, listing: list[ListedJob]) -> JobState | None:
        """Return the job's state if it is listed, and learn its id."""
        rows = [row for row in listing if self.tag in row.line]
        if rows:
            self.was_listed_with_tag = True
        elif self.has_trusted_id and not self.was_listed_with_tag:
            rows = [row for row in listing if row.id == self.id]  # the site may hide the tag
        if rows:
            self.id, self.seen_at = self.id or rows[0].id, time.time()
            return rows[0].state
        if self.was_listed_with_tag:
            self.seen_at = -inf
        return None


@dataclass
class BatchQueue:
    script: JobScript
    directory: Path  # where jobs are submitted
    timeout: float  # for each command
    run_log: RunLog

    _uncancelled: dict[str, Submission] = field(default_factory=dict)  # by tag
    _why_uncancelled: str = "the batch system does not answer"
    _submitting: Lock = field(default_factory=Lock)
    _closed_at: float = inf

    @property
    def system(self) -> BatchSystem:
        return self.script.system

    @property
    def logs(self) -> Path:
        return self.directory / self.script.log_folder

    @property
    def is_closed(self) -> bool:
        return self._closed_at < inf

    def label(self, submission: Submission) -> str:
        """Return the job's id, or its tag while the id is unknown."""
        return self.system.format_job_id(submission.id) if submission.id else submission.tag

    def submit(self) -> Submission:
        """Raise CommandError if the job is refused. If no id comes back, `states` looks for it."""
        submission = Submission()
        with self._submitting:
            if self.is_closed:
                raise CommandError("the run is over")
            # Even a submission that fails may have queued its job.
            self._uncancelled[submission.tag] = submission
            try:
                submission.id, submission.seen_at = self._send(submission.tag), time.time()
            except NoAnswerError as error:
                self.run_log.say(f"{error}. Looking for job {submission.tag} in the queue.")
            except CommandError:
                submission.was_refused = True
                raise
            else:
                self.run_log.record(f"Submitted {self.system.name} job {self.label(submission)}.")
        return submission

    def states(self, submissions: Iterable[Submission]) -> dict[Submission, JobState]:
        """Return the state of each job that is listed. One that has ended may be left out."""
        default_server = requested_server(self.system, self.script.header)
        by_server = defaultdict[str | None, list[Submission]](list)
        for submission in submissions:
            by_server[submission.id.server if submission.id else default_server].append(submission)
        states = {}
        for server, group in by_server.items():
            ids = [submission.id for submission in group if submission.id]
            listing = self._list(server, ids if len(ids) == len(group) else [])
            for submission in group:
                had_id = submission.id is not None
                if state := submission.find_in(listing):
                    states[submission] = state
                    if not had_id:
                        self.run_log.say(
                            f"Found {submission.tag}: it is {self.system.name} job "
                            f"{self.label(submission)}."
                        )
        return states

    def cancel(self, submissions: list[Submission]) -> None:
        """A job is cancelled only if it was seen lately, or is found in the queue now."""
        trusted = [submission for submission in submissions if submission.has_trusted_id]
        doubtful = [submission for submission in submissions if submission not in trusted]
        # Cancelling fails for a job that has just ended, so a listing decides what is left.
        doubtful += self._cancel_by_id(trusted)
        states = self.states(doubtful)
        left = [one for one in states if states[one].phase is not Phase.ENDED]
        for submission in doubtful:
            if submission.id and submission not in left:
                self._uncancelled.pop(submission.tag, None)
        if errors := self._cancel_by_id(left):
            raise next(iter(errors.values()))

    def close(self) -> None:
        """Submit no more, and cancel every job that may be in the queue."""
        self._closed_at = time.monotonic()
        # A submission that is under way ends first. If it hangs, the others are cancelled even so.
        if self._submitting.acquire(timeout=2 * _LAST_ANSWER_SECONDS):
            self._submitting.release()
        try:
            self.cancel(list(self._uncancelled.values()))
            self._why_uncancelled = "not found in the queue, but may yet appear"
        except CommandError as error:
            self._why_uncancelled = str(error)

    def report_uncancelled(self) -> None:
        """Name the jobs that `close` has not cancelled, even if it is still trying."""
        if left := [one for one in list(self._uncancelled.values()) if not one.was_refused]:
            self.run_log.say(
                f"Could not cancel {self.system.name} job(s) {', '.join(map(self.label, left))}: "
                f"{self._why_uncancelled}. A job that starts will end when it finds the run gone."
            )

    def end_of_log(self, submission: Submission) -> str:
        """Return the last lines of each log that the job has left."""
        if submission.id is None:
            return ""
        number, tails = submission.id.number, []
        with suppress(OSError):
            for path in sorted(self.logs.glob(f"*{number}*")):
                if re.search(rf"(^|-|\.[oe]){number}(\.|$)", path.name):
                    with path.open("rb") as log:
                        log.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
                        lines = log.read().decode(errors="replace").strip().splitlines()
                    if lines:
                        tails.append(
                            "\n    ".join([f"\nThe end of {path}:", *lines[-_TAIL_LINES:]])
                        )
        return "".join(tails)

    def _send(self, tag: str) -> JobId:
        self.logs.mkdir(parents=True, exist_ok=True)
        command, header = self.system.submit_command, self.script.header
        with NamedTemporaryFile("w+", prefix=f"{tag}-", suffix=".sh") as file:
            file.write(self.script.text(tag))
            file.seek(0)
            environment = submit_environment(self.system, header)
            # bsub reads directives only from its input, unless the site has changed that.
            if self.system is LSF and dask.config.get("jobqueue.lsf.use-stdin"):
                answer = self._run([command], environment, stdin=file)
            else:
                answer = self._run([command, *self._escaped_logs(), file.name], environment)
        if job_id := self.system.read_job_id(answer, requested_server(self.system, header)):
            return job_id
        raise NoAnswerError(f"{command} gave no job id in its answer, {answer.strip()!r}")

    def _escaped_logs(self) -> list[str]:
        """Slurm reads a % as a pattern even in the directory that a log's path is relative to."""
        if self.system is not SLURM or "%" not in str(self.directory):
            return []
        base = Path(str(self.directory).replace("%", "%%"))
        logs = re.findall(r"(?m)^#SBATCH (-[eo]) (\S+)", self.script.header)
        return [f"{flag}{base / path}" for flag, path in logs]

    def _list(self, server: str | None, ids: list[JobId]) -> list[ListedJob]:
        command = self.system.list_arguments(psutil.Process().username(), server, ids)
        return self.system.read_listing(self._run(command, query_environment()), server)

    def _cancel_by_id(self, submissions: list[Submission]) -> dict[Submission, CommandError]:
        """Return the error for each job whose server's command failed."""
        by_server = defaultdict[str | None, dict[JobId, Submission]](dict)
        for submission in submissions:
            if submission.id:
                by_server[submission.id.server][submission.id] = submission
        errors: dict[Submission, CommandError] = {}
        for server, group in by_server.items():
            try:
                self._run(self.system.cancel_arguments(server, list(group)), query_environment())
            except CommandError as error:
                errors |= dict.fromkeys(group.values(), error)
            else:
                for submission in group.values():
                    self._uncancelled.pop(submission.tag, None)
        return errors

    def _run(
        self, command: list[str], environment: dict[str, str], stdin: IO[str] | int = DEVNULL
    ) -> str:
        """Return what the command prints."""
        try:
            process = Popen(
                command,
                stdin=stdin,
                stdout=PIPE,
                stderr=PIPE,
                errors="replace",
                cwd=self.directory,
                env=environment | {"PWD": str(self.directory)},
                start_new_session=True,  # or Ctrl-C could cost us the id of a submitted job
            )
        except OSError as error:
            raise CommandError(f"{command[0]} could not be run: {error.strerror}") from None
        with process:
            output, errors = self._await_answer(process, command[0])
        message = (errors.strip() or output.strip()).rstrip(".")
        if process.returncode == 0 or self._only_names_missing_jobs(command[0], message):
            return output
        if process.returncode < 0 or re.search(_NO_ANSWER, message):
            raise NoAnswerError(message or f"{command[0]} was killed")
        raise CommandError(message or f"{command[0]} failed with status {process.returncode}")

    def _await_answer(self, process: Popen[str], name: str) -> tuple[str, str]:
        started_at = time.monotonic()
        while True:
            with suppress(TimeoutExpired):
                return process.communicate(timeout=POLL_SECONDS)
            deadline = started_at + self.timeout
            if name == self.system.submit_command:
                deadline = min(deadline, self._closed_at + _LAST_ANSWER_SECONDS)
            if time.monotonic() > deadline:
                # The command may be a site's wrapper, whose child would go on to submit the job.
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
                raise NoAnswerError(f"{name} gave no answer in {deadline - started_at:.0f} s")

    def _only_names_missing_jobs(self, name: str, message: str) -> bool:
        pattern = self.system.no_job_pattern
        if not (pattern and message) or name == self.system.submit_command:
            return False
        return all(re.search(pattern, line) for line in message.splitlines())
