"""The batch systems that can supply workers, and the ways in which they differ."""

import re
from dataclasses import dataclass
from importlib import import_module
from math import ceil
from shutil import which

from ..config import Cluster
from ..errors import InputError

_MINUTE, _HOUR, _DAY = 60, 3600, 86400


@dataclass(frozen=True)
class BatchSystem:
    name: str
    cluster_class: str  # in dask-jobqueue
    submit: str
    cancel: str

    listing: str  # the command that lists a user's jobs
    row: str  # a line of its output
    running: str  # the states of a job whose script has started, even if it is now suspended
    ended: str  # the states of a job that will never run again

    walltime_directive: str
    short_walltimes: tuple[tuple[int, ...], ...]  # the seconds in each part of `a`, and of `a:b`
    counts_seconds: bool  # if not, a walltime is rounded up to whole minutes

    def seconds_in(self, walltime: str) -> int | None:
        """None if the form means nothing here. Days are read as Slurm reads them."""
        if not re.fullmatch(r"(\d+-)?\d+(:\d+){0,2}", walltime):
            return None
        parts = [int(part) for part in re.split("[-:]", walltime)]
        forms = {len(units): units for units in (*self.short_walltimes, (_HOUR, _MINUTE, 1))}
        units = (_DAY, _HOUR, _MINUTE, 1) if "-" in walltime else forms.get(len(parts))
        if units is None:
            return None
        seconds = sum(part * unit for part, unit in zip(parts, units, strict=False))
        return seconds if self.counts_seconds else _MINUTE * ceil(seconds / _MINUTE)

    def spell_walltime(self, walltime: str) -> str:
        seconds = self.seconds_in(walltime)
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
    submit="sbatch",
    cancel="scancel",
    listing="squeue --noheader --all --states=all --user={user} --format='%i %T %r'",
    row=r"(?P<id>\d+) (?P<state>\w+) (?:None|(?P<reason>.*))",
    running="RUNNING|STOPPED|SUSPENDED",
    ended="BOOT_FAIL|CANCELLED|COMPLET(ED|ING)|DEADLINE|(NODE_)?FAIL(ED)?|OUT_OF_MEMORY|PREEMPTED"
    "|TIMEOUT",
    walltime_directive=r"\s(?:-t\s*|--time[= ])(\S+)",
    short_walltimes=((_MINUTE,), (_MINUTE, 1)),
    counts_seconds=False,
)
PBS = BatchSystem(
    name="PBS",
    cluster_class="PBSCluster",
    submit="qsub",
    cancel="qdel",
    listing="qstat -u {user}",
    row=r"(?P<id>\d+)\S*\s.*\s(?P<state>[A-Z])\s+\S+",
    running="[RSU]",
    ended="[CFX]",
    walltime_directive=r"\bwalltime=([\d:]+)",
    short_walltimes=((1,), (_MINUTE, 1)),
    counts_seconds=True,
)
SGE = BatchSystem(
    name="SGE",
    cluster_class="SGECluster",
    submit="qsub",
    cancel="qdel",
    listing="qstat -u {user}",
    row=r"(?P<id>\d+)(?:\s+\S+){3}\s+(?P<state>[A-Za-z]+)\s.*",
    running="h?R?[rsST]+",
    ended=".*[dE].*",  # being deleted, or in error, where it would stay for ever
    walltime_directive=r"\bh_rt=([\d:]+)",
    short_walltimes=((1,),),
    counts_seconds=True,
)
LSF = BatchSystem(
    name="LSF",
    cluster_class="LSFCluster",
    submit="bsub",
    cancel="bkill",
    listing="bjobs -a -w -u {user}",
    row=r"(?P<id>\d+)\s+\S+\s+(?P<state>[A-Z]+)\s.*",
    running="RUN|[SU]SUSP|UNKWN",
    ended="DONE|EXIT|ZOMBI",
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
        # Now, since it sets a signal handler on import, which only the main thread may do.
        import_module("dask_jobqueue")
    except ImportError:
        raise InputError(
            f"cluster: {settings.kind} needs dask-jobqueue. "
            "Run `pip install dask-jobqueue`, or install trapwave[cluster]."
        ) from None
    if settings.walltime:
        system.spell_walltime(settings.walltime)
    if which(system.submit) is None:
        raise InputError(
            f"cluster: {settings.kind} needs `{system.submit}`. Run this where it exists."
        )
