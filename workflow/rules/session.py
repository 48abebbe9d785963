"""What the rules of one Snakemake invocation share: the lock, the runs and the way to stop."""

import json
import os
import re
import signal
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from select import select
from threading import Event, Thread
from typing import Any, ClassVar, NoReturn

from filelock import BaseFileLock

from ..cluster.batch_systems import check_cluster
from ..errors import BAD_INPUT, InputError, RunError
from ..grid import load_sweep
from ..startup import tune_process
from ..store.location import checked_location, store_of
from ..store.lock import lock_directory
from ..sweep.run_log import InterruptError, RunLog
from ..sweep.wording import describe_outcome
from . import stages
from .run import Run

PACKAGE = Path(__file__).parents[2]
RESUME = "Finished blocks are kept, and the same command resumes."
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_STOP_SECONDS = 30  # the longest wait for a cluster to close


@dataclass
class Session:
    run: Run
    prefix: str = ""  # of the results' paths, as the rules write them
    paper: dict[str, Run] = field(default_factory=dict)
    failure: Exception | None = None
    _lock: BaseFileLock | None = None
    _started: float = field(default_factory=time.monotonic)
    _interrupt: Event = field(default_factory=Event)
    _signal: int = signal.SIGINT
    _is_sweeping: bool = False

    # `trapwave run` leaves its session here for the Snakefile, as a config cannot carry objects.
    prepared: ClassVar["Session | None"] = None

    def open(self) -> None:
        """Make every refusal that can be made before any work."""
        check_cluster(self.run.sweep.cluster)
        self._lock = lock_directory(self.run.directory)
        for run in (self.run, *self.paper.values()):
            run.forget_stale_outputs()
        for warning in self.run.sweep.warnings:
            RunLog().say(f"Warning: {warning}")

    def paper_run(self, version: str) -> Run:
        if version not in self.paper:
            raise InputError("the paper's figures go with the default sweep. Omit --configfile.")
        return self.paper[version]

    def perform(
        self, stage: Callable[[Run, RunLog], None], log: Sequence[str], run: Run | None = None
    ) -> None:
        run_log = RunLog(log=Path(log[0]), interrupt=self._interrupt)
        run_log.record(f"Started {stage.__name__}.")
        self._is_sweeping = stage is stages.sweep
        try:
            stage(run or self.run, run_log)
        except Exception as error:
            if self._interrupt.is_set() or isinstance(error, InterruptError):
                self._exit_interrupted()
            run_log.record(traceback.format_exc())
            is_expected = isinstance(error, OSError | RunError)
            self.failure = RunError(f"{str(error).rstrip('.')}. {RESUME}") if is_expected else error
            raise self.failure from error.__cause__
        finally:
            self._is_sweeping = False
        if self._interrupt.is_set():
            self._exit_interrupted()
        run_log.record("Finished.")

    def stop_on_signals(self) -> None:
        """Snakemake's own handlers would wait for the running stage, which may take hours."""
        # A Python handler runs only when the main thread wakes, so a thread reads the signals.
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        signal.set_wakeup_fd(writer)
        for number in _STOP_SIGNALS:
            signal.signal(number, lambda *_: None)
        Thread(target=self._watch_signals, args=(reader,), daemon=True).start()

    def _watch_signals(self, reader: int) -> None:
        while (number := os.read(reader, 1)[0]) not in _STOP_SIGNALS:
            pass
        self._signal = number
        self._interrupt.set()
        # Only a sweep has something to stop in order: its cluster. A second signal skips even that.
        if self._is_sweeping:
            select([reader], [], [], _STOP_SECONDS)
        self._exit_interrupted()

    def _exit_interrupted(self) -> NoReturn:
        show_cursor = "\x1b[?25h" if os.isatty(2) else ""
        os.write(2, f"{show_cursor}\ntrapwave: interrupted. {RESUME}\n".encode())
        os._exit(128 + self._signal)

    def close_with_summary(self) -> None:
        if self.run.outcome:
            print(describe_outcome(self.run.outcome))
        print(f"Time:         {time.monotonic() - self._started:.1f} s")
        print(f"Store:        {self.run.location}")
        if (report := self.run.directory / "report.html").exists():
            print(f"Report:       {report}")
        if self.paper:
            print(f"Paper:        {self.run.directory / 'paper'}")


def session_for(workflow: Any) -> Session:
    """The session of `trapwave run`, or else one made from Snakemake's own arguments."""
    if Session.prepared:
        return Session.prepared
    tune_process()
    try:
        session = _from_arguments(workflow)
        if workflow.is_main_process:
            session.open()
    except InputError as error:
        message = re.sub(r"--(output|store)\b", r"--config \1=...", str(error))
        print(f"trapwave: {message.replace('--force', '--config force=true')}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    return session


def _from_arguments(workflow: Any) -> Session:
    # Snakemake's `config` is YAML 1.1, where 1e-5 is text and 010 is 8, so the file is read anew.
    sources, settings = workflow.overwrite_configfiles, dict(workflow.config_settings.config)
    if len(sources or ()) > 1:
        raise InputError("--configfile takes one file. Change single values with --config.")
    output, store = str(settings.pop("output", "results")), settings.pop("store", None)
    force = str(settings.pop("force", False)).lower() in ("true", "yes", "1")
    if set(output) & set("{}<>"):
        raise InputError(f"Snakemake reads {output} as a pattern. Give it as --directory instead.")

    def run_of(source: Path, directory: Path, overrides: Sequence[str] = ()) -> Run:
        cores = workflow.resource_settings.cores or 1
        return Run(load_sweep(source, overrides), directory, store_of(directory), cores, force)

    directory, configs = Path(output).resolve(), PACKAGE / "config"
    overrides = [f"{key}={json.dumps(value)}" for key, value in settings.items()]
    run = run_of(sources[0] if sources else configs / "default.yaml", directory, overrides)
    if store:
        run.location = checked_location(store)
    paper = {
        version: run_of(configs / "paper" / f"{version}.yaml", directory / "paper" / version)
        for version in (() if sources else stages.PAPER_VERSIONS)
    }
    return Session(run, "" if Path(output) == Path() else f"{Path(output)}/", paper)
