"""One run at a time in a directory, by locks that end with their holder, however that ends.

A workflow holds one lock from start to end, and each of its rules another. A rule's process may
outlive a workflow that was killed, and a workflow that uses trapwave as a module holds none.
"""

import errno
import time
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLease, Timeout

from ..errors import InputError

_GRACE_SECONDS = 2  # for a run that was just killed, or for `trapwave status` looking in
# Without flock, a holder keeps touching a file. One untouched for this long has lost its holder.
HEARTBEAT_SECONDS = 15.0
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class Holder(StrEnum):
    """Who holds a lock. The value is the name of the lock's file."""

    WORKFLOW = ".trapwave.lock"
    RULE = ".trapwave.rule.lock"


def lock_directory(directory: Path, holder: Holder, say: Callable[[str], None]) -> BaseFileLock:
    """The lock lasts until it is released, or as long as the returned object."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        return _flock(directory / holder, _GRACE_SECONDS) or _heartbeat(directory / holder, say)
    except Timeout:
        raise busy(directory) from None
    except OSError as error:
        raise InputError(
            f"cannot write to {directory}: {error.strerror}. Choose another --output."
        ) from None


def busy(directory: Path) -> InputError:
    return InputError(
        f"another run is already working in {directory}. Wait for it, or choose another "
        "--output. `trapwave status` shows its progress."
    )


def _flock(path: Path, seconds: float) -> BaseFileLock | None:
    """Take the lock, or return None on a file system that has no flock."""
    lock = FileLock(path, thread_local=False, fallback_to_soft=False)
    try:
        lock.acquire(timeout=seconds)
    except OSError as error:
        if error.errno in _NO_FLOCK:
            return None
        raise
    return lock


def _heartbeat(path: Path, say: Callable[[str], None]) -> BaseFileLock:
    beating = _heartbeat_file(path)
    lock = SoftFileLease(beating, lease_duration=HEARTBEAT_SECONDS, thread_local=False)
    try:
        lock.acquire(timeout=0.2)
    except Timeout:
        say(f"Waiting {HEARTBEAT_SECONDS:.0f} s to see if the run that left {beating} is alive.")
        lock.acquire(timeout=HEARTBEAT_SECONDS + _GRACE_SECONDS)
    return lock


def _heartbeat_file(path: Path) -> Path:
    return path.with_suffix(".heartbeat")


def is_locked(directory: Path) -> bool:
    return any(_is_held(directory / holder) for holder in Holder)


def _is_held(path: Path) -> bool:
    try:
        if _heartbeat_file(path).is_file():
            return time.time() - _heartbeat_file(path).stat().st_mtime < HEARTBEAT_SECONDS
        if path.is_file() and (lock := _flock(path, 0)):
            lock.release()
    except Timeout:
        return True
    except OSError:  # such as in a directory that is only readable
        pass
    return False
