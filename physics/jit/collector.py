"""Keeping Python's garbage collector from searching what libraries make as they load or compile."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """The search would take a sixth of the time. The collector's settings stay as they were."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    young = gc.get_count()[0]
    try:
        yield
    finally:
        # Most of what was made lives on, so it moves unsearched to the oldest generation.
        if gc.get_count()[0] - young > gc.get_threshold()[0] and not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()
        gc.enable()
