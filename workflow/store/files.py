"""The bytes of a store, and those on a disk. Each write is whole or does not happen.

A run writes under a lease: a folder in the store, which the next run takes away. So the workers
of a killed run, which may live on for minutes, cannot write into what is no longer their store.

A writer can still be suspended between looking at its lease and writing. A store has *fencing* if
it then refuses the write, where that would replace what a later run has written.
"""

import os
import shutil
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self
from uuid import uuid4

LEDGER = "_trapwave"  # the folder that holds everything but the dataset
_LEASES = f"{LEDGER}/leases"
WHOLE = slice(None)


class StoreError(OSError):
    """The store cannot be read or written."""


class LeaseLostError(StoreError):
    """Another run has taken the store over."""


class ReplacedError(StoreError):
    """The store no longer holds the edition that a reader opened."""


@dataclass(frozen=True)
class Files(ABC):
    location: str
    lease: str | None = None
    has_fencing: bool = False  # known once the lease is taken

    @property
    def can_list(self) -> bool:
        return True

    @abstractmethod
    def read(self, key: str, span: slice = WHOLE) -> bytes | None:
        """Return the bytes, or None if there is no such file."""

    @abstractmethod
    def stamp(self, key: str) -> object | None:
        """Return a cheap token, such as an ETag, that changes with the file, or else None."""

    @abstractmethod
    def sizes(self, folder: str) -> dict[str, int]:
        """Return the size of each entry of a folder, by name. A missing folder is empty."""

    @abstractmethod
    def write(self, key: str, data: bytes) -> None: ...

    @abstractmethod
    def remove(self, keys: Iterable[str]) -> None:
        """Delete the files, and raise if any is left."""

    @abstractmethod
    def remove_folder(self, folder: str) -> None:
        """Delete a folder, and raise if any file is left in it."""

    def read_many(self, keys: list[str]) -> list[bytes | None]:
        return [self.read(key) for key in keys]

    def sizes_of(self, keys: Iterable[str]) -> dict[str, int]:
        """Return the size of each of these files that exists, listing each folder once."""
        listings: dict[str, dict[str, int]] = {}
        sizes = {}
        for key in keys:
            folder, _, name = key.rpartition("/")
            if folder not in listings:
                listings[folder] = self.sizes(folder)
            if name in listings[folder]:
                sizes[key] = listings[folder][name]
        return sizes

    def write_many(self, contents: Mapping[str, bytes]) -> None:
        """Write several files, in any order."""
        for key, data in contents.items():
            self.write(key, data)

    def free_bytes(self) -> int | None:
        return None

    @abstractmethod
    def supports_fencing(self, scratch: str) -> bool:
        """Find out whether the store has fencing, by writing in this folder if need be."""

    @contextmanager
    def leased(self) -> Iterator[Self]:
        """Become the only writer, or raise `LeaseLostError` if a rival started at the same time.

        Each run writes its lease before it looks for others, so of any two, at least one sees the
        other. It gives way to a lease that ranks higher than its own, and ends all that rank lower.
        """
        number = 1 + max((_rank(name)[0] for name in self.sizes(_LEASES)), default=0)
        name = f"{number}-{uuid4().hex}"
        lease = f"{_LEASES}/{name}"
        try:
            with suppress(FileNotFoundError):  # a rival has ended it already, as the check finds
                self.write(f"{lease}/held", b"")
            others = set(self.sizes(_LEASES)) - {name}
            if any(_rank(other) > _rank(name) for other in others):
                raise self._lease_error()
            for other in others:
                self._end_lease(f"{_LEASES}/{other}")
            leased = replace(self, lease=lease, has_fencing=self.supports_fencing(lease))
            leased.check_lease()
            yield leased
        except BaseException:
            with suppress(OSError):
                self.remove_folder(lease)
            raise
        try:
            self.remove_folder(lease)
        except OSError as error:
            message = f"{error}. The results are whole, but until then no run can change them."
            warnings.warn(message, stacklevel=1)

    def _end_lease(self, lease: str) -> None:
        try:
            self.remove_folder(lease)
        except StoreError:
            # Its holder may have added a file meanwhile, but only this one makes it a lease.
            if self.read(f"{lease}/held") is not None:
                raise

    def check_writable(self) -> None:
        self.write(f"{LEDGER}/probe", b"")
        with suppress(OSError):
            self.remove([f"{LEDGER}/probe"])

    def check_lease(self) -> None:
        if self.lease and self.read(f"{self.lease}/held") is None:
            raise self._lease_error()

    def _lease_error(self) -> LeaseLostError:
        return LeaseLostError(f"another run has taken over {self.location}")

    def _deletion_error(self, key: str) -> StoreError:
        return StoreError(
            f"{self.location}/{key} could not be deleted. A run must be able to delete from its "
            "store: on S3, allow s3:DeleteObject"
        )


