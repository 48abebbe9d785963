"""The bytes of a store behind fsspec: an object store, or a web server to read from."""

import logging
import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cached_property
from threading import Timer
from typing import Any
from uuid import uuid4

from ..errors import InputError
from .edition import ROOT
from .files import LEDGER, WHOLE, Files, LeaseLostError, StoreError

REQUESTS_AT_ONCE = 16
SLOW_SECONDS = 20.0  # a request that takes longer is reported
_MAX_WRITE_ATTEMPTS = 8
_SINGLE_PUT_BYTES = 1 << 30  # s3fs drops If-Match from an upload in several parts
# S3's answers when a condition fails, when two writes cross, and when If-Match finds no object.
_CONFLICTS = ("PreconditionFailed", "412", "ConditionalRequestConflict", "NoSuchKey")

_slowness_reported_at: dict[str, float] = {}  # by location


class ForbiddenError(StoreError):
    """The server answered 403, which some also say of a file that does not exist."""


class RemoteFiles(Files):
    @contextmanager
    def _connected(self, missing_ok: bool = False) -> Iterator[tuple[Any, str]]:
        filesystem, root = connect(self.location)
        try:
            with _reporting_slowness(self.location):
                yield filesystem, root
        except Exception as error:  # each protocol has exceptions of its own
            if isinstance(error, PermissionError) or getattr(error, "status", None) == 403:
                raise ForbiddenError(f"{self.location}: access is forbidden: {error}") from error
            if not (missing_ok and isinstance(error, FileNotFoundError)):
                raise StoreError(f"{self.location}: {type(error).__name__}: {error}") from error

    @cached_property
    def can_list(self) -> bool:
        try:
            self.sizes(LEDGER)
        except ForbiddenError:
            return False
        return True

    def read(self, key: str, span: slice = WHOLE) -> bytes | None:
        try:
            return self._fetch(key, span)
        except ForbiddenError as error:
            if not self._forbids_missing_files:
                raise
            if key == ROOT:
                raise ForbiddenError(
                    f"{error}. The server says the same of a missing file, so check both the "
                    "address and your access to it."
                ) from error
            if not self._has_readable_root:
                raise
            return None

    @cached_property
    def _forbids_missing_files(self) -> bool:
        """A bucket does so for anyone who may read it but not list it."""
        try:
            self._fetch(f"missing-{uuid4().hex}")
        except ForbiddenError:
            return True
        return False

    @cached_property
    def _has_readable_root(self) -> bool:
        return self.read(ROOT) is not None

    def _fetch(self, key: str, span: slice = WHOLE) -> bytes | None:
        with self._connected(missing_ok=True) as (filesystem, root):
            data = filesystem.cat_file(f"{root}/{key}", start=span.start, end=span.stop)
            # A simple web server sends the whole file, whatever range it is asked for.
            length = span.stop - span.start if span.stop else -(span.start or 0)
            return data[span] if 0 < length < len(data) else data
        return None

    def stamp(self, key: str) -> object | None:
        return self._info(key).get("ETag")

    def _info(self, key: str) -> dict[str, Any]:
        """Return nothing if the file is missing or forbidden. Only a read tells which."""
        with suppress(ForbiddenError), self._connected(missing_ok=True) as (filesystem, root):
            return filesystem.info(f"{root}/{key}")
        return {}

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

    def sizes_of(self, keys: Iterable[str]) -> dict[str, int]:
        if self.can_list:
            return super().sizes_of(keys)
        keys = list(keys)
        with ThreadPoolExecutor(REQUESTS_AT_ONCE) as requests:
            sizes = zip(keys, requests.map(self._size, keys), strict=True)
            return {key: size for key, size in sizes if size is not None}

    def _size(self, key: str) -> int | None:
        if (size := self._info(key).get("size")) is not None:
            return size
        return None if (data := self.read(key)) is None else len(data)

    def supports_fencing(self, scratch: str) -> bool:
        """Some servers that speak S3 refuse conditional writes, and others ignore the condition."""
        if not _is_s3(self.location):
            return False
        key = f"{scratch}/probe"
        try:
            return (
                self._write_if_unchanged(key, b"", None)
                and not self._write_if_unchanged(key, b"", None)
                and not self._write_if_unchanged(key, b"", '"another"')
                and self._write_if_unchanged(key, b"", self.stamp(key))
            )
        except StoreError:
            return False

    def write(self, key: str, data: bytes) -> None:
        self.write_many({key: data})

    def write_many(self, contents: Mapping[str, bytes]) -> None:
        if not contents:
            return
        self.check_lease()
        if self.has_fencing:
            with ThreadPoolExecutor(REQUESTS_AT_ONCE) as requests:
                list(requests.map(self._write_fenced, contents.keys(), contents.values()))
            return
        with self._connected() as (filesystem, root):
            if not filesystem.async_impl:  # an object store has no folders, and would make a bucket
                for key in contents:
                    filesystem.makedirs(f"{root}/{key}".rpartition("/")[0], exist_ok=True)
            filesystem.pipe({f"{root}/{key}": data for key, data in contents.items()})
        try:
            self.check_lease()
        except LeaseLostError as error:
            raise LeaseLostError(
                f"{error}, and this run may have overwritten a file of that one. "
                "`trapwave verify` finds such a file"
            ) from None

    def _write_fenced(self, key: str, data: bytes) -> None:
        """Replace only a version that was seen while the lease was still held."""
        seen = None  # most files are new
        for _ in range(_MAX_WRITE_ATTEMPTS):
            if self._write_if_unchanged(key, data, seen):
                return
            seen = self.stamp(key)
            self.check_lease()
        raise StoreError(f"{self.location}/{key} could not be written, as it keeps changing")

    def _write_if_unchanged(self, key: str, data: bytes, stamp: object | None) -> bool:
        """Write only if the file has this stamp, or with None, only if there is no such file."""
        condition = {"IfNoneMatch": "*"} if stamp is None else {"IfMatch": stamp}
        with self._connected() as (filesystem, root):
            try:
                filesystem.pipe_file(
                    f"{root}/{key}", data, chunksize=_SINGLE_PUT_BYTES, **condition
                )
            except OSError as error:
                answer = getattr(error.__cause__, "response", None) or {}
                if answer.get("Error", {}).get("Code") in _CONFLICTS:
                    return False
                raise
        return True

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
        # S3 answers a bulk deletion with success even if it refuses every key.
        if left := self.sizes_of(keys):
            raise self._deletion_error(next(iter(left)))

    def remove_folder(self, folder: str) -> None:
        self.check_lease()
        with self._connected(missing_ok=True) as (filesystem, root):
            filesystem.rm(f"{root}/{folder}", recursive=True)
        if self.sizes(folder):
            raise self._deletion_error(folder)


