"""The bytes of a store, on a disk or behind fsspec. Each write is whole or does not happen.

A run writes under a lease: a folder in the store, which the next run takes away. So the workers
of a killed run, which may live on for minutes, cannot write into what is no longer their store.
"""

import os
import shutil
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self
from uuid import uuid4

from ..errors import InputError

LEDGER = "_trapwave"  # the folder that holds everything but the dataset
_LEASES = f"{LEDGER}/leases"


class StoreError(OSError):
    """The store cannot be read or written."""


class LeaseLostError(StoreError):
    """Another run has taken the store over."""


@dataclass(frozen=True)
class Files(ABC):
    location: str
    lease: str | None = None

    @abstractmethod
    def read(self, key: str) -> bytes | None: ...

    @abstractmethod
    def sizes(self, folder: str) -> dict[str, int]:
        """What a folder holds, by name. A missing folder is empty."""

    @abstractmethod
    def write(self, key: str, data: bytes) -> None: ...

    @abstractmethod
    def remove(self, keys: Iterable[str]) -> None: ...

    @abstractmethod
    def remove_folder(self, folder: str) -> None: ...

    def read_many(self, keys: list[str]) -> list[bytes | None]:
        return [self.read(key) for key in keys]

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
        finally:
            with suppress(OSError):
                self.remove_folder(lease)

    def check_lease(self) -> None:
        if self.lease and self.read(f"{self.lease}/held") is None:
            raise LeaseLostError(f"another run has taken over {self.location}")


class LocalFiles(Files):
    def read(self, key: str) -> bytes | None:
        try:
            return Path(self.location, key).read_bytes()
        except (FileNotFoundError, NotADirectoryError):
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

    def free_bytes(self) -> int:
        path = Path(self.location)
        return shutil.disk_usage(next(p for p in (path, *path.parents) if p.exists())).free


class RemoteFiles(Files):
    @contextmanager
    def _connected(self, missing_ok: bool = False) -> Iterator[tuple[Any, str]]:
        filesystem, root = connect(self.location)
        try:
            yield filesystem, root
        except Exception as error:  # each protocol has exceptions of its own
            if not (missing_ok and isinstance(error, FileNotFoundError)):
                raise StoreError(f"{self.location}: {type(error).__name__}: {error}") from error

    def read(self, key: str) -> bytes | None:
        with self._connected(missing_ok=True) as (filesystem, root):
            return filesystem.cat_file(f"{root}/{key}")
        return None

    def read_many(self, keys: list[str]) -> list[bytes | None]:
        with self._connected() as (filesystem, root):
            paths, whole = [f"{root}/{key}" for key in keys], [None] * len(keys)
            found = filesystem.cat_ranges(paths, whole, whole, on_error="return") if keys else []
        # Reading again tells a missing object from a failed request.
        return [
            data if isinstance(data, bytes) else self.read(key)
            for key, data in zip(keys, found, strict=True)
        ]

    def sizes(self, folder: str) -> dict[str, int]:
        with self._connected(missing_ok=True) as (filesystem, root):
            path = f"{root}/{folder}".rstrip("/")
            entries = {e["name"].rstrip("/"): e["size"] for e in filesystem.ls(path, detail=True)}
            return {name.rpartition("/")[2]: entries[name] for name in entries if name != path}
        return {}

    def write(self, key: str, data: bytes) -> None:
        self.write_many({key: data})

    def write_many(self, contents: Mapping[str, bytes]) -> None:
        if not contents:
            return
        self.check_lease()
        with self._connected() as (filesystem, root):
            if not filesystem.async_impl:  # an object store has no folders, and would make a bucket
                for key in contents:
                    filesystem.makedirs(f"{root}/{key}".rpartition("/")[0], exist_ok=True)
            filesystem.pipe({f"{root}/{key}": data for key, data in contents.items()})

    def remove(self, keys: Iterable[str]) -> None:
        if not (keys := list(keys)):
            return
        self.check_lease()
        with self._connected() as (filesystem, root):
            paths = [f"{root}/{key}" for key in keys]
            try:
                filesystem.rm(paths)
            except FileNotFoundError:
                for path in paths:
                    with suppress(FileNotFoundError):
                        filesystem.rm_file(path)

    def remove_folder(self, folder: str) -> None:
        self.check_lease()
        with self._connected(missing_ok=True) as (filesystem, root):
            filesystem.rm(f"{root}/{folder}", recursive=True)


def connect(url: str) -> tuple[Any, str]:
    """The fsspec file system of a URL, and the path in it."""
    from fsspec import url_to_fs

    try:
        filesystem, root = url_to_fs(url, use_listings_cache=False)
    except ImportError as error:
        remedy = "Run `pip install s3fs`, or install trapwave[s3]" if "s3" in url[:3] else error
        raise InputError(f"store {url}: its protocol needs a package. {remedy}.") from None
    except ValueError as error:
        raise InputError(f"store {url}: {error}. Give a folder or an fsspec URL.") from None
    return filesystem, root.rstrip("/")


def is_url(location: str) -> bool:
    return "://" in location


def files_at(location: str) -> Files:
    return RemoteFiles(location) if is_url(location) else LocalFiles(location)
