"""The `trapwave` command. Each command imports its stage when it runs, to keep `--help` quick."""

import sys

import typer

from ..errors import BAD_INPUT, FAILED, InputError, RunError
from ..startup import tune_process
from . import atlas, config, export, sweep

app = typer.Typer(
    help="Trapped radio waves over layered ground.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for group in (config, sweep, atlas, export):
    app.add_typer(group.commands)


def main() -> None:
    tune_process()
    try:
        app(prog_name="trapwave")
    except (InputError, RunError, OSError) as error:
        print(f"trapwave: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
