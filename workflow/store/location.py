"""Where a run's store is: in its directory, unless a file there points elsewhere."""

from pathlib import Path
from urllib.parse import urlsplit

from ..errors import InputError
from .files import LEDGER, Files, LocalFiles, is_url
from .outputs import STORE, STORE_POINTER, SWEEP_RECORD
from .remote import RemoteFiles, WebFiles


def checked_location(store: str | Path) -> str:
    """Return an absolute path, or a URL that is safe to show and to record."""
    text = str(store).removeprefix("file://")
    if not is_url(text):
        return str(Path(text).expanduser().resolve())
    for link in text.split("::"):
        user, at, _ = link.partition("://")[2].rpartition("@")
        if (at and ":" in user) or "?" in link:
            raise InputError(
                "store: the URL holds a password or a query, which would end up in logs. "
                "Give credentials through the environment or fsspec's own configuration."
            )
    if set(urlsplit(text).path) & set("*[]"):
        raise InputError(f"store {text}: fsspec reads * and [ ] as a pattern. Use another name.")
    return text.rstrip("/")


def store_of(directory: Path) -> str:
    """Return where the store of a run's directory is, or will be."""
    pointer = directory / STORE_POINTER
    if pointer.is_file():
        return checked_location(pointer.read_text(encoding="utf-8").rstrip("\r\n"))
    return checked_location(directory / STORE)


def point_to(directory: Path, location: str) -> None:
    if location == checked_location(directory / STORE):
        (directory / STORE_POINTER).unlink(missing_ok=True)
    else:
        LocalFiles(str(directory)).write(STORE_POINTER, f"{location}\n".encode())


def find_store(target: str | Path) -> str:
    """Find the store meant by a run's directory, its sweep.json, a store's own path, or a URL."""
    location = checked_location(target)
    if is_url(location) or any(Path(location, name).exists() for name in ("zarr.json", LEDGER)):
        return location
    path = Path(location)
    return store_of(path.parent if path.name == SWEEP_RECORD and path.is_file() else path)


def files_at(location: str) -> Files:
    if location.startswith(("http://", "https://")):
        return WebFiles(location)
    return RemoteFiles(location) if is_url(location) else LocalFiles(location)
