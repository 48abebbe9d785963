"""Letting a worker solve its next block while the last one waits for the disk or the network."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Lock

from distributed import secede

# Only one block at a time may do so, or a slow store could fill a worker's memory.
_writing_in_background = Lock()


@contextmanager
def releasing_thread() -> Iterator[None]:
    """Let another task take this one's place in the worker. This one is still unfinished."""
    if not _writing_in_background.acquire(blocking=False):
        yield
        return
    try:
        with suppress(RuntimeError):  # a limit on processes allows no further thread
            secede()
        yield
    finally:
        _writing_in_background.release()
