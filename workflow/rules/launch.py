"""Driving the Snakefile from `trapwave run`."""

from snakemake.api import SnakemakeApi
from snakemake.exceptions import WorkflowError
from snakemake.scheduling.greedy import SchedulerSettings
from snakemake.settings.enums import Quietness
from snakemake.settings.types import (
    DAGSettings,
    ExecutionSettings,
    OutputSettings,
    ResourceSettings,
    SchedulingSettings,
)

from ..errors import RunError
from .session import PACKAGE, Session


def launch(session: Session) -> None:
    """The settings are those of profiles/default/config.yaml, which gives their reasons.

    The results' directory is the working directory, so no path of the user's enters a rule.
    """
    session.open()
    Session.prepared = session
    try:
        with SnakemakeApi(OutputSettings(quiet={Quietness.ALL})) as api:
            workflow = api.workflow(
                ResourceSettings(cores=session.run.cores),
                snakefile=PACKAGE / "Snakefile",
                workdir=session.run.directory,
            )
            workflow.dag(DAGSettings(force_incomplete=True)).execute_workflow(
                execution_settings=ExecutionSettings(lock=False, use_threads=True),
                scheduling_settings=SchedulingSettings(scheduler="greedy"),
                scheduler_settings=SchedulerSettings(),
            )
    except (WorkflowError, OSError) as error:
        raise session.failure or RunError(f"Snakemake failed: {error}") from None
    finally:
        Session.prepared = None
    session.close_with_summary()
