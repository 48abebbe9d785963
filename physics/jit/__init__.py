"""All that knows about numba and LLVM: the decorators, their disk cache, and lanes."""
