"""The bytes of a store, and those on a disk. Each write is whole or does not happen.

A run writes under a lease: a folder in the store, which the next run takes away. So the workers
of a killed run, which may live on for minutes, cannot write into what is no longer their store.
"""

import os
import shutil
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Self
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
    can_list: ClassVar[bool] = True

    @abstractmethod
    def read(self, key: str, span: slice = WHOLE) -> bytes | None:
        """None if there is no such file."""

    @abstractmethod
    def stamp(self, key: str) -> object | None:
        """What changes whenever the file is written and is cheaper to read, if there is any."""

    @abstractmethod
    def sizes(self, folder: str) -> dict[str, int]:
        """What a folder holds, by name. A missing folder is empty."""

    @abstractmethod
    def write(self, key: str, data: bytes) -> None: ...

    @abstractmethod
    def remove(self, keys: Iterable[str]) -> None:
        """Raises unless the files are gone."""

    @abstractmethod
    def remove_folder(self, folder: str) -> None:
        """Raises unless the files in it are gone."""

    def read_many(self, keys: list[str]) -> list[bytes | None]:
        return [self.read(key) for key in keys]

    def sizes_of(self, keys: Iterable[str]) -> dict[str, int]:
        """Of those files that exist."""
        keys = list(keys)
        listings = {folder: self.sizes(folder) for folder in {_folder_of(key) for key in keys}}
        sizes = ((key, listings[_folder_of(key)].get(key.rpartition("/")[2])) for key in keys)
        return {key: size for key, size in sizes if size is not None}

    def write_many(self, contents: Mapping[str, bytes]) -> None:
        """In any order."""
        for key, data in contents.items():
            self.write(key, data)

    def free_bytes(self) -> int | None:
        return None

    @contextmanager
    def leased(self) -> Iterator[Self]:
        """Become the only writer."""
        for other in self.sizes(_LEASES):
            self.remove_folder(f"{_LEASES}/{other}")
        lease = f"{_LEASES}/{uuid4().hex}"
        replace(self, lease=None).write(f"{lease}/held", b"")
        try:
            yield replace(self, lease=lease)
        except BaseException:
            with suppress(OSError):
                self.remove_folder(lease)
            raise
        try:
            self.remove_folder(lease)
        except OSError as error:
            message = f"{error}. The results are whole, but until then no run can change them."
            warnings.warn(message, stacklevel=1)

    def check_writable(self) -> None:
        self.write(f"{LEDGER}/probe", b"")
        with suppress(OSError):
            self.remove([f"{LEDGER}/probe"])

    def check_lease(self) -> None:
        if self.lease and self.read(f"{self.lease}/held") is None:
            raise LeaseLostError(f"another run has taken over {self.location}")

    def _undeleted(self, key: str) -> StoreError:
        return StoreError(
            f"{self.location}/{key} could not be deleted. A run must be able to delete from its "
            "store: on S3, allow s3:DeleteObject"
        )


def _folder_of(key: str) -> str:
    return key.rpartition("/")[0]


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
            raise self._undeleted(folder)

    def free_bytes(self) -> int:
        path = Path(self.location)
        return shutil.disk_usage(next(p for p in (path, *path.parents) if p.exists())).free


def is_url(location: str) -> bool:
    return "://" in location
