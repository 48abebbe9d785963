"""Who is compiling kernels just now, so that a wait can be explained as it happens, and can end.

A process that compiles keeps touching files in the cache. A lock alone would not do, because a
suspended process holds its locks for as long as it sleeps.
"""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from threading import Event, Thread
from typing import IO

HEARTBEAT_SECONDS = 0.25
STALLED_SECONDS = 5.0  # a process whose heartbeat stops for this long is not waited for
MAX_WAIT_SECONDS = 120.0  # nor is any process waited for longer than this
_FLAG = "compiling.flag"  # in the cache folder
_FLAG_SECONDS = 1.5  # how long a touch of the flag counts as compiling
_PAUSE_SECONDS = 0.5  # between two kernels, which is no end of compiling

listeners: list[Callable[[], None]] = []  # each is called as a kernel starts to compile
_under_way: set[object] = set()
_ended_at = -_PAUSE_SECONDS


@contextmanager
def compiling(entry: Path | None) -> Iterator[None]:
    """Announce that this entry is being compiled, and first wait for any process that is at it."""
    global _ended_at
    for listener in listeners:
        listener()
    _under_way.add(token := object())
    try:
        with _turn_to_compile(entry) if entry else nullcontext():
            yield
    finally:
        _ended_at = time.monotonic()
        _under_way.discard(token)


def is_compiling(folder: Path | None = None) -> bool:
    """Whether this process is compiling, or any that keeps its kernels in `folder`."""
    if _under_way or time.monotonic() < _ended_at + _PAUSE_SECONDS:
        return True
    touched_at = _touched_at(folder / _FLAG) if folder else None
    return touched_at is not None and abs(time.time() - touched_at) < _FLAG_SECONDS


@contextmanager
def _turn_to_compile(entry: Path) -> Iterator[None]:
    """Where the lock cannot be had, the kernel is merely compiled twice."""
    lock, flag = entry.with_suffix(".lock"), entry.with_name(_FLAG)
    with ExitStack() as stack:
        with suppress(OSError):
            _wait_for_lock(stack.enter_context(lock.open("a+")), entry)
        stack.enter_context(_heartbeat(lock, flag))
        yield
    with suppress(OSError):
        flag.unlink()  # any other process that is compiling soon makes it again


def _wait_for_lock(lock: IO[str], entry: Path) -> None:
    """Return with the lock, or once the entry is there, or when waiting has become pointless."""
    started = last_beat_at = time.monotonic()
    last_beat = None
    while not _try_lock(lock) and not entry.exists():
        now, beat = time.monotonic(), _touched_at(Path(lock.name))
        if beat != last_beat:  # the holder's clock may differ from ours, so only a change counts
            last_beat, last_beat_at = beat, now
        if now - last_beat_at > STALLED_SECONDS or now - started > MAX_WAIT_SECONDS:
            # Not a Python warning, which a filter could turn into a failure to solve.
            logging.getLogger(__name__).warning(
                "Waited %.0f s for another process, which may be suspended, to compile a kernel "
                "in %s. Compiling it here instead.",
                now - started,
                entry.parent,
            )
            return
        time.sleep(0.05)


def _try_lock(file: IO[str]) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def _heartbeat(*paths: Path) -> Iterator[None]:
    is_over = Event()

    def beat() -> None:
        while not is_over.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                for path in paths:
                    path.touch()

    with suppress(RuntimeError):  # a limit on processes allows no further thread
        Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        is_over.set()


def _touched_at(path: Path) -> float | None:
    try:
        return path.stat().st_mtime
    except OSError:
        return None
