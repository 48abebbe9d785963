"""Settings for the process of a command. A library call leaves its host's process alone."""

import atexit
import gc
import os
from functools import cache


@cache
def tune_process() -> None:
    # The libraries make millions of objects that live to the end. Searching those for cycles, as
    # they load and again at exit, would take a quarter of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # More threads for Zarr only contend for the GIL, and each keeps a heap of decoded chunks.
    os.environ.setdefault("ZARR_THREADING__MAX_WORKERS", "1")
