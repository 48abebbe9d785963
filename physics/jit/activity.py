"""Whether kernels are being compiled just now, so that a wait can be explained as it happens."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_FLAG = "compiling.flag"  # in the cache folder; each process that compiles holds a shared lock
_PAUSE_SECONDS = 0.5  # between two kernels, which is no end of compiling

listeners: list[Callable[[], None]] = []  # each is called as a kernel starts to compile
_under_way: set[object] = set()
_ended_at = -_PAUSE_SECONDS


@contextmanager
def compiling(folder: Path | None) -> Iterator[None]:
    """Within this, a kernel is compiled, or awaited from another process."""
    global _ended_at
    for listener in listeners:
        listener()
    _under_way.add(token := object())
    try:
        with locked(folder and folder / _FLAG, shared=True):
            yield
    finally:
        _ended_at = time.monotonic()
        _under_way.discard(token)


def is_compiling(folder: Path | None = None) -> bool:
    """In this process, or in any that keeps its kernels in `folder`."""
    if _under_way or time.monotonic() < _ended_at + _PAUSE_SECONDS:
        return True
    if folder is not None and sys.platform != "win32":
        import fcntl

        with suppress(OSError), (folder / _FLAG).open("r+") as flag:
            try:
                fcntl.flock(flag, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
    return False


@contextmanager
def locked(path: Path | None, shared: bool = False) -> Iterator[None]:
    """Hold a lock that dies with its process, if the file system has locks."""
    with ExitStack() as stack:
        if path is not None and sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                file = stack.enter_context(path.open("a+"))
                fcntl.flock(file, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)
        yield
