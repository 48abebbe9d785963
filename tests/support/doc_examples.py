"""Run the examples in a Markdown page or a docstring, as a reader would type them."""

import contextlib
import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]

_FENCED_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_LOOSE_MATCH = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_examples(page, directory, languages=("python", "pycon")):
    """Run the page's blocks in order inside `directory`, and return the names that they define.

    `page` is relative to the checkout. The Python blocks share their names. A `python` block must
    not raise. A `pycon` block (`>>>` prompts) or a `console` block (`$` prompts) must also print
    what the page shows, where `...` stands for any text. A `bash` block must succeed.
    """
    path = CHECKOUT / page
    text = path.read_text(encoding="utf-8")
    blocks = [block for block in _FENCED_BLOCK.finditer(text) if block[1] in languages]
    assert blocks, f"{page} has no block in {languages}"
    names = {"__name__": "__main__"}
    with contextlib.chdir(directory):
        for block in blocks:
            line = text.count("\n", 0, block.start(2))
            _RUNNERS[block[1]](block[2], path, line, names)
    return names


def run_docstring(function, directory, names):
    """Run the `>>>` examples of a docstring inside `directory`, with these names defined."""
    original = inspect.unwrap(function)
    path, line = Path(inspect.getfile(original)), original.__code__.co_firstlineno
    with contextlib.chdir(directory):
        _run_pycon(function.__doc__, path, line, dict(names))


def _run_python(source, path, line, names):
    # The blank lines make a traceback point at the page's own line.
    exec(compile("\n" * line + source, str(path), "exec"), names)


def _run_pycon(source, path, line, names):
    session = doctest.DocTestParser().get_doctest(source, names, path.name, str(path), line)
    complaints = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=_LOOSE_MATCH)
    runner.run(session, out=complaints.append, clear_globs=False)
    assert not complaints, "".join(complaints)
    names.update(session.globs)


def _run_bash(source, path, line, names):
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    finished = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", source],
        env=os.environ | {"PATH": search_path, "COLUMNS": "100"},
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 0, f"{path}:{line}: {source}\n{finished.stderr}"
    return finished.stdout


def _run_console(source, path, line, names):
    for exchange in re.split(r"^\$ ", source.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, _, shown = exchange.partition("\n")
        printed = _run_bash(command, path, line, names)
        matches = doctest.OutputChecker().check_output(shown, printed, _LOOSE_MATCH)
        assert matches, f"{path}:{line}: {command} printed\n{printed}"


_RUNNERS = {"python": _run_python, "pycon": _run_pycon, "bash": _run_bash, "console": _run_console}
