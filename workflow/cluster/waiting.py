"""Waits that can be interrupted, say what they are for, and have a time limit."""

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
_NEWS_SECONDS = 2.0  # between two pieces of news
_MAX_TICK_SECONDS = 2.0


@dataclass
class Stopwatch:
    """Counts only while it is read often, so that time spent suspended causes no timeout."""

    _seconds: float = 0.0
    _read_at: float = field(default_factory=time.monotonic)

    def read(self) -> float:
        now = time.monotonic()
        self._seconds += min(now - self._read_at, _MAX_TICK_SECONDS)
        self._read_at = now
        return self._seconds


@dataclass
class Wait:
    """One wait, and what the user has been told of it."""

    run_log: RunLog
    timeout: float
    stopwatch: Stopwatch = field(default_factory=Stopwatch)
    _said_at: float = 0.0
    _said: str = ""

    def remind(self, text: str, is_news: bool = False) -> None:
        """Say `text` ever less often, but twice in each timeout. Changed news is said sooner."""
        seconds = self.stopwatch.read()
        pause = min(max(REMINDER_SECONDS, self._said_at), max(self.timeout / 2, 1))
        if is_news and text != self._said:
            pause = min(pause, _NEWS_SECONDS) if self._said else 0
        if seconds - self._said_at >= pause:
            self._said_at, self._said = seconds, text
            self.run_log.say(f"{text} ({seconds:.0f} s so far)" if seconds >= 1 else text)


def in_background(call: Callable[[], T]) -> Future[T]:
    """Make the call in a thread that, unlike an executor's, cannot keep the process alive."""
    outcome = Future[T]()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=run, daemon=True).start()
    return outcome


@dataclass(frozen=True)
class Timeouts:
    """Puts a time limit on calls that could block for ever.

    In each method, `what` completes the words "waiting for".
    """

    run_log: RunLog
    timeout: float

    def new_wait(self) -> Wait:
        return Wait(self.run_log, self.timeout)

    def call(self, what: str, call: Callable[[], T], min_seconds: float = ANSWER_SECONDS) -> T:
        """Return the call's result, or raise RunError if it takes too long."""
        return self._await(what, in_background(call), min_seconds)

    def start(self, what: str, start: Callable[[], T], min_seconds: float = START_SECONDS) -> T:
        """Make something that has a `close`, which is called if it comes too late."""

        def close_if_started(late: Future[Any]) -> None:
            if not late.exception():
                in_background(late.result().close)

        outcome = in_background(start)
        try:
            return self._await(what, outcome, min_seconds)
        except BaseException:
            outcome.add_done_callback(close_if_started)
            raise

    def close(self, what: str, call: Callable[[], object]) -> None:
        """Tidy up, even after an interrupt. A failure here must not hide how the run ended."""
        outcome = in_background(call)
        waiting = self.new_wait()
        while not wait([outcome], POLL_SECONDS).done:
            if waiting.stopwatch.read() > ANSWER_SECONDS:
                self.run_log.say(f"Gave up waiting for {what}.")
                return
            waiting.remind(f"Waiting for {what}.")
        if error := outcome.exception():
            self.run_log.record(f"While waiting for {what}: {error!r}")

    def _await(self, what: str, outcome: Future[T], min_seconds: float) -> T:
        waiting = self.new_wait()
        limit = max(self.timeout, min_seconds)
        while not wait([outcome], POLL_SECONDS).done:
            self.run_log.check_interrupt()
            if waiting.stopwatch.read() > limit:
                raise RunError(f"gave up waiting for {what} after {limit:g} s (cluster.timeout).")
            waiting.remind(f"Waiting for {what}.")
        return outcome.result()
