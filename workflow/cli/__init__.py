"""The `trapwave` command. Each command imports its stage when it runs, to keep `--help` quick."""

import sys
import warnings
from typing import Annotated

import typer

from ...version import __version__
from ..errors import BAD_INPUT, FAILED, InputError, RunError
from ..progress import tell_of_compiling
from ..startup import tune_process
from . import atlas, config, export, field, fit, sweep
from .help import Command

app = typer.Typer(
    help="Trapped radio waves over layered ground.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (field, config, sweep, atlas, fit, export):
    for command in module.COMMANDS:
        app.command(cls=Command)(command)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"trapwave {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The options that come before a command."""


def _as_one_line(message: Warning | str, *_: object, **__: object) -> str:
    return f"Warning: {message}\n"


def main() -> None:
    tune_process()
    warnings.formatwarning = _as_one_line
    if sys.argv[1:2] != ["run"]:  # which says so in its own log
        tell_of_compiling()
    try:
        app(prog_name="trapwave")
    except (InputError, RunError, OSError) as error:
        print(f"trapwave: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
