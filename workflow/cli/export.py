"""`trapwave export`."""

from pathlib import Path
from typing import Annotated

import typer

from .help import example
from .options import USUAL_POWER, Component, Directory, Power

commands = typer.Typer()


@commands.command(
    epilog=example(
        "export results ice.csv --variables regime,field_strength,gain",
        "--select frequency=100kHz --power 5kW",
    )
)
def export(
    directory: Directory,
    output: Annotated[
        Path, typer.Argument(metavar="FILE", help="The file to write: .nc, .csv or .parquet.")
    ],
    variables: Annotated[
        list[str] | None,
        typer.Option(
            "--variables",
            metavar="A,B",
            help="Variables, sources, or derived quantities such as field_strength, gain and "
            "reach. By default all that is stored.",
        ),
    ] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(
            "--select",
            metavar="NAME=VALUE",
            help="Or NAME=LOW:HIGH, or 'NAME=[A, B]', with units. May be repeated.",
        ),
    ] = None,
    power: Power = USUAL_POWER,
    component: Component = None,
    level: Annotated[
        str | None, typer.Option("--level", metavar="LEVEL", help="For reach, in dB(µV/m).")
    ] = None,
    loss: Annotated[
        str | None, typer.Option("--loss", metavar="LOSS", help="For range_to_loss, in dB.")
    ] = None,
    polar: Annotated[
        bool, typer.Option("--polar", help="Amplitude and phase, not real and imaginary parts.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a sweep, or part of it, as NetCDF, CSV or Parquet."""
    from ..export import export_store
    from ..quantities import Options

    options = Options(power, component, level, loss)
    sizes = export_store(directory, output, variables or (), select or (), polar, force, options)
    shape = " × ".join(f"{size} {dim}" for dim, size in sizes.items())
    print(f"Wrote {output} ({shape or 'one point'}).")
