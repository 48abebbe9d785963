"""The kernel cache, tried on a small package that uses a copy of the real decorators."""

import os
import shutil
import subprocess
import sys
import tempfile

import pytest

from trapwave.physics.jit import decorators, linking

CALLEE = "from .decorators import inline\n@inline\ndef scaled(x):\n    return {} * x\n"
CALLER = """from .callee import scaled
from .decorators import kernel
@kernel
def answer(x):
    return scaled(x)
"""
SCRIPT = """from toy.caller import answer
print(answer(1.0), "loaded" if answer.stats.cache_hits else "compiled")
"""


def make_package(home):
    package = home / "toy"
    package.mkdir(parents=True)
    for module in (decorators, linking):
        shutil.copy(module.__file__, package)
    (package / "callee.py").write_text(CALLEE.format(2))
    (package / "caller.py").write_text(CALLER)
    return package


def start(package, cache):
    environment = os.environ | {"TRAPWAVE_CACHE_DIR": str(cache), "NUMBA_DISABLE_JIT": "0"}
    command = [sys.executable, "-B", "-c", SCRIPT]
    return subprocess.Popen(
        command, cwd=package.parent, env=environment, stdout=subprocess.PIPE, text=True
    )


def outcome(process):
    return process.communicate(timeout=120)[0].strip()


def test_the_life_of_a_cached_kernel(tmp_path):
    cache = tmp_path / "cache"
    package, elsewhere = make_package(tmp_path / "a"), make_package(tmp_path / "b")
    (elsewhere / "unrelated.py").write_text("x = 1\n")
    # Two installs that start together compile once between them.
    together = [start(package, cache), start(elsewhere, cache)]
    assert sorted(map(outcome, together)) == ["2.0 compiled", "2.0 loaded"]

    (stored,) = cache.glob("*.kernel")
    stored.write_bytes(stored.read_bytes()[:-100])  # as if killed while writing
    assert outcome(start(package, cache)) == "2.0 compiled"

    (package / "callee.py").write_text(CALLEE.format(3))
    assert outcome(start(package, cache)) == "3.0 compiled"


@pytest.mark.skipif(sys.platform == "win32", reason="the temporary folder is named by user id")
def test_folders_that_cannot_be_written_are_passed_over(tmp_path, monkeypatch):
    (blocked := tmp_path / "file").touch()
    for name in ("TRAPWAVE_CACHE_DIR", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(name, str(blocked / "inside"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert decorators.cache_folder() == tmp_path / f"trapwave-kernels-{os.getuid()}"
    monkeypatch.setattr(tempfile, "tempdir", str(blocked))
    assert decorators.cache_folder() is None
