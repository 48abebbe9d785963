"""A cluster on this machine."""

import logging
import signal

from distributed import LocalCluster

from ..config import Cluster
from ..config.cluster import max_threads
from ..startup import tune_process
from .network import HTTP_ADDRESS, LOOPBACK, transport_options

# Less work than this is done in threads, since worker processes would take as long to start.
MIN_SECONDS_FOR_PROCESSES = 3.0

LOCAL_SETTINGS = {
    # Sampling and ticking take the GIL from the kernels' callers, for a dashboard nobody sees.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.disk": False,
}


def dask_setup(_worker: object) -> None:
    """Dask runs this in each local worker. Ctrl-C is for the driver, which stops them in order."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune_process()


def local_cluster(settings: Cluster, cores: int, seconds: float, blocks: int) -> LocalCluster:
    count = min(max_threads(settings, cores), blocks)
    if settings.workers or seconds > MIN_SECONDS_FOR_PROCESSES:
        shape = {"n_workers": count, "threads_per_worker": 1, "preload": [__name__]}
    else:
        shape = {"n_workers": 1, "threads_per_worker": count, "processes": False}
    listen = {"interface": settings.interface} if settings.interface else {}
    return LocalCluster(
        **shape,
        **(listen or {"host": settings.host or LOOPBACK}),
        **transport_options(),
        dashboard_address=HTTP_ADDRESS,
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,  # a task's memory is bounded, and there are no results to spill
        silence_logs=logging.CRITICAL,
    )
