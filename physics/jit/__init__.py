"""All that knows about numba and LLVM. docs/kernels.md describes it."""
