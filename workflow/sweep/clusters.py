"""What can be said of a cluster from its settings, before it starts."""

from importlib import import_module
from shutil import which

from ..config import Cluster
from ..errors import InputError

# dask-jobqueue's class, and the command that submits a job.
BATCH_CLUSTERS = {
    "slurm": ("SLURMCluster", "sbatch"),
    "pbs": ("PBSCluster", "qsub"),
    "sge": ("SGECluster", "qsub"),
    "lsf": ("LSFCluster", "bsub"),
}


def check_cluster(settings: Cluster) -> None:
    """Refuse, before any work, a batch system that cannot be used from here."""
    if settings.kind not in BATCH_CLUSTERS:
        return
    try:
        # Now, since it sets a signal handler on import, which only the main thread may do.
        import_module("dask_jobqueue")
    except ImportError:
        raise InputError(
            f"cluster: {settings.kind} needs dask-jobqueue. "
            "Run `pip install dask-jobqueue`, or install trapwave[cluster]."
        ) from None
    command = BATCH_CLUSTERS[settings.kind][1]
    if which(command) is None:
        raise InputError(f"cluster: {settings.kind} needs `{command}`. Run this where it exists.")


def most_threads(settings: Cluster, cores: int) -> int:
    """How many tasks could run at once, as far as the config tells."""
    if settings.kind in BATCH_CLUSTERS:
        return job_range(settings)[1] * settings.cores
    return settings.workers or cores


def job_range(settings: Cluster) -> tuple[int, int]:
    jobs = settings.jobs
    return (jobs, jobs) if isinstance(jobs, int) else (jobs.minimum, jobs.maximum)
