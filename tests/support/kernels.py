"""Compile a function that calls the package's routines, without the disk cache."""

import numba

from trapwave.physics.jit.linking import KernelCompiler


def uncached_kernel(function):
    """Plain `numba.njit` will not do, as it does not link in what those routines call."""
    return numba.njit(pipeline_class=KernelCompiler, error_model="numpy", fastmath={"contract"})(
        function
    )
