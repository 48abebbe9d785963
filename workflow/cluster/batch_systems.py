"""The batch systems that can supply workers, and the ways in which they differ."""

import re
import shlex
from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from math import ceil
from shutil import which

from ..config import Cluster
from ..errors import InputError

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
# The whole answer of `sbatch --parsable`, of `qsub -terse`, and of some Torque servers.
_BARE_ID = r"(?P<number>\d+)(?:;(?P<server>\S+))?"


class Phase(Enum):
    """What a job's state means for the run."""

    QUEUED = auto()  # it will start by itself
    HELD = auto()  # it will start only if somebody releases it
    RUNNING = auto()  # its script has started, even if it is now suspended
    STUCK = auto()  # it has failed, but stays in the queue until it is cancelled
    ENDED = auto()


@dataclass(frozen=True)
class JobState:
    text: str  # in the batch system's own words
    phase: Phase | None  # None for a state that the system's manual does not give


@dataclass(frozen=True)
class JobId:
    """A number means nothing without its server, which Slurm calls a cluster."""

    number: str
    server: str | None = None  # None is the server that the commands use by default


@dataclass(frozen=True)
class ListedJob:
    id: JobId
    state: JobState
    line: str


@dataclass(frozen=True)
class BatchSystem:
    """A batch system's commands and wording. Patterns and directives are regular expressions."""

    name: str
    cluster_class: str  # in dask-jobqueue
    submit_command: str
    cancel_command: str
    list_command: str  # lists a user's jobs

    submitted_pattern: str  # finds a job's number, and perhaps its server, in the answer
    row_pattern: str  # matches a line of the listing
    state_patterns: dict[Phase, str]  # the first that matches a state's text gives its phase
    no_job_pattern: str | None  # finds an error that only says that a job is not in the queue
    server_directive: str | None  # finds the server in a script's header
    name_directive: str | None  # finds where the job's name begins, if its tag must go there

    walltime_directive: str
    short_walltimes: tuple[tuple[int, ...], ...]  # the seconds in each part of `a`, and of `a:b`
    counts_seconds: bool  # if not, a walltime is rounded up to whole minutes

    def read_job_id(self, answer: str, requested_server: str | None) -> JobId | None:
        """Return None unless the answer has the usual wording, as another number is not ours."""
        found = re.search(self.submitted_pattern, answer, re.MULTILINE)
        found = found or re.fullmatch(_BARE_ID, answer.strip())
        if found is None:
            return None
        server = found.groupdict().get("server")
        if requested_server and not server:
            return None  # only a listing can tell which server took the job
        return JobId(found["number"], server)

    def read_listing(self, listing: str, server: str | None) -> list[ListedJob]:
        """Return the jobs in a listing that `server` gave."""
        jobs = []
        for line in map(str.strip, listing.splitlines()):
            if line.startswith("CLUSTER: "):  # Slurm was asked about several
                server = line.removeprefix("CLUSTER: ")
            elif number := re.match(r"\d+", line):
                jobs.append(ListedJob(JobId(number[0], server), self._read_state(line), line))
        return jobs

    def _read_state(self, line: str) -> JobState:
        row = re.fullmatch(self.row_pattern, line)
        if row is None:
            # A site's own columns must not make a job that waits look as if it were gone.
            return JobState("in the queue", Phase.QUEUED)
        reason = row.groupdict().get("reason")
        text = f"{row['state']} ({reason})" if reason else row["state"]
        for phase, pattern in self.state_patterns.items():
            if re.fullmatch(rf"(?:{pattern})(?: \(.*\))?", text):
                return JobState(text, phase)
        return JobState(text, None)

    def format_job_id(self, job_id: JobId) -> str:
        """Return the id as the system itself writes it."""
        if job_id.server is None:
            return job_id.number
        separator = " on cluster " if self is SLURM else "."
        return f"{job_id.number}{separator}{job_id.server}"

    def cancel_arguments(self, server: str | None, ids: list[JobId]) -> list[str]:
        """Return the command that cancels these jobs, which are all on `server`."""
        if self is SLURM and server:
            return [self.cancel_command, f"--clusters={server}", *(job.number for job in ids)]
        return [self.cancel_command, *map(self.format_job_id, ids)]

    def list_arguments(self, user: str, server: str | None, ids: list[JobId]) -> list[str]:
        """Return a command that lists at least these jobs on `server`, or else all the user's."""
        command = shlex.split(self.list_command.format(user=shlex.quote(user)))
        if self is PBS and ids:
            # Only when it is asked by id does PBS follow a job that has moved to another server.
            return [*command, *map(self.format_job_id, ids)]
        if server:
            command.append(f"--clusters={server}" if self is SLURM else f"@{server}")
        return command

    def walltime_seconds(self, walltime: str) -> int | None:
        """Return None if this system has no such form. Days are read as Slurm reads them."""
        if not re.fullmatch(r"(\d+-)?\d+(:\d+){0,2}", walltime):
            return None
        parts = [int(part) for part in re.split("[-:]", walltime)]
        forms = {len(units): units for units in (*self.short_walltimes, (_HOUR, _MINUTE, 1))}
        units = (_DAY, _HOUR, _MINUTE, 1) if "-" in walltime else forms.get(len(parts))
        if units is None:
            return None
        seconds = sum(part * unit for part, unit in zip(parts, units, strict=False))
        return seconds if self.counts_seconds else _MINUTE * ceil(seconds / _MINUTE)

    def format_walltime(self, walltime: str) -> str:
        seconds = self.walltime_seconds(walltime)
        if seconds is None:
            raise InputError(
                f"cluster.walltime: {self.name} cannot read {walltime}. "
                "Write hours, minutes and seconds, like 02:00:00."
            )
        clock = f"{seconds // _HOUR:02}:{seconds % _HOUR // _MINUTE:02}"
        return clock if self is LSF else f"{clock}:{seconds % _MINUTE:02}"


