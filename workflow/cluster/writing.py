"""Letting a worker solve its next block while the last one waits for the disk or the network."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Lock

from distributed import secede

_aside = Lock()  # one block at a time, so that a slow store cannot fill a worker's memory


@contextmanager
def stepping_aside() -> Iterator[None]:
    """The task gives its place in the worker to another, but is not finished until this ends."""
    if not _aside.acquire(blocking=False):
        yield
        return
    try:
        with suppress(RuntimeError):  # a limit on processes allows no further thread
            secede()
        yield
    finally:
        _aside.release()
