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
from .waiting import ANSWER_SECONDS, Patience
from .watch import SCHEDULER_LOST, Watch

_CONNECT_SECONDS = 30


@contextmanager
def connect(
    settings: Cluster, cores: int, seconds: float, blocks: int, run_log: RunLog
) -> Iterator[Watch]:
    """`seconds` and `blocks` are the work to be done, which sizes the cluster."""
    patience, cluster, jobs = Patience(run_log, settings.timeout), None, None
    with ExitStack() as stack:
        # Dask logs a traceback for each lost connection. The run says what matters of them.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        if settings.kind == "local":
            stack.enter_context(dask.config.set(LOCAL_SETTINGS))
            cluster = patience.start(
                "the workers to start", lambda: local_cluster(settings, cores, seconds, blocks)
            )
        elif settings.kind != "scheduler":
            cluster = patience.start("the scheduler to start", lambda: batch_cluster(settings))
        if cluster is not None:
            stack.callback(patience.finish, "the cluster to close", cluster.close)

        client = patience.start(
            "the Dask scheduler to answer", lambda: _join(settings, cluster), ANSWER_SECONDS
        )
        stack.callback(patience.finish, "the connection to close", client.close)

        if settings.kind not in ("local", "scheduler"):
            directory = run_log.log.absolute().parents[1] if run_log.log else Path.cwd()
            script = JobScript.of(settings, cluster)
            queue = BatchQueue(script, directory, max(settings.timeout, ANSWER_SECONDS), run_log)
            jobs = Jobs(queue, settings, run_log, blocks)
            cancel, submit = script.system.cancel_command, script.system.submit_command
            stack.callback(patience.finish, f"`{cancel}` to end the jobs", queue.close)
            # The command's own timeout must come first, so that its job is looked for.
            patience.call(
                f"`{submit}` to answer", jobs.submit_first, queue.timeout + ANSWER_SECONDS
            )
        try:
            yield Watch(client, settings, patience, jobs, blocks)
        except (CommClosedError, ClosedClientError) as error:
            raise RunError(SCHEDULER_LOST) from error


def _join(settings: Cluster, cluster: Any) -> Client:
    timeout = min(settings.timeout, _CONNECT_SECONDS) if settings.address else _CONNECT_SECONDS
    try:
        return Client(settings.address or cluster, timeout=timeout, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        raise RunError(
            f"cannot reach the Dask scheduler at {settings.address or cluster.scheduler_address}: "
            f"{str(error) or 'it does not answer'}. "
            "Check the address, that the scheduler is running, and Dask's TLS settings."
        ) from error
