"""The decorators that compile kernels, and the disk cache behind them.

numba's own cache is keyed on one file and its path, so it goes stale when a callee in another
file changes, and no two installs share it. This one is keyed on the text of a kernel's module and
of every module that it imports, directly or not.
"""

import ast
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import compiler, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.misc.appdirs import user_cache_dir

from .linking import KernelCompiler, RoutineCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Fusing a product with a sum is the only liberty taken, so NaN and infinity keep their meaning.
_OPTIONS = {
    "nopython": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile an entry point on its first call. It releases the GIL and is cached on disk."""
    return _compiled(_Kernel, function, nogil=True)


def routine(function: Function) -> Function:
    """Let kernels call this function. Called from Python, it runs uncompiled."""
    return _compiled(_Routine, function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """A routine that is always inlined, so that a loop which calls it can be vectorized."""
    return _compiled(_Routine, function, no_cpython_wrapper=True, forceinline=True)


def _compiled(kind: type, function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    return cast(Function, kind(function, targetoptions=_OPTIONS | options))


def cache_folder() -> Path | None:
    """The first folder that can be written: TRAPWAVE_CACHE_DIR, the user's, or a temporary one."""
    for choice in (os.environ.get("TRAPWAVE_CACHE_DIR"), user_cache_dir("trapwave", False)):
        if choice and _is_writable(Path(choice).expanduser()):
            return Path(choice).expanduser()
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
    imported = []
    for node in ast.parse(text).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            home = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                places = (home / alias.name, home)
                files = [file for p in places for file in (p / "__init__.py", Path(f"{p}.py"))]
                imported += [file for file in files if file.is_file()][:1]
    return hashlib.sha256(text).digest(), tuple(imported)


@cache
def _source_digest(path: Path) -> bytes:
    reached, waiting = set(), [path]
    while waiting:
        if (module := waiting.pop()) not in reached:
            reached.add(module)
            waiting += _read_module(module)[1]
    return b"".join(sorted(_read_module(module)[0] for module in reached))


@contextmanager
def _locked(path: Path | None) -> Iterator[None]:
    """Hold a lock that dies with its process. Without one, the only loss is compiling twice."""
    with ExitStack() as stack:
        if path is not None and sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                fcntl.flock(stack.enter_context(path.with_suffix(".lock").open("a")), fcntl.LOCK_EX)
        yield


class _DiskCache(NullCache):
    """One file for each signature: a checksum, then numba's serialized machine code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        # Read now: by the first call, an upgrade may have replaced the text that was imported.
        self._sources = _source_digest(Path(function.__code__.co_filename))

    def path(self, signature: Any, context: Any) -> Path | None:
        arguments, _ = sigutils.normalize_signature(signature)
        versions = numba.__version__, np.__version__, sys.implementation.cache_tag
        settings = [os.environ.get(f"NUMBA_{name}") for name in ("BOUNDSCHECK", "OPT")]
        build = repr((arguments, context.codegen().magic_tuple(), versions, settings))
        key = hashlib.sha256(self._sources + build.encode()).hexdigest()[:24]
        folder = cache_folder()
        return folder and folder / f"{self._name}-{key}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        path = self.path(signature, context)
        try:
            stored = path.read_bytes() if path else b""
        except OSError:
            return None
        checksum, payload = stored[:32], stored[32:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        context.refresh()
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        path = self.path(signature, result.target_context)
        if path is None or result.library.has_dynamic_globals:
            return
        payload = serialize.dumps(result._reduce())
        # A write that is cut short fails its checksum, and the kernel is then compiled again.
        with suppress(OSError):
            path.write_bytes(hashlib.sha256(payload).digest() + payload)


class _Routine(CPUDispatcher):
    """Compiled once for each signature, where `register_jitable` would for each kind of caller."""

    def __init__(self, function: Callable[..., Any], targetoptions: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=targetoptions, pipeline_class=RoutineCompiler)

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise each constant argument would get a copy of its own.
        return super().get_call_template([numba.types.unliteral(kind) for kind in args], kws)


class _Kernel(CPUDispatcher):
    """While one process compiles a kernel, the others wait and then load it."""

    def __init__(self, function: Callable[..., Any], targetoptions: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=targetoptions, pipeline_class=KernelCompiler)
        self._cache = _DiskCache(function)

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, _locked(self._cache.path(sig, self.targetctx)):
            return super().compile(sig)
