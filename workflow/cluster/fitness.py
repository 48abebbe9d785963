"""Whether the workers can do a sweep at all."""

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
from .waiting import POLL_SECONDS, in_background
from .watch import Watch


def check_workers(watch: Watch, files: Files) -> None:
    """Wait for a worker, then see that all have this trapwave and can write to the store."""
    watch.check()
    while not watch.threads:
        time.sleep(POLL_SECONDS)
        watch.check()

    def version() -> str:  # local, so that it travels by value to a worker with no trapwave
        try:
            found = import_module("trapwave").__version__
        except ImportError:
            return "missing"
        if found == expected:
            import_module(module)  # here, and not in the event loop when the first task comes
        return found

    expected, module = running_version(), __name__
    for worker, found in _on_each_worker(watch, version).items():
        if found != expected:
            raise RunError(
                f"trapwave is version {expected} here, but {found} on the worker at "
                f"{worker}. Install the same version everywhere."
            )
    for worker, fault in _on_each_worker(watch, _try_writing, files).items():
        if fault:
            raise RunError(f"the worker at {worker} {cannot_write(files, fault)}")


def cannot_write(files: Files, fault: str) -> str:
    return (
        f"cannot write to {files.location}: {fault}. Use a file system that all workers share, "
        "or --store with a URL that they hold credentials for."
    )


def _on_each_worker(watch: Watch, call: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
    """In a thread there, so that a slow file system does not stop the worker's heartbeat."""
    answers = in_background(
        lambda: watch.client.run(asyncio.to_thread, call, *arguments, on_error="ignore")
    )
    while not wait([answers], POLL_SECONDS).done:
        watch.check()
    return answers.result()


def _try_writing(files: Files) -> str | None:
    """What keeps this worker from writing to the store, if anything."""
    try:
        files.write(f"{files.lease}/{uuid4().hex}", b"probe")
    except LeaseLostError:
        return "it does not see the driver's files there"
    except (OSError, InputError) as error:
        return str(error)
    return None
