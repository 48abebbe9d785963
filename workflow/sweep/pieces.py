"""Cutting grounds into pieces that a model solves in a moment, so that a call can stop between.

A ground's values do not depend on its piece. Its geometry is never cut here, as they do on that.
"""

from collections.abc import Iterator
from time import thread_time

import numpy as np

from ...physics.media import Grounds
from ...physics.paths import Paths
from ...physics.request import Request
from .cost import seconds_of
from .interruption import stage

PIECE_SECONDS = 0.4  # a call of a model costs some milliseconds over that of its grounds
_LAST_PIECE = 1.5  # of the others' length, so that no scrap is left for a call of its own


def pieces(
    model: str, grounds: Grounds | Paths, request: Request, most: int | None = None
) -> Iterator[slice]:
    """Runs of at most `most` grounds, each as a stage.

    The estimated cost sees dear grounds coming, and the clock corrects it on a slow machine.
    """
    count = len(grounds)
    if count == 1:
        with stage(1):
            yield slice(0, 1)
        return
    before = np.concatenate([[0], seconds_of(model, grounds, request).cumsum()])
    start, budget = 0, PIECE_SECONDS
    while start < count:
        affordable = int(before.searchsorted(before[start] + budget)) - 1
        if before[-1] - before[start] < _LAST_PIECE * budget:
            affordable = count
        stop = min(max(affordable, start + 1), start + (most or count))
        estimate, began = before[stop] - before[start], thread_time()
        with stage(estimate / before[-1]):
            yield slice(start, stop)
        slowness = (thread_time() - began) / estimate
        start, budget = stop, PIECE_SECONDS / max(slowness, 1)
