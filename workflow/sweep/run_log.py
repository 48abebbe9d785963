"""What a sweep tells its user while it runs, and how the user stops it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from threading import Event, Thread

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

from ...physics.jit.activity import is_compiling
from ...physics.jit.cache import cache_folder
from ..progress import COMPILING, COMPILING_NOTICE

_WATCH_SECONDS = 0.5
LINE_SECONDS = 10.0  # between lines of progress, in the log and where there is no terminal


class InterruptError(Exception):
    """The user asked the run to stop."""


@dataclass
class RunLog:
    console: Console = field(default_factory=lambda: Console(stderr=True))
    log: Path | None = None
    interrupt: Event = field(default_factory=Event)

    def check_interrupt(self) -> None:
        if self.interrupt.is_set():
            raise InterruptError

    def say(self, text: str) -> None:
        self.console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self.record(text)

    def record(self, text: str) -> None:
        if self.log:
            with suppress(OSError), self.log.open("a", encoding="utf-8") as log:
                log.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} {text}\n")

    @contextmanager
    def progress(self, done: int, total: int) -> Iterator[Callable[[], None]]:
        """Show a progress bar, and yield the function to call when a block is finished."""
        columns = (
            "{task.description}",
            BarColumn(),
            TaskProgressColumn(),
            TimeRemainingColumn(),
            "remaining",
        )
        bar = Progress(
            *columns, console=self.console, refresh_per_second=2, speed_estimate_period=600
        )
        task = bar.add_task("Sweeping", total=total, completed=done)
        told_at = time.monotonic()

        def advance() -> None:
            nonlocal told_at
            bar.advance(task)
            state = bar.tasks[0]
            if time.monotonic() - told_at > LINE_SECONDS and state.time_remaining:
                told_at, left = time.monotonic(), timedelta(seconds=int(state.time_remaining))
                tell = self.record if self.console.is_terminal else self.say
                tell(f"Sweeping: {state.completed:,.0f} of {total:,} blocks, {left} remaining")

        with bar, self._watching_the_compiler(lambda label: bar.update(task, description=label)):
            yield advance

    @contextmanager
    def _watching_the_compiler(self, relabel: Callable[[str], None]) -> Iterator[None]:
        """Relabel the bar while this process compiles, or any worker that shares its cache."""
        is_over, folder = Event(), cache_folder()

        def watch() -> None:
            has_told = False
            while not is_over.wait(_WATCH_SECONDS):
                is_busy = is_compiling(folder)
                if is_busy and not has_told:
                    has_told = True
                    self.say(COMPILING_NOTICE)
                relabel(COMPILING if is_busy else "Sweeping")

        (watcher := Thread(target=watch, daemon=True)).start()
        try:
            yield
        finally:
            is_over.set()
            watcher.join()
            relabel("Sweeping")
