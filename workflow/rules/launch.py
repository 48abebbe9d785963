"""Driving the Snakefile from `trapwave run`."""

import time
from pathlib import Path

from snakemake.api import SnakemakeApi
from snakemake.exceptions import WorkflowError
from snakemake.scheduling.greedy import SchedulerSettings
from snakemake.settings.enums import Quietness
from snakemake.settings.types import (
    ConfigSettings,
    DAGSettings,
    ExecutionSettings,
    OutputSettings,
    ResourceSettings,
    SchedulingSettings,
    SharedFSUsage,
    StorageSettings,
)

from ...locations import SNAKEFILE
from ..errors import RunError
from .closing import closing_summary
from .results import claim
from .run import Run
from .settings import GIVEN_RUN


def launch(run: Run, cores: int) -> None:
    """The results' directory is the working directory, so no path of the user's enters a rule."""
    started, lock = time.monotonic(), claim(run)
    try:
        _ = run.was_swept  # so that a refusal comes from here, and not through Snakemake
        _execute(run, cores)
    except WorkflowError as error:
        raise run.failure or RunError(f"Snakemake failed: {error}") from None
    finally:
        lock.release()
    print(closing_summary(run, time.monotonic() - started))


def _execute(run: Run, cores: int) -> None:
    """The settings are those of profiles/default/config.yaml, which gives their reasons."""
    with SnakemakeApi(OutputSettings(quiet={Quietness.ALL})) as api:
        workflow = api.workflow(
            ResourceSettings(cores=cores),
            ConfigSettings(config={GIVEN_RUN: run}),
            StorageSettings(shared_fs_usage=SharedFSUsage.all() - {SharedFSUsage.SOURCE_CACHE}),
            snakefile=Path(SNAKEFILE),
            workdir=run.directory,
        )
        workflow.dag(DAGSettings(force_incomplete=True)).execute_workflow(
            execution_settings=ExecutionSettings(lock=False, use_threads=True),
            scheduling_settings=SchedulingSettings(scheduler="greedy"),
            scheduler_settings=SchedulerSettings(),
        )
