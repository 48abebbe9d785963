"""The `trapwave` command. Each command imports its stage when it runs, to keep `--help` quick."""

import atexit
import gc
import sys

import typer

from ..errors import BAD_INPUT, FAILED, InputError, RunError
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
    # The libraries make millions of objects that live to the end. Searching those for cycles, as
    # they load and again at exit, would take a quarter of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="trapwave")
    except (InputError, RunError, OSError) as error:
        print(f"trapwave: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
