"""The bytes of a store behind fsspec: an object store, or a web server to read from."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, ClassVar

from ..errors import InputError
from .files import WHOLE, Files, StoreError

REQUESTS_AT_ONCE = 16


class RemoteFiles(Files):
    @contextmanager
    def _connected(self, missing_ok: bool = False) -> Iterator[tuple[Any, str]]:
        filesystem, root = connect(self.location)
        try:
            yield filesystem, root
        except Exception as error:  # each protocol has exceptions of its own
            if not (missing_ok and isinstance(error, FileNotFoundError)):
                raise StoreError(f"{self.location}: {type(error).__name__}: {error}") from error

    def read(self, key: str, span: slice = WHOLE) -> bytes | None:
        with self._connected(missing_ok=True) as (filesystem, root):
            data = filesystem.cat_file(f"{root}/{key}", start=span.start, end=span.stop)
            # A simple web server sends the whole file, whatever range it is asked for.
            length = span.stop - span.start if span.stop else -(span.start or 0)
            return data[span] if 0 < length < len(data) else data
        return None

    def stamp(self, key: str) -> object | None:
        return self._info(key).get("ETag")

    def _info(self, key: str) -> dict[str, Any]:
        with self._connected(missing_ok=True) as (filesystem, root):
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
        # S3 answers a bulk deletion with success even if it refuses every key.
        if left := self.sizes_of(keys):
            raise self._undeleted(next(iter(left)))

    def remove_folder(self, folder: str) -> None:
        self.check_lease()
        with self._connected(missing_ok=True) as (filesystem, root):
            filesystem.rm(f"{root}/{folder}", recursive=True)
        if self.sizes(folder):
            raise self._undeleted(folder)


class WebFiles(RemoteFiles):
    """A web server need not list its folders, so each file is asked for by name."""

    can_list: ClassVar[bool] = False

    def sizes(self, folder: str) -> dict[str, int]:
        return {}

    def sizes_of(self, keys: Iterable[str]) -> dict[str, int]:
        keys = list(keys)
        with ThreadPoolExecutor(REQUESTS_AT_ONCE) as requests:
            sizes = zip(keys, requests.map(self._size, keys), strict=True)
            return {key: size for key, size in sizes if size is not None}

    def _size(self, key: str) -> int | None:
        # fsspec reports any failure of this request as a missing file, and a read tells which.
        if (size := self._info(key).get("size")) is not None:
            return size
        return None if (data := self.read(key)) is None else len(data)

    def check_lease(self) -> None:
        """Every change begins here."""
        raise StoreError(f"{self.location} is on a web server, which trapwave only reads from")


def connect(url: str) -> tuple[Any, str]:
    """The fsspec file system of a URL, and the path in it."""
    from fsspec import url_to_fs

    # To read one object in parallel parts, s3fs would first ask for the size of every object.
    options = {"max_concurrency": 1} if url.startswith("s3") else {}
    try:
        filesystem, root = url_to_fs(url, use_listings_cache=False, **options)
    except ImportError as error:
        remedy = "Run `pip install s3fs`, or install trapwave[s3]" if "s3" in url[:3] else error
        raise InputError(f"store {url}: its protocol needs a package. {remedy}.") from None
    except ValueError as error:
        raise InputError(f"store {url}: {error}. Give a folder or an fsspec URL.") from None
    return filesystem, root.rstrip("/")
