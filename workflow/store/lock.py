"""One run at a time in a directory. The kernel drops the lock when its holder dies."""

from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from ..errors import InputError

_NAME = ".trapwave.lock"
_GRACE_SECONDS = 2  # for a run that was just killed, or for `trapwave status` looking in


def lock_directory(directory: Path) -> BaseFileLock:
    """The lock lasts as long as the returned object."""
    lock = FileLock(directory / _NAME, thread_local=False)
    try:
        directory.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=_GRACE_SECONDS)
    except Timeout:
        raise InputError(
            f"another run is already working in {directory}. Wait for it, or choose another "
            "--output. `trapwave status` shows its progress."
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot write to {directory}: {error.strerror}. Choose another --output."
        ) from None
    return lock


def is_locked(directory: Path) -> bool:
    if not (directory / _NAME).is_file():
        return False
    with suppress(PermissionError):
        try:
            with FileLock(directory / _NAME, blocking=False):
                return False
        except Timeout:
            return True
    return False
