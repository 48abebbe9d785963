import io
import sys

from rich.console import Console

from support.atlases import paper_config
from support.doc_examples import CHECKOUT
from support.processes import OBEYING_PERMISSIONS, TRAPWAVE, finish, started, wait_until
from support.sweeps import write_config
from trapwave import compute
from trapwave.physics.jit import activity, cache
from trapwave.workflow import progress
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.sweep.plan import plan_sweep
from trapwave.workflow.sweep.run_log import RunLog
from trapwave.workflow.sweep.wording import describe_plan

SMALL_KERNEL = """
import numpy as np
from trapwave.physics.impedance import impedance_parameter
from trapwave.physics.media import Grounds

impedance_parameter(Grounds(*np.ones((2, 1)), np.ones((1, 0)), *np.ones((2, 1, 1))), "TM")
"""


def test_the_estimate_counts_only_what_is_not_cached(tmp_path, monkeypatch):
    def estimate(**more):
        sweep = load_sweep(paper_config(**more))
        return describe_plan(sweep, plan_sweep(sweep), 1).splitlines()[-1]

    fields = {"distance": 3e5}
    compute(paper_config(fields=fields))
    assert "compiling" not in estimate(fields=fields)
    (tmp_path / "a clone").symlink_to(CHECKOUT)
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "a clone/physics/jit/cache.py"))
    assert "compiling" not in estimate(fields=fields)
    modes = list(cache.cache_folder().glob("*.fock.modes.*-*-*.kernel"))

    monkeypatch.setenv("TRAPWAVE_CACHE_DIR", str(tmp_path))
    for entry in modes:  # as an earlier release would leave them
        name, _, key = entry.name.split("-")
        (tmp_path / f"{name}-0123-{key}").touch()
    assert "roughly 35 s" in estimate(fields=fields)
    assert "25 s for compiling, once" in estimate(fields=fields)
    for entry in modes:
        (tmp_path / entry.name).touch()
    assert "15 s for compiling" in estimate(fields=fields)
    assert "compiling" not in estimate()


def test_the_estimate_sees_a_read_only_cache(tmp_path, monkeypatch):
    config = paper_config()
    compute(config)
    (prebuilt := tmp_path / "prebuilt").mkdir()
    for entry in cache.cache_folder().glob("*.fock.modes.*-*-*.kernel"):
        (prebuilt / entry.name).touch()
    prebuilt.chmod(0o555)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    plan = [*OBEYING_PERMISSIONS, *TRAPWAVE, "plan", write_config(config, tmp_path)]
    monkeypatch.delenv("TRAPWAVE_CACHE_DIR", raising=False)
    assert "compiling" in finish(plan, cwd=tmp_path)
    monkeypatch.setenv("TRAPWAVE_CACHE_DIR", str(prebuilt))
    assert "compiling" not in finish(plan, cwd=tmp_path)


def test_a_command_says_so_only_when_it_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("TRAPWAVE_CACHE_DIR", str(tmp_path))
    script = f"from trapwave.workflow import progress\nprogress.tell_of_compiling(){SMALL_KERNEL}"
    assert finish([sys.executable, "-c", script]).startswith("Compiling, once")
    assert finish([sys.executable, "-c", script]) == ""


def test_a_run_sees_a_worker_process_compile(tmp_path, monkeypatch):
    monkeypatch.setenv("TRAPWAVE_CACHE_DIR", str(tmp_path))
    script = (
        "import time; from trapwave.physics.jit.cache import Entry, claimed\n"
        "with claimed(Entry('some.kernel')): time.sleep(600)"
    )
    wait_until(lambda: not activity.is_compiling(tmp_path))
    said = io.StringIO()
    with (
        RunLog(Console(file=said)).progress(0, 1),
        started([sys.executable, "-c", script]) as worker,
    ):
        wait_until(lambda: "Compiling, once" in said.getvalue(), alive=worker)
        worker.suspend()
        wait_until(lambda: not activity.is_compiling(tmp_path))


def test_a_terminal_shows_it_in_the_progress_line(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.delenv("TRAPWAVE_PROGRESS", raising=False)
    line = progress.ProgressLine()
    with activity.compiling(None):
        line.show("Solving", 0)
    assert capsys.readouterr().err.startswith("\rCompiling, once")
    wait_until(lambda: not activity.is_compiling())
    line.show("Solving", 0.5)
    assert capsys.readouterr().err.startswith("\rSolving 50 %")
