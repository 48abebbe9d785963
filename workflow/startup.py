"""Settings for the process of a command. A library call leaves its host's process alone."""

import atexit
import ctypes
import gc
import os
import sys
from contextlib import suppress
from functools import cache

# glibc returns freed arrays to the system at once, and under Dask sooner still. Each block or chunk
# needs the same again, and faulting them back in took a third of a worker's time.
ALLOCATOR = {"MALLOC_TRIM_THRESHOLD_": 256 << 20, "MALLOC_MMAP_THRESHOLD_": 32 << 20}
_MALLOPT_CODES = {"MALLOC_TRIM_THRESHOLD_": -1, "MALLOC_MMAP_THRESHOLD_": -3}


@cache
def tune_process() -> None:
    # The libraries make millions of objects that live to the end. Searching those for cycles, as
    # they load and again at exit, would take a quarter of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # More threads for Zarr only contend for the GIL, and each keeps a heap of decoded chunks.
    os.environ.setdefault("ZARR_THREADING__MAX_WORKERS", "1")
    if sys.platform == "linux":
        with suppress(AttributeError):  # the C library is not glibc
            for name, size in ALLOCATOR.items():
                ctypes.CDLL(None).mallopt(_MALLOPT_CODES[name], size)
