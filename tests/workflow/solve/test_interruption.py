"""Ctrl-C and the progress line, with real signals, processes and terminals."""

import os
import pty
import re
import select
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from support.processes import PATIENCE, finish, started
from trapwave.physics.models import fock
from trapwave.workflow import progress
from trapwave.workflow.solve.interruption import interruptible, stage, stages
from trapwave.workflow.solve.mode_roots import mode_roots

LONG_CALLS = [sys.executable, Path(__file__).with_name("long_calls.py")]
BAR = re.compile(r"\r([A-Za-z ]+?) +(\d+) % \[#*-*\] \d:\d\d:\d\d")


@contextmanager
def on_a_terminal(command):
    """The process, and a function that reads its terminal up to a pattern."""
    screen, terminal = pty.openpty()

    def read_until(pattern):
        text = ""
        while not re.search(pattern, text):
            assert select.select([screen], [], [], PATIENCE)[0], text
            text += os.read(screen, 1 << 16).decode()
            assert "Traceback" not in text
        return text

    try:
        with started(command, stdout=terminal, stderr=terminal, stdin=subprocess.PIPE) as process:
            yield process, read_until
    finally:
        os.close(screen)
        os.close(terminal)


def test_ctrl_c_stops_each_long_call_and_its_work():
    """The script says "idle" once no thread is at work."""
    labels = {
        "grounds": "Solving",
        "tiles": "Solving",
        "transect": "Solving",
        "lookup": "Looking up",
        "windows": "Finding windows",
        "best": "Finding the best",
        "reach": "Finding the reach",
        "follow_roots": "Following roots",
        "delay": "Following the phase",
        "lazy_delay": "Following the phase",
        "mode_roots": "Finding roots",
    }
    with on_a_terminal([*LONG_CALLS, *labels]) as (process, read_until):
        for name, label in labels.items():
            read_until(f"(?s)begun {name}.*\r{label} +\\d+ %")
            process.send_signal(signal.SIGINT)
            assert re.search(f"\r +\rstopped {name}", read_until("idle"))  # the line is erased
            print(file=process.stdin, flush=True)
        read_until("still solves")
        assert process.wait(PATIENCE) == 0


def test_python_exits_in_the_midst_of_one_ground_with_very_many_heights():
    with on_a_terminal([*LONG_CALLS, "--exit", "heights"]) as (process, read_until):
        read_until("(?s)begun heights.*Solving.*0:00:01")
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT


@interruptible("Counting")
def count_slowly(seconds=0.5):
    with stage(0.5):
        for _ in stages(range(5)):
            time.sleep(seconds / 5)
    time.sleep(seconds / 2)
    return threading.current_thread()


@pytest.fixture
def shown(monkeypatch):
    """A function that runs a call with stderr on a terminal, and gives what that showed."""
    screen, terminal = pty.openpty()

    def run(call):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stderr", file)
            call()
        print("$", end="", file=file, flush=True)
        text = ""
        while not text.endswith("$"):
            text += os.read(screen, 1 << 16).decode()
        return text[:-1]

    monkeypatch.delenv("TRAPWAVE_PROGRESS", raising=False)
    with os.fdopen(terminal, "w") as file:
        yield run
    os.close(screen)


def test_progress_rises_through_nested_stages(shown, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    shares = [int(share) for _, share in BAR.findall(shown(count_slowly))]
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 50)


def test_no_progress_for_a_short_call_or_a_file_or_when_turned_off(shown, monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", PATIENCE)
    assert shown(lambda: count_slowly(0.1)) == ""
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    count_slowly(0.1)
    assert capsys.readouterr().err == ""
    monkeypatch.setenv("TRAPWAVE_PROGRESS", "0")
    assert shown(lambda: count_slowly(0.1)) == ""


def test_the_work_has_the_callers_context_and_raises_in_the_caller():
    divide = interruptible("Dividing")(np.divide)
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        divide(1.0, 0.0)


def test_a_call_from_another_thread_stays_in_it():
    with ThreadPoolExecutor(1) as pool:
        own = pool.submit(threading.current_thread).result()
        assert pool.submit(count_slowly, 0).result() is own


def test_a_forked_child_can_call_too():
    script = """
import os
from trapwave.workflow.solve.interruption import interruptible
double = interruptible("Doubling")(lambda x: 2 * x)
double(1)
if os.fork():
    os.wait()
else:
    print("child has", double(21))
"""
    assert "child has 42" in finish([sys.executable, "-c", script])


def test_mode_roots_in_pieces_are_those_of_one_call():
    q = np.random.default_rng(1).normal(size=(3, 7000, 2)) @ [3, 3j]
    found = mode_roots(q, 4)
    assert np.isfinite(found).all()
    np.testing.assert_array_equal(found, fock.mode_roots(q, 4))
    np.testing.assert_array_equal(mode_roots(q[0, 0], 4), found[0, 0])
    for count in (0, 2.5, True, "3"):
        with pytest.raises(ValueError, match="whole number"):
            mode_roots(q, count)
