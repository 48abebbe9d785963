"""`trapwave export`."""

from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command(
    epilog="Example: trapwave export results ice.csv --variables regime --select frequency=100kHz"
)
def export(
    directory: Annotated[str, typer.Argument(help="A run's directory, a store, or its URL.")],
    output: Annotated[Path, typer.Argument(help="The file to write: .nc, .csv or .parquet.")],
    variables: Annotated[
        list[str] | None,
        typer.Option("--variables", help="Variables or sources, parted by commas. Default: all."),
    ] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(
            "--select", help="NAME=VALUE, NAME=LOW:HIGH or 'NAME=[A, B]', with units. Repeatable."
        ),
    ] = None,
    polar: Annotated[
        bool, typer.Option("--polar", help="Amplitude and phase, not real and imaginary parts.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a sweep, or part of it, as NetCDF, CSV or Parquet."""
    from ..export import export_store

    sizes = export_store(directory, output, variables or (), select or (), polar, force)
    shape = " × ".join(f"{size} {dim}" for dim, size in sizes.items())
    print(f"Wrote {output} ({shape or 'one point'}).")
