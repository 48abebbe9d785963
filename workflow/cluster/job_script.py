"""What a job asks of its batch system, and what it runs. dask-jobqueue writes most of it."""

import os
import re
import shlex
import sys
from dataclasses import dataclass
from math import ceil
from typing import Any

import dask

from ..config import Cluster
from ..errors import InputError
from ..startup import ALLOCATOR
from .batch_systems import BATCH_SYSTEMS, SGE, BatchSystem
from .network import HTTP_ADDRESS, LOOPBACK, is_loopback, transport_options

LOG_FOLDER = "logs/workers"
# dask-jobqueue would make the folder for logs under the working directory, unless it exists.
_LOG_PLACEHOLDER = os.devnull

# A worker retires this long before the walltime, and a tenth of the walltime earlier still. Its
# own clock starts only after the job's prologue and Python's imports.
_MIN_MARGIN_SECONDS = 15
_MAX_MARGIN_SECONDS = 300


def batch_cluster(settings: Cluster) -> Any:
    """Start dask-jobqueue's cluster, for its scheduler and its job template. It submits no job."""
    import dask_jobqueue

    cluster_class = getattr(dask_jobqueue, BATCH_SYSTEMS[settings.kind].cluster_class)
    try:
        return cluster_class(**batch_arguments(settings))
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cluster: {str(error).strip()}. Correct the cluster section.") from error


def batch_arguments(settings: Cluster) -> dict[str, Any]:
    """Return the arguments for dask-jobqueue, which takes any others from its jobqueue.yaml."""
    system, defaults = BATCH_SYSTEMS[settings.kind], _jobqueue_defaults(settings)
    scheduler = {"dashboard_address": HTTP_ADDRESS, **(defaults.get("scheduler-options") or {})}
    worker = [*(defaults.get("worker-extra-args") or ()), "--dashboard-address", HTTP_ADDRESS]
    interface = settings.interface or (None if settings.host else defaults.get("interface"))
    if settings.host or settings.interface:
        scheduler = {k: v for k, v in scheduler.items() if k not in ("host", "interface")}
    if not interface and "interface" not in scheduler:
        scheduler.setdefault("host", settings.host or LOOPBACK)
        if is_loopback(scheduler["host"]):
            worker += ["--host", LOOPBACK]
    exports = [f"export {name}={size}" for name, size in ALLOCATOR.items()]
    arguments = {
        "cores": settings.cores,
        # Threads would not do: encoding and writing a block hold the GIL.
        "processes": settings.cores,
        "memory": settings.memory or defaults.get("memory") or f"{2 * settings.cores} GB",
        "walltime": settings.walltime and system.format_walltime(settings.walltime),
        "queue": settings.queue,
        "account" if settings.kind in ("slurm", "pbs") else "project": settings.account,
        "interface": interface,
        "python": defaults.get("python") or shlex.quote(sys.executable),
        "scheduler_options": scheduler,
        "worker_extra_args": [*worker, "--no-dashboard"],
        "job_script_prologue": [*exports, *(defaults.get("job-script-prologue") or ())],
        "silence_logs": "critical",
    }
    given = {key: value for key, value in arguments.items() if value is not None}
    return given | transport_options() | settings.options | {"log_directory": _LOG_PLACEHOLDER}


def _jobqueue_defaults(settings: Cluster) -> dict[str, Any]:
    import dask_jobqueue  # noqa: F401  (importing it loads its defaults)

    return dask.config.get(f"jobqueue.{settings.kind}")


@dataclass(frozen=True)
class JobScript:
    """A job's script. Its paths are relative, since headers have no common quoting."""

    system: BatchSystem
    header: str
    log_folder: str
    address: str  # of the scheduler
    job_class: Any
    options: dict[str, Any]

    @classmethod
    def from_cluster(cls, settings: Cluster, cluster: Any) -> "JobScript":
        system, defaults = BATCH_SYSTEMS[settings.kind], _jobqueue_defaults(settings)
        address = cluster.scheduler.contact_address or cluster.scheduler.address
        job_class, options = cluster.new_spec["cls"], cluster.new_spec["options"]
        job = job_class(address, name="worker", **options)

        folder = settings.options.get("log_directory", defaults.get("log-directory")) or LOG_FOLDER
        header = job.job_header.replace(f"{_LOG_PLACEHOLDER}/", f"{folder}/")
        if system is SGE:
            header = "\n".join([header, *_sge_requests(job)])
        if seconds := _lifetime(system, header):
            # It goes first, so that a lifetime in jobqueue.yaml overrides it.
            arguments = ["--lifetime", f"{seconds}s", *options["worker_extra_args"]]
            options = options | {"worker_extra_args": arguments}
        return cls(system, header, folder, address, job_class, options)

    def text(self, tag: str) -> str:
        """The job's workers are called `tag`, or `tag-0`, `tag-1` and so on."""
        job = self.job_class(self.address, name=tag, **self.options)
        job.job_header = self.header
        if self.system.name_directive:
            # The tag goes first, since a listing may show only the start of a name.
            job.job_header = re.sub(self.system.name_directive, rf"\g<0>{tag}-", self.header)
        return job.job_script()


def _sge_requests(job: Any) -> list[str]:
    """Return the directives that dask-jobqueue leaves out, and that the user has not given."""
    header, lines = job.job_header, []
    if not re.search(r"\s-S\s", header):
        lines.append("#$ -S /bin/bash")  # a queue may ignore the #! line, and use csh
    if own := re.search(r"\s-pe\s+\S+\s+([1-9]\d*)?", header):
        slots = int(own[1] or job.worker_cores)
    else:
        slots = job.worker_cores
        if slots > 1:
            lines.append(f"#$ -pe smp {slots}")
    if not re.search(r"\s-l\s.*(mem\w*|rss|h_data|virtual_free|\b[mv]f)=", header):
        # This is per slot. h_vmem would kill a job for address space that it never touches.
        lines.append(f"#$ -l mem_free={ceil(job.worker_memory / slots / 2**20)}M")
    return [line for line in lines if not any(skip in line for skip in job.job_directives_skip)]


def _lifetime(system: BatchSystem, header: str) -> int | None:
    """Return the seconds after which a worker should retire, if its job has a walltime."""
    # The header is read, since jobqueue.yaml or a directive may be what sets the walltime.
    walltimes = re.findall(system.walltime_directive, header)
    seconds = system.walltime_seconds(walltimes[-1]) if walltimes else None
    if not seconds or dask.config.get("distributed.worker.lifetime.duration"):
        return None
    margin = min(_MIN_MARGIN_SECONDS + seconds // 10, _MAX_MARGIN_SECONDS, seconds // 2)
    return seconds - margin
