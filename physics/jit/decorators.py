"""The decorators that compile kernels, by the route that suits the installed numba."""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

TESTED_NUMBA = ("0.68",)  # the releases on which the private route has passed the tests

# Fusing a product with a sum is the only liberty taken, so NaN and infinity keep their meaning.
OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}


def _choose_route() -> str:
    is_tested = ".".join(numba.__version__.split(".")[:2]) in TESTED_NUMBA
    chosen = os.environ.get("TRAPWAVE_JIT_ROUTE") or ("private" if is_tested else "public")
    if chosen not in ("private", "public"):
        raise ValueError(f"TRAPWAVE_JIT_ROUTE must be 'public' or 'private', not {chosen!r}")
    return chosen


ROUTE = _choose_route()
if ROUTE == "private":
    from .private_route import Kernel, make_routine
else:
    from .public_route import Kernel, make_routine  # type: ignore[assignment]


def kernel(function: Function) -> Function:
    """Compile an entry point, for Python alone to call. It releases the GIL and is cached."""
    return _compiled(Kernel, function, nogil=True)


def routine(function: Function) -> Function:
    """Let kernels call this function. Called from Python, it runs uncompiled."""
    return _compiled(make_routine, function)


def inline(function: Function) -> Function:
    """A routine that is always inlined, so that a loop which calls it can be vectorized."""
    return _compiled(make_routine, function, forceinline=True)


def _compiled(make: Callable[..., Any], function: Function, **options: bool) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    return cast(Function, make(function, OPTIONS | options))
