"""The batch systems that can supply workers, and what each needs here."""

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
