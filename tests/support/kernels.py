"""Compile a function that calls the package's routines, without the disk cache."""

import numba

from trapwave.physics.jit.decorators import OPTIONS, ROUTE


def uncached_kernel(function):
    if ROUTE == "public":
        return numba.njit(**OPTIONS)(function)
    # Plain `numba.njit` would not link in what this route's routines call.
    from trapwave.physics.jit.private_route import KernelCompiler

    return numba.njit(pipeline_class=KernelCompiler, **OPTIONS)(function)
