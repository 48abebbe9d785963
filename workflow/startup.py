"""A setting for the process of a command. A library call leaves its host's process alone."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """The libraries make millions of objects that live to the end.

    Searching those for cycles, as they load and again at exit, would take a quarter of a short run.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
