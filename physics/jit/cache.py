"""Where compiled kernels are kept, and under what names.

Left to itself, numba keys a kernel on its own file alone, and so goes stale when a callee in
another file changes. The key here covers the text of a kernel's module and of every module that
it imports, directly or not.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any
from uuid import uuid4

from platformdirs import user_cache_dir

from .activity import compiling
from .collector import collector_paused

_SETTINGS = ("BOUNDSCHECK", "OPT", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")  # that change the code
# Parsing the modules would take ten times as long. A false match only makes a key more cautious.
_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\((?:#.*|[^)])*|.*)", re.MULTILINE)


@dataclass(frozen=True)
class Entry:
    """The files of one kernel, for one signature on one kind of CPU."""

    name: str

    @property
    def target(self) -> Path | None:
        """Where it is to be saved, or None if nothing can be written."""
        folder = cache_folder()
        return folder / self.name if folder else None

    def copies(self) -> list[Path]:
        """Where it can be read now."""
        paths = (folder / self.name for folder in readable_folders())
        return [path for path in paths if os.access(path, os.R_OK)]


class Entries:
    """The places in the cache of one kernel."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        # Read now: by the first call, an upgrade may have replaced the text that was imported.
        self._sources = _sources_key(Path(function.__code__.co_filename))

    def entry(self, argument_types: Any, machine: Any) -> Entry:
        settings = [os.environ.get(f"NUMBA_{name}") for name in _SETTINGS]
        key = _short_hash(repr((argument_types, machine, settings)).encode())
        return Entry(f"{self._name}-{self._sources}-{key}.kernel")


def holds_kernels_of(package: str) -> bool:
    """Whether any kernel in this package is cached as it now stands. Nothing is imported."""
    # A checkout may have any name, so modules are found from within it.
    root = Path(__file__).parents[__name__.count(".") - 1]
    for folder in readable_folders():
        for entry in folder.glob(f"{package}.*-*-*.kernel"):
            name, sources, _ = entry.name.split("-")
            module = root.joinpath(*name.split(".")[1:-1]).with_suffix(".py")
            if module.is_file() and _sources_key(module) == sources:
                return True
    return False


def cache_folder() -> Path | None:
    """The first folder that can be written: TRAPWAVE_CACHE_DIR, the user's, or a temporary one."""
    return next(filter(_is_writable, _candidate_folders()), None)


def readable_folders() -> Iterator[Path]:
    """Yield any read-only folders that come before the writable one, and then that one."""
    for folder in _candidate_folders():
        if os.access(folder, os.R_OK | os.X_OK):
            yield folder
        if _is_writable(folder):
            return


def _candidate_folders() -> Iterator[Path]:
    """Yield each in order of preference, after trying to make it."""
    with suppress(RuntimeError):  # the user has no home, as in many containers
        if name := os.environ.get("TRAPWAVE_CACHE_DIR"):
            yield _made(Path(name).expanduser(), 0o755)  # it may be built for other users to read
    with suppress(RuntimeError):
        yield _made(Path(user_cache_dir("trapwave", False)).expanduser(), 0o700)
    with suppress(OSError, AttributeError):
        # Loading a kernel runs its code, so a folder that another user made here will not do.
        shared = _made(Path(tempfile.gettempdir(), f"trapwave-kernels-{os.getuid()}"), 0o700)
        if shared.lstat().st_uid == os.getuid():
            yield shared


def _made(folder: Path, mode: int) -> Path:
    with suppress(OSError):
        folder.mkdir(mode, parents=True, exist_ok=True)
    return folder


def _is_writable(folder: Path) -> bool:
    return os.access(folder, os.W_OK | os.X_OK) and folder.is_dir()


def write_whole(path: Path, data: bytes) -> None:
    """Readers take no lock, so a file must appear whole or not at all."""
    partial = path.with_name(f"{uuid4().hex}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@cache
def _read_module(path: Path) -> tuple[bytes, tuple[Path, ...]]:
    """A module's digest, and the files that its relative imports name."""
    text = path.read_bytes()
    imported: list[Path] = []
    for dots, module, names in _RELATIVE_IMPORT.findall(text.decode()):
        home = str(path.parents[len(dots) - 1].joinpath(*module.split(".")))
        for name in re.findall(r"\w+", re.sub("#.*", "", names)):
            imported += (_file_of(f"{home}/{name}") or _file_of(home))[:1]
    return hashlib.sha256(text).digest(), tuple(imported)


@cache
def _file_of(module: str) -> list[Path]:
    return [file for file in (Path(module, "__init__.py"), Path(f"{module}.py")) if file.is_file()]


@cache
def _sources_key(path: Path) -> str:
    reached, waiting = set(), [path]
    while waiting:
        if (module := waiting.pop()) not in reached:
            reached.add(module)
            waiting += _read_module(module)[1]
    return _short_hash(b"".join([_versions(), *sorted(_read_module(one)[0] for one in reached)]))


@cache
def _versions() -> bytes:
    return repr((version("numba"), version("numpy"), sys.implementation.cache_tag)).encode()


def _short_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


@contextmanager
def claimed(entry: Entry | None) -> Iterator[None]:
    """Load an entry, which waits for nobody, or else compile it while others wait."""
    is_cached = entry is not None and bool(entry.copies())
    turn = nullcontext() if is_cached else compiling(entry.target if entry else None)
    with turn, collector_paused():
        yield
