"""`trapwave init` and `trapwave materials`."""

import shlex
import shutil
import sys
from pathlib import Path
from textwrap import wrap
from typing import Annotated

from ...locations import CONFIGS
from ..errors import InputError
from .help import argument, option

_STARTER = Path(__file__).parents[1] / "config" / "starter.yaml"
_EXAMPLES = {path.stem: path for path in sorted((CONFIGS / "examples").glob("*.yaml"))}
_INDENT = " " * 4
_MAX_COLUMNS = 100


def init(
    path: Annotated[
        Path | None,
        argument("FILE", "The file to write: by default sweep.yaml, or the example's name."),
    ] = None,
    example: Annotated[
        str | None, option("--example NAME", f"A worked example: {', '.join(_EXAMPLES)}.")
    ] = None,
    force: Annotated[bool, option("--force", "Replace the file if it exists.")] = False,
) -> None:
    """Write a commented config to start from.

    Example:
      trapwave init --example permafrost
    """
    source, name = _STARTER, "sweep.yaml"
    if example is not None:
        source = _EXAMPLES.get(example.casefold().replace("_", "-").removesuffix(".yaml"), source)
        if source == _STARTER:
            raise InputError(f"there is no example {example!r}; choose from {', '.join(_EXAMPLES)}")
        name = source.name
    path = path or Path()
    if path.is_dir():
        path /= name
    if path.suffix.lower() in (".json", ".toml"):
        raise InputError(f"the config is YAML; name it {path.with_suffix('.yaml')}")
    if path.exists() and not force:
        raise InputError(f"{path} exists; choose another name, or replace it with --force")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(source.read_bytes())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place") from None
    print(f"Wrote {path}. Edit it, then: trapwave run {shlex.quote(str(path))} --output results")


def materials() -> None:
    """List the materials that a config can name, and their sources.

    Example:
      trapwave materials
    """
    from ..config.reference import MATERIAL_HEADINGS, material_rows

    rows = [MATERIAL_HEADINGS, *material_rows()]
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    for *short, summary, source in rows:
        start = "  ".join(map(str.ljust, short, widths))
        if not sys.stdout.isatty():  # one line a material, for grep
            print(f"{start}  {summary} [{source}]")
            continue
        columns = min(shutil.get_terminal_size().columns, _MAX_COLUMNS)
        lines = wrap(f"{summary} [{source}]", columns - len(_INDENT), break_on_hyphens=False)
        print(start.rstrip(), *lines, sep=f"\n{_INDENT}")


COMMANDS = [init, materials]
