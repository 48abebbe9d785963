"""Waits that heed an interrupt, say what they are for, and end."""

import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from threading import Thread
from typing import Any, TypeVar

from ..errors import RunError
from ..sweep.run_log import RunLog

T = TypeVar("T")

POLL_SECONDS = 0.2
REMINDER_SECONDS = 30.0
# However short `cluster.timeout` is, a busy machine may need this long to answer, or to start.
ANSWER_SECONDS = 10.0
START_SECONDS = 60.0
_NEWS_SECONDS = 2.0
_LONGEST_TICK_SECONDS = 2.0


@dataclass
class Stopwatch:
    """Counts only while it is being read, so that a suspended driver blames nobody on waking."""

    _seconds: float = 0.0
    _read_at: float = field(default_factory=time.monotonic)

    def read(self) -> float:
        before, self._read_at = self._read_at, time.monotonic()
        self._seconds += min(self._read_at - before, _LONGEST_TICK_SECONDS)
        return self._seconds


@dataclass
class Wait:
    """One wait, and what the user has been told of it."""

    run_log: RunLog
    timeout: float
    stopwatch: Stopwatch = field(default_factory=Stopwatch)
    _told_at: float = 0.0
    _told: str = ""

    def remind(self, text: str, is_news: bool = False) -> None:
        """Speak ever less often, but within each timeout. News, if it is new, comes sooner."""
        seconds = self.stopwatch.read()
        pause = min(max(REMINDER_SECONDS, self._told_at), max(self.timeout / 2, 1))
        if is_news and text != self._told:
            pause = min(pause, _NEWS_SECONDS) if self._told else 0
        if seconds - self._told_at >= pause:
            self._told_at, self._told = seconds, text
            self.run_log.say(f"{text} ({seconds:.0f} s so far)" if seconds >= 1 else text)


def in_background(call: Callable[[], T]) -> Future[T]:
    """Unlike an executor's thread, this one cannot keep the process from ending."""
    outcome = Future[T]()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=run, daemon=True).start()
    return outcome


@dataclass(frozen=True)
class Patience:
    """Makes the calls that could block for ever."""

    run_log: RunLog
    timeout: float

    def begin(self) -> Wait:
        return Wait(self.run_log, self.timeout)

    def call(self, what: str, call: Callable[[], T], least_seconds: float = ANSWER_SECONDS) -> T:
        """`what` completes "waiting for"."""
        return self._await(what, in_background(call), least_seconds)

    def start(self, what: str, start: Callable[[], T], least_seconds: float = START_SECONDS) -> T:
        """Make something that has a `close`, which is called if it comes too late."""

        def close(late: Future[Any]) -> None:
            if not late.exception():
                in_background(late.result().close)

        outcome = in_background(start)
        try:
            return self._await(what, outcome, least_seconds)
        except BaseException:
            outcome.add_done_callback(close)
            raise

    def finish(self, what: str, close: Callable[[], object]) -> None:
        """Tidy up, even after an interrupt. A failure here must not hide how the run ended."""
        outcome, waiting = in_background(close), self.begin()
        while not wait([outcome], POLL_SECONDS).done:
            if waiting.stopwatch.read() > ANSWER_SECONDS:
                self.run_log.say(f"Gave up waiting for {what}.")
                return
            waiting.remind(f"Waiting for {what}.")
        if error := outcome.exception():
            self.run_log.record(f"While waiting for {what}: {error!r}")

    def _await(self, what: str, outcome: Future[T], least_seconds: float) -> T:
        waiting, limit = self.begin(), max(self.timeout, least_seconds)
        while not wait([outcome], POLL_SECONDS).done:
            self.run_log.check_interrupt()
            if waiting.stopwatch.read() > limit:
                raise RunError(f"gave up waiting for {what} after {limit:g} s (cluster.timeout).")
            waiting.remind(f"Waiting for {what}.")
        return outcome.result()
