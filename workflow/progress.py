"""The progress of a long call, as one line on stderr that is rewritten and at last erased.

A carriage return is all that it takes, so a notebook shows it as a terminal does, with no widgets.
"""

import os
import sys
from contextlib import suppress
from datetime import timedelta
from threading import Lock
from time import monotonic

from ..physics.jit import activity

COMPILING = "Compiling, once"
COMPILING_NOTICE = f"{COMPILING}: this takes about half a minute, and later runs skip it."
QUIET_SECONDS = 2.0  # a call that ends sooner shows nothing
_BAR_WIDTH = 20
_OFF = ("0", "false", "no", "off")


class ProgressLine:
    """Any thread may draw it."""

    def __init__(self) -> None:
        self._start, self._lock = monotonic(), Lock()
        self._text, self._share, self._is_closed = "", 0.0, False

    def show(self, label: str, share: float) -> None:
        seconds = monotonic() - self._start
        if seconds < QUIET_SECONDS or not _is_wanted():
            return
        with self._lock:
            self._share = max(self._share, min(share, 0.99))
            bar = ("#" * int(self._share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
            text = f"{label} {int(100 * self._share):2} % [{bar}] {timedelta(seconds=int(seconds))}"
            if activity.is_compiling():
                text = f"{COMPILING} {timedelta(seconds=int(seconds))}"
            text = text[: _columns() - 1]  # a line that wraps cannot be rewritten
            if text != self._text and not self._is_closed:
                previous, self._text = self._text, text
                _write(f"\r{text.ljust(len(previous))}")

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._text:
                _write(f"\r{' ' * len(self._text)}\r")


def tell_of_compiling() -> None:
    """From now on, say so once on stderr, wherever no progress line would show it."""

    def tell() -> None:
        activity.listeners.clear()
        if not _is_off() and not _is_wanted():
            _write(f"{COMPILING_NOTICE}\n")

    activity.listeners.append(tell)


def _is_off() -> bool:
    return os.environ.get("TRAPWAVE_PROGRESS", "").casefold() in _OFF


def _is_wanted() -> bool:
    if _is_off():
        return False
    with suppress(AttributeError, ValueError):  # stderr may be absent or closed
        return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()
    return False


def _columns() -> int:
    with suppress(AttributeError, OSError, ValueError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or sys.maxsize
    return sys.maxsize


def _write(text: str) -> None:
    with suppress(OSError, ValueError):  # a terminal that has gone must not cost the result
        print(text, end="", file=sys.stderr, flush=True)
