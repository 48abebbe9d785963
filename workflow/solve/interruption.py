"""Long calls from Python, which stop at Ctrl-C and show their progress.

Python acts on a signal only in its main thread, and not while that is inside a kernel or the
compiler. So the work runs in a thread of its own, and the main thread only waits and draws. When
Ctrl-C ends the wait, the work is abandoned, and stops as it begins its next stage.
"""

import os
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from functools import partial, wraps
from queue import Empty, SimpleQueue
from typing import Any, ParamSpec, TypeVar

from ...physics.routes import checkpoint
from ..progress import ProgressLine

_TICK_SECONDS = 0.1
_SHARE_IN_A_SEARCH = 0.2  # of what is left, since a search cannot count its solves beforehand

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Item = TypeVar("Item")
_Outcome = tuple[Any, BaseException | None]
_Inbox = SimpleQueue[tuple[Callable[[], Any], SimpleQueue[_Outcome]]]


class _Abandoned(BaseException):
    """Unwinds work that nobody waits for. It is no `Exception`, so nothing takes it for a fault."""


@dataclass(eq=False)
class _Work:
    """`done` and `end`, at which the present stage ends, are shares of the whole work."""

    share_of_solve: float = 1.0  # of what is left of a stage
    done: float = 0.0
    end: float = 1.0
    is_abandoned: bool = False

    def stop_if_abandoned(self) -> None:
        if self.is_abandoned:
            raise _Abandoned


@dataclass
class _Wait:
    """What the main thread waits for: one call, or a Dask graph with calls in any of its tasks."""

    tasks_left: Callable[[], int] = lambda: 1
    line: ProgressLine = field(default_factory=ProgressLine)
    running: set[_Work] = field(default_factory=set)
    tasks: int = 0  # counted at the first call, as the tasks before it only read and slice
    is_over: bool = False

    def show(self, label: str) -> None:
        left = self.tasks_left() - sum(work.done for work in self.running.copy())
        self.line.show(label, 1 - left / self.tasks)

    def end(self) -> None:
        self.is_over = True
        self.line.close()


_work: ContextVar[_Work | None] = ContextVar("work", default=None)
_graph: ContextVar[_Wait | None] = ContextVar("graph", default=None)
_idle: list[_Inbox] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # a child has none of its parent's threads


def interruptible(
    label: str, is_search: bool = False
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Let Ctrl-C stop a function at once, and show its progress under this label."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            run = partial(function, *arguments, **keywords)
            work = _Work(_SHARE_IN_A_SEARCH if is_search else 1.0)
            if _work.get():
                return run()
            if graph := _graph.get():
                return _wait_for(run, work, label, graph)
            if not _is_main_thread():  # which no signal reaches
                return run()
            wait = _Wait()
            try:
                return _wait_for(run, work, label, wait)
            finally:
                wait.end()

        return call

    return decorate


def is_awaited() -> bool:
    """Whether someone watches this work's progress, and may stop it."""
    return _work.get() is not None


@contextmanager
def stage(share: float) -> Iterator[None]:
    """The work within is this share of what is left of its stage. Abandoned work stops here."""
    work = _work.get() or _Work()
    work.stop_if_abandoned()
    outer_end, work.end = work.end, work.done + share * (work.end - work.done)
    try:
        yield
    finally:
        work.done, work.end = work.end, outer_end


def stages(items: Collection[Item]) -> Iterator[Item]:
    """Each item, as an equal stage."""
    for number, item in enumerate(items):
        with stage(1 / (len(items) - number)):
            yield item


@contextmanager
def one_solve() -> Iterator[None]:
    """The stage of one request to the evaluator, however many calls of a model that takes."""
    work = _work.get() or _Work()
    share, work.share_of_solve = work.share_of_solve, 1.0
    try:
        with stage(share):
            yield
    finally:
        work.share_of_solve = share


def watch_dask_graphs() -> None:
    """Treat the calls within a graph that the main thread computes as one call.

    Ctrl-C ends Dask's own wait, but its threads would run their tasks to the end, and Python would
    wait for them at exit. Dask hands our context to those threads, and so they learn of it.
    """
    from dask.callbacks import Callback

    Callback(start_state=_begin_graph, finish=_end_graph).register()


def _begin_graph(_: Any, state: dict[str, Any]) -> None:
    if _is_main_thread():
        _graph.set(_Wait(lambda: sum(len(state[key]) for key in ("waiting", "ready", "running"))))


def _end_graph(*_: Any) -> None:
    if _is_main_thread() and (graph := _graph.get()):
        _graph.set(None)
        graph.end()


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _wait_for(run: Callable[[], Result], work: _Work, label: str, wait: _Wait) -> Result:
    outcome: SimpleQueue[_Outcome] = SimpleQueue()
    context = copy_context()
    context.run(_work.set, work)
    context.run(checkpoint.set, work.stop_if_abandoned)
    try:
        inbox = _idle_thread()
    except RuntimeError:  # a limit on processes or memory allows no further thread
        return context.run(run)
    wait.tasks = wait.tasks or wait.tasks_left()
    try:
        wait.running.add(work)
        inbox.put((partial(context.run, run), outcome))
        while not wait.is_over:
            wait.show(label)
            try:
                result, error = outcome.get(timeout=_TICK_SECONDS)
            except Empty:
                continue
            if error is not None:
                raise error
            return result
        raise _Abandoned
    finally:
        work.is_abandoned = True
        wait.running.discard(work)


def _idle_thread() -> _Inbox:
    """Threads are kept, since on a busy machine a new one waits longer than a small call takes.

    They are daemons, as an executor's are not, so that Python can exit in the midst of a kernel.
    """
    with suppress(IndexError):
        return _idle.pop()
    inbox: _Inbox = SimpleQueue()
    threading.Thread(target=_serve, args=[inbox], name="trapwave", daemon=True).start()
    return inbox


def _serve(inbox: _Inbox) -> None:
    while True:
        run, outcome = inbox.get()
        answer = _attempt(run)
        _idle.append(inbox)
        outcome.put(answer)
        del run, outcome, answer  # which may hold large arrays


def _attempt(run: Callable[[], Any]) -> _Outcome:
    try:
        return run(), None
    except _Abandoned:
        return None, None  # its traceback would keep the unfinished arrays alive
    except BaseException as error:
        return None, error
