"""Stopping within seconds. By itself Snakemake waits for the running rule, which may take hours."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from select import select
from threading import Event, Thread
from typing import NoReturn

from ..errors import RESUME

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_CLOSING_SECONDS = 30  # the longest wait for a cluster to close


class Interrupts:
    """Only the main thread can handle a signal, and rules run in others. So this one listens in."""

    def __init__(self) -> None:
        self.event = Event()
        self._ends_process = False
        self._number: int = signal.SIGINT
        self._closing: list[object] = []  # the rules that have a cluster to close first
        self._reader, writer = os.pipe()
        os.set_blocking(writer, False)
        signal.set_wakeup_fd(writer)
        Thread(target=self._watch, daemon=True).start()

    def end_process(self) -> None:
        """For a process that does nothing but trapwave's rules: a signal ends it."""
        self._ends_process = True
        for number in _SIGNALS:
            signal.signal(number, lambda *_: None)

    @contextmanager
    def awaited(self) -> Iterator[None]:
        """Around work that heeds `event`, and needs a moment to stop in order."""
        self._closing.append(token := object())
        try:
            yield
        finally:
            self._closing.remove(token)
            if self.event.is_set() and self._ends_process and not self._closing:
                self._exit()

    def _watch(self) -> None:
        while (number := os.read(self._reader, 1)[0]) not in _SIGNALS:
            pass
        self._number = number
        self.event.set()
        if self._ends_process:
            if self._closing:  # a second signal skips the wait
                select([self._reader], [], [], _CLOSING_SECONDS)
            self._exit()

    def _exit(self) -> NoReturn:
        show_cursor = "\x1b[?25h" if os.isatty(2) else ""
        os.write(2, f"{show_cursor}\ntrapwave: interrupted. {RESUME}\n".encode())
        os._exit(128 + self._number)


@cache
def listen() -> Interrupts:
    """A process has one listener, however many modules ask. The main thread must ask first."""
    return Interrupts()