class WebFiles(RemoteFiles):
    """A web server need not list its folders, so each file is asked for by name."""

    can_list = False

    def sizes(self, folder: str) -> dict[str, int]:
        return {}

    def check_lease(self) -> None:
        """Refuse, since every write and deletion calls this first."""
        raise StoreError(f"{self.location} is on a web server, which trapwave only reads from")


@contextmanager
def _reporting_slowness(location: str) -> Iterator[None]:
    """Each protocol's client has its own timeouts, but waits for them in silence."""

    def report() -> None:
        now = time.monotonic()
        if now - _slowness_reported_at.get(location, -SLOW_SECONDS) >= SLOW_SECONDS:
            _slowness_reported_at[location] = now
            logging.getLogger(__name__).warning("Still waiting for %s to answer.", location)

    timer = Timer(SLOW_SECONDS, report)
    timer.daemon = True
    with suppress(RuntimeError):  # a limit on processes allows no further thread
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _is_s3(url: str) -> bool:
    return url.startswith(("s3://", "s3a://"))


def connect(url: str) -> tuple[Any, str]:
    """Return the fsspec file system of a URL, and the path in it."""
    from fsspec import url_to_fs

    # To read one object in parallel parts, s3fs would first ask for the size of every object.
    options = {"max_concurrency": 1} if _is_s3(url) else {}
    try:
        filesystem, root = url_to_fs(url, use_listings_cache=False, **options)
    except ImportError as error:
        remedy = "Run `pip install s3fs`, or install trapwave[s3]" if _is_s3(url) else error
        raise InputError(f"store {url}: its protocol needs a package. {remedy}.") from None
    except ValueError as error:
        raise InputError(f"store {url}: {error}. Give a folder or an fsspec URL.") from None
    return filesystem, root.rstrip("/")