def _rank(lease_name: str) -> tuple[int, str]:
    """Leases rank by their number, and then by chance. Earlier releases gave them no number."""
    number, dash, _ = lease_name.partition("-")
    return (int(number) if dash and number.isdecimal() else 0), lease_name


class LocalFiles(Files):
    def read(self, key: str, span: slice = WHOLE) -> bytes | None:
        try:
            with Path(self.location, key).open("rb") as file:
                start, stop, _ = span.indices(os.fstat(file.fileno()).st_size)
                file.seek(start)
                return file.read(max(stop - start, 0))
        except (FileNotFoundError, NotADirectoryError):
            return None

    def stamp(self, key: str) -> object | None:
        with suppress(FileNotFoundError, NotADirectoryError):
            state = Path(self.location, key).stat()
            return state.st_ino, state.st_mtime_ns, state.st_size
        return None

    def sizes(self, folder: str) -> dict[str, int]:
        found = {}
        with suppress(FileNotFoundError), os.scandir(Path(self.location, folder)) as entries:
            for entry in entries:
                with suppress(FileNotFoundError):  # a live run may remove it meanwhile
                    found[entry.name] = entry.stat().st_size
        return found

    def write(self, key: str, data: bytes) -> None:
        self.check_lease()
        target = Path(self.location, key)
        target.parent.mkdir(parents=True, exist_ok=True)
        # Starting in the lease's folder makes the rename itself fail once the lease is gone.
        scratch = Path(self.location, self.lease) if self.lease else target.parent
        partial = scratch / f"{uuid4().hex}.partial"
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        except OSError:
            partial.unlink(missing_ok=True)
            self.check_lease()
            raise

    def remove(self, keys: Iterable[str]) -> None:
        self.check_lease()
        for key in keys:
            Path(self.location, key).unlink(missing_ok=True)

    def remove_folder(self, folder: str) -> None:
        self.check_lease()
        path = Path(self.location, folder)
        if folder.startswith(_LEASES):  # its holder may still be adding files
            with suppress(FileNotFoundError):
                path = path.rename(path.with_name(uuid4().hex))
        shutil.rmtree(path, ignore_errors=True)
        # NFS keeps a file that is still open under a hidden name, which does no harm.
        if any(left.is_file() for left in path.rglob("[!.]*")):
            raise self._deletion_error(folder)

    def supports_fencing(self, scratch: str) -> bool:
        return True

    def free_bytes(self) -> int | None:
        return free_disk_bytes(Path(self.location))


def free_disk_bytes(path: Path) -> int | None:
    """Return the room where this path is or will be, or None if the file system does not say."""
    try:
        usage = shutil.disk_usage(next(p for p in (path, *path.parents) if p.exists()))
    except OSError:
        return None
    # Some FUSE and network mounts report no blocks at all, neither used nor free.
    return usage.free if usage.free or usage.total else None


def is_url(location: str) -> bool:
    return "://" in location
