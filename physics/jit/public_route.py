"""Compile through `njit` and `numba.extending` alone, as any release of numba can."""

import inspect
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba.extending import register_jitable

from .cache import Entries, Entry, claimed, write_whole

_COMPILING = threading.Lock()


def make_routine(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return register_jitable(**options)(function)


class Kernel:
    """Gives each signature a compiled function of its own, named by its key in the cache.

    numba names its files after the function, so wherever it puts them they cannot be stale. And as
    each of its indexes then has one entry, writers that race cannot mix two signatures up.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self._function, self._options, self._entries = function, options, Entries(function)
        self._parameters = inspect.signature(function)
        self._compiled: dict[object, Callable[..., Any]] = {}

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if keywords or len(arguments) != len(self._parameters.parameters):
            bound = self._parameters.bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = bound.args
        outline = _outline(arguments)
        if outline not in self._compiled:
            with _COMPILING:
                if outline not in self._compiled:
                    self._compiled[outline] = self._compile(tuple(map(numba.typeof, arguments)))
        return self._compiled[outline](*arguments)

    def _compile(self, signature: tuple[Any, ...]) -> Callable[..., Any]:
        entry = self._entries.entry(signature, _machine())
        jit = partial(numba.njit, [signature], **self._options)
        if path := entry.target:
            name = path.stem.rpartition(".")[2].replace("-", "_")
            # numba raises these when the disk is full, and when it finds nowhere to write.
            with suppress(OSError, RuntimeError), claimed(entry), _caching_in(path.parent):
                if not path.exists():
                    _copy_prebuilt(entry, name, path.parent)
                try:
                    compiled = jit(cache=True)(_renamed(self._function, name))
                except (EOFError, pickle.UnpicklingError):
                    for damaged in path.parent.glob(f"*/*.{name}-*"):
                        damaged.unlink(missing_ok=True)
                    compiled = jit(cache=True)(_renamed(self._function, name))
                with suppress(OSError):
                    path.touch()  # numba's own files lie elsewhere, so this says that they exist
                return compiled
        with claimed(None):
            return jit()(self._function)


def _machine() -> tuple[str, ...]:
    """The CPU that numba compiles for, which is this one unless its settings name another."""
    config: Any = numba.config
    name, features = config.CPU_NAME, config.CPU_FEATURES
    return (
        binding.get_process_triple(),
        binding.get_host_cpu_name() if name is None else name,
        binding.get_host_cpu_features().flatten() if features is None else features,
    )


def _copy_prebuilt(entry: Entry, name: str, folder: Path) -> None:
    """numba refuses to load from a folder that it cannot write to."""
    for prebuilt in entry.copies():
        for file in prebuilt.parent.glob(f"*/*.{name}-*.nb[ci]"):
            copy = folder / file.relative_to(prebuilt.parent)
            copy.parent.mkdir(exist_ok=True)
            write_whole(copy, file.read_bytes())


def _outline(value: Any) -> object:
    """All that decides a value's type in numba. `numba.typeof` is too slow for every call."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.behaved
    if isinstance(value, tuple):
        return type(value), *map(_outline, value)
    return type(value) if isinstance(value, float | complex | np.number) else numba.typeof(value)


def _renamed(function: Any, name: str) -> Callable[..., Any]:
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__qualname__ = name
    return copy


@contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    """Stand in for NUMBA_CACHE_DIR, and then leave the user's own functions where they were."""
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        config.CACHE_DIR = usual
