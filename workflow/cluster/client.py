"""Starting or joining a Dask cluster, and stopping what was started."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import dask
from distributed import Client
from distributed.client import ClosedClientError
from distributed.comm import CommClosedError
from distributed.utils import silence_logging_cmgr

from ..config import Cluster
from ..errors import RunError
from ..sweep.run_log import RunLog
from .batch_queue import BatchQueue
from .job_script import JobScript, batch_cluster
from .jobs import Jobs
from .local import LOCAL_SETTINGS, local_cluster
from .monitor import SCHEDULER_LOST, Monitor
from .waiting import ANSWER_SECONDS, Timeouts

_CONNECT_SECONDS = 30


@contextmanager
def connect(
    settings: Cluster, cores: int, seconds: float, blocks: int, run_log: RunLog
) -> Iterator[Monitor]:
    """Yield the monitor of a running cluster, sized for `seconds` of work in `blocks` blocks."""
    timeouts = Timeouts(run_log, settings.timeout)
    cluster = jobs = None
    with ExitStack() as stack:
        # Dask logs a traceback for each lost connection. The run says what matters of them.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        if settings.kind == "local":
            stack.enter_context(dask.config.set(LOCAL_SETTINGS))
            cluster = timeouts.start(
                "the workers to start", lambda: local_cluster(settings, cores, seconds, blocks)
            )
        elif settings.is_batch:
            cluster = timeouts.start("the scheduler to start", lambda: batch_cluster(settings))
        if cluster is not None:
            stack.callback(timeouts.close, "the cluster to close", cluster.close)

        client = timeouts.start(
            "the Dask scheduler to answer",
            lambda: _connect_client(settings, cluster),
            ANSWER_SECONDS,
        )
        stack.callback(timeouts.close, "the connection to close", client.close)

        if settings.is_batch:
            directory = run_log.log.absolute().parents[1] if run_log.log else Path.cwd()
            script = JobScript.from_cluster(settings, cluster)
            queue = BatchQueue(script, directory, max(settings.timeout, ANSWER_SECONDS), run_log)
            jobs = Jobs(queue, settings, run_log, blocks)
            cancel, submit = script.system.cancel_command, script.system.submit_command
            stack.callback(queue.report_uncancelled)
            stack.callback(timeouts.close, f"`{cancel}` to end the jobs", queue.close)
            # The command's own timeout must come first, so that its job is looked for.
            timeouts.call(
                f"`{submit}` to answer", jobs.submit_first, queue.timeout + ANSWER_SECONDS
            )
        try:
            yield Monitor(client, settings, timeouts, jobs, blocks)
        except (CommClosedError, ClosedClientError) as error:
            raise RunError(SCHEDULER_LOST) from error


def _connect_client(settings: Cluster, cluster: Any) -> Client:
    timeout = min(settings.timeout, _CONNECT_SECONDS) if settings.address else _CONNECT_SECONDS
    try:
        return Client(settings.address or cluster, timeout=timeout, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        raise RunError(
            f"cannot reach the Dask scheduler at {settings.address or cluster.scheduler_address}: "
            f"{str(error) or 'it does not answer'}. "
            "Check the address, that the scheduler is running, and Dask's TLS settings."
        ) from error
