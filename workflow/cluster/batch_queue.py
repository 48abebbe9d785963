"""Submitting, listing and cancelling jobs with the batch system's own commands."""

import os
import re
import shlex
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import NamedTemporaryFile

import dask
import psutil

from .batch_systems import LSF, SLURM, BatchSystem
from .job_script import JobScript

_TAIL_LINES = 20
_TAIL_BYTES = 8000


class CommandError(Exception):
    """A command of the batch system failed. The message is its own."""


@dataclass(frozen=True)
class JobState:
    words: str  # the batch system's own
    is_running: bool = False
    has_ended: bool = False


def read_listing(system: BatchSystem, listing: str) -> dict[str, JobState]:
    states = {}
    for line in listing.splitlines():
        if row := re.fullmatch(system.row, line.strip()):
            state, reason = row["state"], row.groupdict().get("reason")
            states[row["id"]] = JobState(
                f"{state} ({reason})" if reason else state,
                is_running=bool(re.fullmatch(system.running, state)),
                has_ended=bool(re.fullmatch(system.ended, state)),
            )
        elif job_id := re.match(r"\s*(\d+)", line):
            # A site's own columns must not make a job that waits look as if it were gone.
            states.setdefault(job_id[1], JobState("in the queue"))
    return states


@dataclass(frozen=True)
class BatchQueue:
    script: JobScript
    directory: Path  # where jobs are submitted
    timeout: float  # for each command

    @property
    def system(self) -> BatchSystem:
        return self.script.system

    @property
    def logs(self) -> Path:
        return self.directory / self.script.log_folder

    def submit(self, name: str) -> str:
        """Returns the job's id."""
        self.logs.mkdir(parents=True, exist_ok=True)
        text = self.script.text(name)
        # bsub reads directives only from its input, unless the site has changed that.
        if self.system is LSF and dask.config.get("jobqueue.lsf.use-stdin"):
            answer = self._run([self.system.submit], text)
        else:
            with NamedTemporaryFile("w", suffix=".sh") as file:
                file.write(text)
                file.flush()
                answer = self._run([self.system.submit, *self._escaped_logs(), file.name])
        # A site's filter may print numbers of its own, so the usual wordings come first.
        found = re.search(r"(?m)(?:batch job |Your job |Job <|^(?=\d+\.\S+$))(\d+)", answer)
        if found := found or re.search(r"(\d+)", answer):
            return found[1]
        raise CommandError(f"{self.system.submit} gave no job id: {answer.strip()}")

    def states(self) -> dict[str, JobState]:
        """Of all the user's jobs, by id. One that has ended may be left out."""
        user = shlex.quote(psutil.Process().username())
        command = shlex.split(self.system.listing.format(user=user))
        try:
            return read_listing(self.system, self._run([*command, *self._other_clusters()]))
        except CommandError as error:
            if self.system is LSF and re.search(r"No (\w+ )?job found", str(error)):
                return {}
            raise

    def cancel(self, ids: Iterable[str]) -> None:
        self._run([self.system.cancel, *self._other_clusters(), *ids])

    def end_of_log(self, job_id: str) -> str:
        """Nothing if the job left no log."""
        tails = []
        with suppress(OSError):
            for path in sorted(self.logs.glob(f"*{job_id}*")):
                if re.search(rf"(^|-|\.[oe]){job_id}(\.|$)", path.name):
                    with path.open("rb") as log:
                        log.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
                        lines = log.read().decode(errors="replace").strip().splitlines()
                    if lines:
                        tails.append(
                            "\n    ".join([f"\nThe end of {path}:", *lines[-_TAIL_LINES:]])
                        )
        return "".join(tails)

    def _escaped_logs(self) -> list[str]:
        """Slurm reads a % as a pattern even in the directory that a log's path is relative to."""
        if self.system is not SLURM or "%" not in str(self.directory):
            return []
        base = Path(str(self.directory).replace("%", "%%"))
        logs = re.findall(r"(?m)^#SBATCH (-[eo]) (\S+)", self.script.header)
        return [f"{flag}{base / path}" for flag, path in logs]

    def _other_clusters(self) -> list[str]:
        """Slurm finds a job that was sent to another of its clusters only if told where."""
        names = re.findall(r"\s(?:-M\s*|--clusters?[= ])(\S+)", self.script.header)
        return [f"--clusters={names[-1]}"] if names and self.system is SLURM else []

    def _run(self, command: list[str], text: str = "") -> str:
        # The user's own filters for these commands could hide our jobs from them.
        filters = ("SQUEUE_", "SCANCEL_", "LSB_BJOBS_FORMAT")
        environment = {k: v for k, v in os.environ.items() if not k.startswith(filters)}
        try:
            done = subprocess.run(
                command,
                input=text,
                capture_output=True,
                errors="replace",
                cwd=self.directory,
                env=environment | {"PWD": str(self.directory)},
                timeout=self.timeout,
                start_new_session=True,  # or Ctrl-C could cost us the id of a submitted job
            )
        except subprocess.TimeoutExpired:
            raise TimeoutError(f"{command[0]} gave no answer in {self.timeout:g} s") from None
        if done.returncode:
            said = (done.stderr.strip() or done.stdout.strip()).rstrip(".")
            raise CommandError(said or f"{command[0]} failed with status {done.returncode}")
        return done.stdout
