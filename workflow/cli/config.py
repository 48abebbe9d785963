"""`trapwave init` and `trapwave materials`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError

commands = typer.Typer()

_STARTER = Path(__file__).parents[1] / "config" / "starter.yaml"


@commands.command(epilog="Example: trapwave init ice.yaml")
def init(
    path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("sweep.yaml"),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented config to start from."""
    if path.is_dir():
        path /= "sweep.yaml"
    if path.suffix.lower() in (".json", ".toml"):
        raise InputError(f"the starter config is YAML; name it {path.with_suffix('.yaml')}")
    if path.exists() and not force:
        raise InputError(f"{path} exists; choose another name, or replace it with --force")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_STARTER.read_bytes())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place") from None
    print(f"Wrote {path}. Edit it, then: trapwave run {shlex.quote(str(path))} --output results")


@commands.command(epilog="Example: trapwave materials")
def materials() -> None:
    """List the materials that a config can name, as in `earth: {material: sea-water}`."""
    from rich.console import Console
    from rich.table import Table

    from ..config.reference import MATERIAL_HEADINGS, material_rows

    table = Table(*MATERIAL_HEADINGS, box=None, pad_edge=False)
    table.columns[0].no_wrap = True
    for row in material_rows():
        table.add_row(*row)
    console = Console(markup=False, highlight=False)
    if not console.is_terminal:
        console.width = 250  # one line a material, for grep
    console.print(table)
