"""Checking, before any work, that the workers can do a sweep at all."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import wait
from importlib import import_module
from typing import Any
from uuid import uuid4

from ..errors import InputError, RunError
from ..store.files import Files, LeaseLostError
from ..sweep.task import running_version
from .monitor import Monitor
from .waiting import POLL_SECONDS, in_background


def check_workers(monitor: Monitor, files: Files) -> None:
    """Wait for a worker, then see that all have this trapwave and can write to the store."""
    monitor.check()
    while not monitor.threads:
        time.sleep(POLL_SECONDS)
        monitor.check()

    expected, module = running_version(), __name__

    # Dask sends a local function by value, so this runs even on a worker with no trapwave.
    def version() -> str:
        try:
            found = import_module("trapwave").__version__
        except ImportError:
            return "missing"
        if found == expected:
            import_module(module)  # or the first task would do so, in the event loop
        return found

    for worker, found in _on_each_worker(monitor, version).items():
        if found != expected:
            raise RunError(
                f"trapwave is version {expected} here, but {found} on the worker at "
                f"{worker}. Install the same version everywhere."
            )
    for worker, reason in _on_each_worker(monitor, _try_writing, files).items():
        if reason:
            raise RunError(f"the worker at {worker} {describe_write_failure(files, reason)}")


def describe_write_failure(files: Files, reason: str) -> str:
    return (
        f"cannot write to {files.location}: {reason}. Use a file system that all workers share, "
        "or --store with a URL that they hold credentials for."
    )


def _on_each_worker(monitor: Monitor, call: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
    """Return each worker's result. A thread makes the call, so the heartbeat goes on meanwhile."""
    answers = in_background(
        lambda: monitor.client.run(asyncio.to_thread, call, *arguments, on_error="ignore")
    )
    while not wait([answers], POLL_SECONDS).done:
        monitor.check()
    return answers.result()


def _try_writing(files: Files) -> str | None:
    """Return what keeps this worker from writing to the store, if anything."""
    try:
        files.write(f"{files.lease}/{uuid4().hex}", b"probe")
    except LeaseLostError:
        return "it does not see the driver's files there"
    except (OSError, InputError) as error:
        return str(error)
    return None
