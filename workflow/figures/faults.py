"""Solves that only add to a finished sweep's pictures and findings, and so must not stop them."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import MACHINE_FAULTS, InputError
from ..solve import OverBudgetError
from .labels import shorten


class SolveError(Exception):
    """Whoever catches this does without the solve, and tells the reader why."""


@contextmanager
def solving() -> Iterator[None]:
    """Around a call of a model alone. A sweep holds the same faults as `internal_error`."""
    try:
        yield
    except MACHINE_FAULTS:
        raise
    except (InputError, OverBudgetError) as refusal:
        raise SolveError(shorten(str(refusal).removeprefix("component: "), 150)) from refusal
    except Exception as error:
        raise SolveError(shorten(f"the model failed with {error!r}", 150)) from error
