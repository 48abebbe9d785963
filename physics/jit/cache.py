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
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from platformdirs import user_cache_dir

from .activity import compiling, locked
from .collector import collector_paused

_SETTINGS = ("BOUNDSCHECK", "OPT", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")  # that change the code
# Parsing the modules would take ten times as long. A false match only makes a key more cautious.
_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\((?:#.*|[^)])*|.*)", re.MULTILINE)


class Entries:
    """The places in the cache of one kernel."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        # Read now: by the first call, an upgrade may have replaced the text that was imported.
        self._sources = _sources_key(Path(function.__code__.co_filename))

    def path(self, argument_types: Any, machine: Any) -> Path | None:
        """The file for these types on this kind of CPU, or None if nothing can be written."""
        settings = [os.environ.get(f"NUMBA_{name}") for name in _SETTINGS]
        key = _short_hash(repr((argument_types, machine, settings)).encode())
        folder = cache_folder()
        return folder and folder / f"{self._name}-{self._sources}-{key}.kernel"


def holds_kernels_of(package: str) -> bool:
    """Whether any kernel in this package is cached as it now stands. Nothing is imported."""
    # A checkout may have any name, so modules are found from within it.
    root, folder = Path(__file__).parents[__name__.count(".") - 1], cache_folder()
    for entry in folder.glob(f"{package}.*-*-*.kernel") if folder else ():
        name, sources, _ = entry.name.split("-")
        module = root.joinpath(*name.split(".")[1:-1]).with_suffix(".py")
        if module.is_file() and _sources_key(module) == sources:
            return True
    return False


def cache_folder() -> Path | None:
    """The first folder that can be written: TRAPWAVE_CACHE_DIR, the user's, or a temporary one."""
    choices = (
        lambda: os.environ.get("TRAPWAVE_CACHE_DIR"),
        lambda: user_cache_dir("trapwave", False),
    )
    for choice in choices:
        with suppress(RuntimeError):  # the user has no home, as in many containers
            if (name := choice()) and _is_writable(folder := Path(name).expanduser()):
                return folder
    with suppress(OSError, AttributeError):
        # Loading a kernel runs its code, so a folder that another user made here will not do.
        shared = Path(tempfile.gettempdir(), f"trapwave-kernels-{os.getuid()}")
        if _is_writable(shared) and shared.lstat().st_uid == os.getuid():
            return shared
    return None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK | os.X_OK)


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
def claimed(path: Path | None) -> Iterator[None]:
    """Load or compile this entry while others wait. With no locks, it may be compiled twice."""
    is_cached = path is not None and path.exists()
    notice = nullcontext() if is_cached else compiling(path and path.parent)
    with notice, locked(path and path.with_suffix(".lock")), collector_paused():
        yield
