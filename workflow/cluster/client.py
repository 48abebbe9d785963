"""Starting or joining a Dask cluster, and stopping what was started."""

import logging
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ipaddress import ip_address
from typing import Any

import dask
from distributed import Client, LocalCluster, Security, Status
from distributed.comm import CommClosedError
from distributed.utils import silence_logging_cmgr

from ..config import Cluster
from ..config.cluster import job_range, most_threads
from ..errors import InputError, RunError
from .batch_systems import BATCH_CLUSTERS

LOOPBACK = "127.0.0.1"
SCHEDULER_LOST = "the connection to the Dask scheduler was lost"
# Less work than this is done in threads, since worker processes would take as long to start.
SECONDS_WORTH_PROCESSES = 3.0

# Even with no dashboard Dask serves HTTP, and on every interface unless it is told otherwise.
_HTTP_ADDRESS = f"{LOOPBACK}:0"
# Dask has glibc return freed arrays to the system at once. Each block needs the same again, and
# faulting them back in took a third of a worker's time.
_ALLOCATOR = {"MALLOC_TRIM_THRESHOLD_": 256 << 20, "MALLOC_MMAP_THRESHOLD_": 32 << 20}
_LOCAL_SETTINGS = {
    # Sampling and ticking take the GIL from the kernels' callers, for a dashboard nobody sees.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    **{f"distributed.nanny.pre-spawn-environ.{name}": size for name, size in _ALLOCATOR.items()},
}


@contextmanager
def connect(settings: Cluster, cores: int, seconds: float, blocks: int) -> Iterator[Client]:
    """`seconds` and `blocks` are the work to be done, which sizes a local cluster."""
    with ExitStack() as stack:
        # Dask logs a traceback for each lost connection. The run says what matters of them.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        if settings.kind == "scheduler":
            target = settings.address
        elif settings.kind == "local":
            stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
            target = stack.enter_context(_local_cluster(settings, cores, seconds, blocks))
        else:
            target = stack.enter_context(_batch_cluster(settings))
        try:
            client = Client(target, timeout=min(settings.timeout, 30), set_as_default=False)
        except (OSError, RuntimeError, TypeError) as error:
            raise RunError(
                f"cannot reach the Dask scheduler at {settings.address or target}: {error}. "
                "Check the address, that the scheduler is running, and Dask's TLS settings."
            ) from error
        stack.callback(client.close)
        try:
            yield client
        except CommClosedError as error:
            raise RunError(SCHEDULER_LOST) from error


def _transport() -> dict[str, Any]:
    security = Security()
    if security.require_encryption:
        return {"protocol": "tls://", "security": security}
    return {"protocol": "tcp://"}


def dask_setup(_worker: object) -> None:
    """Dask runs this in each local worker. Ctrl-C is for the driver, which stops them in order."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _local_cluster(settings: Cluster, cores: int, seconds: float, blocks: int) -> LocalCluster:
    count = min(most_threads(settings, cores), blocks)
    if settings.workers or seconds > SECONDS_WORTH_PROCESSES:
        shape = {"n_workers": count, "threads_per_worker": 1, "preload": [__name__]}
    else:
        shape = {"n_workers": 1, "threads_per_worker": count, "processes": False}
    listen = {"interface": settings.interface} if settings.interface else {}
    return LocalCluster(
        **shape,
        **(listen or {"host": settings.host or LOOPBACK}),
        **_transport(),
        dashboard_address=_HTTP_ADDRESS,
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,  # a task's memory is bounded, and there are no results to spill
        silence_logs=logging.CRITICAL,
    )


def batch_arguments(settings: Cluster) -> dict[str, Any]:
    """For dask-jobqueue, which takes from its own jobqueue.yaml whatever is left out here."""
    import dask_jobqueue  # noqa: F401  (importing it loads its defaults)

    defaults = dask.config.get(f"jobqueue.{settings.kind}")
    scheduler = {"dashboard_address": _HTTP_ADDRESS, **(defaults.get("scheduler-options") or {})}
    worker = [*(defaults.get("worker-extra-args") or ()), "--dashboard-address", _HTTP_ADDRESS]
    interface = settings.interface or (None if settings.host else defaults.get("interface"))
    if settings.host or settings.interface:
        scheduler = {k: v for k, v in scheduler.items() if k not in ("host", "interface")}
    if not interface and "interface" not in scheduler:
        scheduler.setdefault("host", settings.host or LOOPBACK)
        if _is_loopback(scheduler["host"]):
            worker += ["--host", LOOPBACK]
    exports = [f"export {name}={size}" for name, size in _ALLOCATOR.items()]
    arguments = {
        "cores": settings.cores,
        "processes": settings.cores,
        "memory": settings.memory or defaults.get("memory") or f"{2 * settings.cores} GB",
        "walltime": settings.walltime,
        "queue": settings.queue,
        "account" if settings.kind in ("slurm", "pbs") else "project": settings.account,
        "interface": interface,
        "scheduler_options": scheduler,
        "worker_extra_args": [*worker, "--no-dashboard"],
        "job_script_prologue": [*exports, *(defaults.get("job-script-prologue") or ())],
        "log_directory": defaults.get("log-directory") or "logs/workers",
        "silence_logs": "critical",
    }
    given = {key: value for key, value in arguments.items() if value is not None}
    return given | _transport() | settings.options


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@contextmanager
def _batch_cluster(settings: Cluster) -> Iterator[Any]:
    import dask_jobqueue

    kind = getattr(dask_jobqueue, BATCH_CLUSTERS[settings.kind][0])

    class Job(kind.job_cls):  # type: ignore[name-defined]
        async def close(self) -> None:
            await super().close()
            # dask-jobqueue leaves this out, and Dask asserts it of each job not yet collected.
            self.status = Status.closed

    async def submit_one(cluster: Any) -> None:
        cluster.scale(jobs=1)
        await cluster

    with ExitStack() as stack:
        try:
            cluster = stack.enter_context(kind(job_cls=Job, **batch_arguments(settings)))
            cluster.sync(submit_one, cluster)  # adapting would only log the batch system's refusal
        except (ValueError, TypeError, RuntimeError) as error:
            reason = str(error).rpartition("stderr:")[2].strip() or str(error).strip()
            raise InputError(f"cluster: {reason}. Correct the cluster section.") from error
        fewest, most = job_range(settings)
        # A fixed size adapts too, between equal bounds, so that killed jobs are replaced.
        cluster.adapt(minimum_jobs=fewest, maximum_jobs=most, target_duration="100ms")
        yield cluster