SLURM = BatchSystem(
    name="Slurm",
    cluster_class="SLURMCluster",
    submit_command="sbatch",
    cancel_command="scancel",
    # %o is the script's path, which holds the job's tag.
    list_command="squeue --all --states=all --user={user} --format='%i|%T|%r|%o'",
    submitted_pattern=r"batch job (?P<number>\d+)(?: on cluster (?P<server>\S+))?",
    row_pattern=r"\d+\|(?P<state>\w+)\|(?:None|(?P<reason>[^|]*))\|.*",
    state_patterns={
        Phase.STUCK: r"SPECIAL_EXIT|RESV_DEL_HOLD|PENDING \((launch.failed.requeued.held"
        r"|DependencyNeverSatisfied|JobHoldMaxRequeue)\)",
        Phase.HELD: r"REQUEUE_HOLD|PENDING \(.*[Hh]eld.*\)",
        Phase.QUEUED: "PENDING|CONFIGURING|EXPEDITING|REQUEUED|REQUEUE_FED",
        # A job is REVOKED here when another cluster of the federation has started it.
        Phase.RUNNING: "RUNNING|RESIZING|REVOKED|SIGNALING|STOPPED|SUSPENDED",
        Phase.ENDED: "BOOT_FAIL|CANCELLED|COMPLETED|COMPLETING|DEADLINE|FAILED|NODE_FAIL"
        "|OUT_OF_MEMORY|PREEMPTED|STAGE_OUT|TIMEOUT",
    },
    no_job_pattern=None,
    server_directive=r"\s(?:-M\s*|--clusters?[= ])(\S+)",
    name_directive=None,
    walltime_directive=r"\s(?:-t\s*|--time[= ])(\S+)",
    short_walltimes=((_MINUTE,), (_MINUTE, 1)),
    counts_seconds=False,
)
PBS = BatchSystem(
    name="PBS",
    cluster_class="PBSCluster",
    submit_command="qsub",
    cancel_command="qdel",
    list_command="qstat -u {user}",
    submitted_pattern=r"^(?P<number>\d+)\.(?P<server>[A-Za-z][\w.:-]*)$",
    row_pattern=r"\d+\S*\s.*\s(?P<state>[A-Z])\s+\S+",
    state_patterns={
        Phase.HELD: "H",
        Phase.QUEUED: "[MQTW]",
        Phase.RUNNING: "[BRSU]",
        Phase.ENDED: "[CEFX]",
    },
    no_job_pattern="Unknown Job Id|Job has finished",
    server_directive=r"\s-q\s*\S*@(\S+)",
    name_directive=r"\s-N\s+",
    walltime_directive=r"\bwalltime=([\d:]+)",
    short_walltimes=((1,), (_MINUTE, 1)),
    counts_seconds=True,
)
SGE = BatchSystem(
    name="SGE",
    cluster_class="SGECluster",
    submit_command="qsub",
    cancel_command="qdel",
    list_command="qstat -s prs -u {user}",  # without -s, a user's .sge_qstat could hide a job
    submitted_pattern=r"Your job (?P<number>\d+)",
    row_pattern=r"\d+(?:\s+\S+){3}\s+(?P<state>[A-Za-z]+)\s.*",
    state_patterns={
        Phase.STUCK: "E.*",
        Phase.ENDED: "d.*|z",
        Phase.HELD: "hR?(qw?|wq)",
        Phase.QUEUED: "R?(qw?|wq?)",
        Phase.RUNNING: "h?R?[rtsST]+",
    },
    no_job_pattern=None,
    server_directive=None,  # SGE_CELL chooses the server, for all commands alike
    name_directive=r"\s-N\s+",
    walltime_directive=r"\bh_rt=([\d:]+)",
    short_walltimes=((1,),),
    counts_seconds=True,
)
LSF = BatchSystem(
    name="LSF",
    cluster_class="LSFCluster",
    submit_command="bsub",
    cancel_command="bkill",
    list_command="bjobs -a -w -u {user}",
    submitted_pattern=r"Job <(?P<number>\d+)> is submitted",
    row_pattern=r"\d+\s+\S+\s+(?P<state>[A-Z_]+)\s.*",
    state_patterns={
        Phase.HELD: "PSUSP",
        Phase.QUEUED: "PEND|FWD_PEND|PROV|WAIT",
        Phase.RUNNING: "RUN|SSUSP|USUSP|UNKWN",
        Phase.ENDED: "DONE|EXIT|POST_DONE|POST_ERR|ZOMBI",
    },
    no_job_pattern=r"No (\w+ )?job found",
    server_directive=None,  # a job that is forwarded keeps its id in the cluster that took it
    name_directive=r"\s-J\s+\"?",
    walltime_directive=r"\s-W\s+(\S+)",
    short_walltimes=((_MINUTE,), (_HOUR, _MINUTE)),
    counts_seconds=False,
)
BATCH_SYSTEMS = {"slurm": SLURM, "pbs": PBS, "sge": SGE, "lsf": LSF}


def check_cluster(settings: Cluster) -> None:
    """Refuse, before any work, a batch system that cannot be used from here."""
    system = BATCH_SYSTEMS.get(settings.kind)
    if system is None:
        return
    try:
        # Importing it sets a signal handler, which only this, the main thread, may do.
        import_module("dask_jobqueue")
    except ImportError:
        raise InputError(
            f"cluster: {settings.kind} needs dask-jobqueue. "
            "Run `pip install dask-jobqueue`, or install trapwave[cluster]."
        ) from None
    if settings.walltime:
        system.format_walltime(settings.walltime)
    if which(system.submit_command) is None:
        raise InputError(
            f"cluster: {settings.kind} needs `{system.submit_command}`. Run this where it exists."
        )
