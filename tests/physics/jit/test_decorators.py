"""Both routes and their cache, tried on a small package that holds a copy of the real jit/."""

import ast
import gc
import os
import re
import shutil
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from support.processes import OBEYING_PERMISSIONS, PATIENCE, finish, started, wait_until
from trapwave.physics.jit import cache, decorators
from trapwave.physics.jit.collector import collector_paused

JIT = Path(decorators.__file__).parent
CALLEE = """
from .jit.decorators import inline

@inline
def scaled(z):
    return {} * z
"""
CALLER = """
from .callee import scaled
from .jit.decorators import kernel
from .jit.lanes import load, store

@kernel
def answer(rows, row=1):
    store(rows, (0, 0), scaled(1j * load(rows, (row, 0))).imag)
    return rows[0, 7].real
"""
SCRIPT = """
import sys, numpy
from numba.core import event
from toy.caller import answer

with event.install_recorder("numba:compile") as compiling:
    print(answer(numpy.ones((2, 8), sys.argv[1])), "compiled" if compiling.buffer else "loaded")
"""


@pytest.fixture(params=["private", "public"])
def route(request, monkeypatch):
    if request.param == "private" and decorators.ROUTE != "private":
        pytest.skip("this numba takes the public route")
    monkeypatch.setenv("TRAPWAVE_JIT_ROUTE", request.param)
    return request.param


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.setenv("TRAPWAVE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("NUMBA_DISABLE_JIT", raising=False)
    package = tmp_path / "install" / "toy"
    shutil.copytree(JIT, package / "jit", ignore=shutil.ignore_patterns("__pycache__"))
    (package / "callee.py").write_text(CALLEE.format(2))
    (package / "caller.py").write_text(CALLER)
    return package


def run(package, script=SCRIPT, kind="float64"):
    command = [*OBEYING_PERMISSIONS, sys.executable, "-B", "-c", script, kind]
    return finish(command, cwd=package.parent).strip()


def run_together(*workers):
    """Each is a package, and the type of array to call its kernel with."""
    with ExitStack() as stack:
        processes = [
            stack.enter_context(started([sys.executable, "-Bc", SCRIPT, kind], cwd=package.parent))
            for package, kind in workers
        ]
        return sorted(process.communicate(timeout=PATIENCE)[0].strip() for process in processes)


def test_the_life_of_a_cached_kernel(route, package, tmp_path):
    # Workers that start together compile each signature once between them.
    workers = (package, "float64"), (package, "float64"), (package, "complex128")
    assert run_together(*workers) == ["2.0 compiled", "2.0 compiled", "2.0 loaded"]
    assert not list(package.rglob("__pycache__"))

    for stored in (tmp_path / "cache").rglob({"private": "*.kernel", "public": "*.nbc"}[route]):
        stored.write_bytes(stored.read_bytes()[:-100])  # as after a power cut
    assert run(package) == "2.0 compiled"
    (package / "unrelated.py").write_text("x = 1\n")
    assert run(package) == "2.0 loaded"

    (package / "callee.py").write_text(CALLEE.format(3))
    assert run(package) == "3.0 compiled"


def test_installs_share_the_private_routes_cache(package, tmp_path):
    if decorators.ROUTE != "private":
        pytest.skip("this numba takes the public route")
    elsewhere = shutil.copytree(package, tmp_path / "elsewhere" / "toy")
    workers = (package, "float64"), (elsewhere, "float64")
    assert run_together(*workers) == ["2.0 compiled", "2.0 loaded"]


@contextmanager
def stuck_compiling(package, tmp_path):
    """Yield a process that has begun to compile the kernel, and will never finish."""
    stall = f"""if True:
        import pathlib, time
        from numba.core import event

        class Stall(event.Listener):
            def on_start(self, _):
                pathlib.Path({str(tmp_path / "stuck")!r}).touch()
                time.sleep(600)
            on_end = on_start

        event.register("numba:compile", Stall())"""
    with started([sys.executable, "-Bc", stall + SCRIPT, "float64"], cwd=package.parent) as process:
        wait_until((tmp_path / "stuck").exists, alive=process)
        yield process


def test_a_suspended_process_holds_nobody_up_for_long(route, package, tmp_path):
    with stuck_compiling(package, tmp_path) as process:
        process.suspend()
        impatient = "from toy.jit import activity; activity.STALLED_SECONDS = 0.5"
        notice, answer = run(package, impatient + SCRIPT).splitlines()
        assert "may be suspended" in notice
        assert answer == "2.0 compiled"
        # It still holds the lock, which a kernel that is there does not need.
        patient = "from toy.jit import activity; activity.STALLED_SECONDS = 600"
        assert run(package, patient + SCRIPT) == "2.0 loaded"


def test_a_live_process_is_waited_for_but_not_for_ever(package, tmp_path):
    limits = "from toy.jit import activity as a; a.STALLED_SECONDS = 1.5; a.MAX_WAIT_SECONDS = 3"
    with stuck_compiling(package, tmp_path):
        notice, answer = run(package, limits + SCRIPT).splitlines()
    assert int(re.match(r"Waited (\d+) s", notice)[1]) >= 3
    assert answer == "2.0 compiled"


def test_a_read_only_cache_is_used_and_what_it_lacks_goes_elsewhere(
    route, package, tmp_path, monkeypatch
):
    prebuilt, home = tmp_path / "cache", tmp_path / "home"
    monkeypatch.setenv("XDG_CACHE_HOME", str(home))
    assert run(package) == "2.0 compiled"
    assert prebuilt.stat().st_mode & 0o055  # so that a container's user can read what root built
    for path in (prebuilt, *prebuilt.rglob("*")):
        path.chmod(0o555)
    before = sorted(prebuilt.rglob("*"))
    assert run(package) == "2.0 loaded"
    assert run(package, kind="complex128") == "2.0 compiled"
    assert run(package, kind="complex128") == "2.0 loaded"
    assert sorted(prebuilt.rglob("*")) == before
    assert list(home.rglob("*.kernel"))


def block_the_usual_folders(tmp_path, monkeypatch):
    """With a file in their way, since permissions would not stop root."""
    (blocked := tmp_path / "file").touch()
    for name in ("TRAPWAVE_CACHE_DIR", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(name, str(blocked / "inside"))
    return blocked


@pytest.mark.skipif(sys.platform == "win32", reason="the temporary folder is named by user id")
def test_folders_that_cannot_be_written_are_passed_over(tmp_path, monkeypatch):
    blocked = block_the_usual_folders(tmp_path, monkeypatch)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert cache.cache_folder() == tmp_path / f"trapwave-kernels-{os.getuid()}"
    monkeypatch.setenv("TRAPWAVE_CACHE_DIR", "~nobody-of-this-name/kernels")
    assert cache.cache_folder() == tmp_path / f"trapwave-kernels-{os.getuid()}"
    monkeypatch.setattr(tempfile, "tempdir", str(blocked))
    assert cache.cache_folder() is None


def test_a_kernel_runs_where_nothing_can_be_written(route, package, tmp_path, monkeypatch):
    blocked = block_the_usual_folders(tmp_path, monkeypatch)
    (package / "__pycache__").touch()
    script = f"import tempfile; tempfile.tempdir = {str(blocked)!r}{SCRIPT}"
    assert run(package, script) == "2.0 compiled"


def test_a_kernel_releases_the_gil(route, package):
    (package / "gil.py").write_text("""if True:
        from ctypes import CFUNCTYPE, c_int, c_void_p, cast, pythonapi
        from .jit.decorators import kernel

        holds_gil = CFUNCTYPE(c_int)(cast(pythonapi.PyGILState_Check, c_void_p).value)

        @kernel
        def held():
            return holds_gil()""")
    assert run(package, "from toy.gil import held; print('held:', held())").endswith("held: 0")


def test_a_kernel_neither_keeps_nor_frees_its_arrays(package):
    """Each routine holds arrays in one of the ways that the private route tells apart."""
    (package / "holding.py").write_text("""if True:
        import numpy as np
        from .jit.decorators import kernel, routine

        @routine
        def borrowing(rows):
            return rows[1][::2][0]

        @routine
        def returning(rows):
            return rows[1]

        @routine
        def making(rows):
            return borrowing(np.empty_like(rows)) > np.inf

        @routine
        def copying(rows):
            rows[0, 1:] = rows[0, :-1]

        @kernel
        def hold(rows):
            copying(rows)
            return borrowing(rows) + returning(rows)[1] + making(rows) + rows[0, 3]""")
    script = """if True:
        import os; os.environ["NUMBA_NRT_STATS"] = "1"
        import sys, numpy
        from numba.core.runtime import rtsys
        from toy.holding import hold

        hold(numpy.ones((2, 4)))  # the compiler's own frames hold these
        rows = numpy.arange(8.0).reshape(2, 4)
        before, value, counts = sys.getrefcount(rows), hold(rows), rtsys.get_allocation_stats()
        print(value, sys.getrefcount(rows) - before, counts.mi_alloc - counts.mi_free)"""
    assert run(package, script) == "11.0 0 0"


def test_the_collector_is_left_as_it_was_found():
    with collector_paused():
        with collector_paused():
            made = [[] for _ in range(10 * gc.get_threshold()[0])]
        assert not gc.isenabled()
    assert gc.isenabled()
    assert any(tracked is made for tracked in gc.get_objects())  # which leaves out frozen ones


def test_a_key_follows_every_form_of_import(tmp_path):
    forms = "from . import a\nif a:\n    from .b import (  # (so)\n x,\n)\nfrom .c import (\n d,\n)"
    (tmp_path / "c").mkdir()
    named = {tmp_path / name for name in ("a.py", "b.py", "c/d.py")}
    for path in (*named, tmp_path / "other.py"):
        path.touch()
    (tmp_path / "main.py").write_text(forms)
    assert set(cache._read_module(tmp_path / "main.py")[1]) == named


def test_an_untested_numba_takes_the_public_route(package, monkeypatch):
    monkeypatch.delenv("TRAPWAVE_JIT_ROUTE", raising=False)
    (package / "jit/private_route.py").write_text("raise ImportError('numba has moved on')")
    script = f"import numba; numba.__version__ = '0.680.0'{SCRIPT}"
    script += "assert numba.config.CACHE_DIR == '/theirs'"
    monkeypatch.setenv("NUMBA_CACHE_DIR", "/theirs")
    assert run(package, script) == "2.0 compiled"


def test_a_misspelt_route_is_refused(monkeypatch):
    monkeypatch.setenv("TRAPWAVE_JIT_ROUTE", "publik")
    with pytest.raises(ValueError, match="TRAPWAVE_JIT_ROUTE must be 'public' or 'private'"):
        decorators._choose_route()


def names_used(path):
    """Every dotted name that a file imports or spells out."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Attribute):
            yield ast.unparse(node)


def test_the_private_route_alone_reaches_into_numba():
    """The import contracts keep numba to this folder, but cannot tell its modules apart."""
    public = r"numba(\.(__version__|config|extending|njit|typeof|types)(\.[^_].*)?)?"
    public += r"|llvmlite\.(binding|ir)"
    reaching = {
        path.name
        for path in JIT.rglob("*.py")
        for name in names_used(path)
        if name.startswith(("numba", "llvmlite")) and not re.fullmatch(public, name)
    }
    assert reaching == {"private_route.py", "pipeline.py"}
