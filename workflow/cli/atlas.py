"""`trapwave lookup` and `trapwave windows`."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from ..errors import InputError

commands = typer.Typer()


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Directory = Annotated[
    str, typer.Argument(metavar="DIR", help="The output of `trapwave run`, or a store's URL.")
]
Polarization = Annotated[
    str | None, typer.Option("--polarization", "-p", metavar="TM|TE", help="Show only this one.")
]
Style = Annotated[
    Format, typer.Option("--format", "-f", case_sensitive=False, help="How to print.")
]


@commands.command(epilog="Example: trapwave lookup results frequency=100kHz thickness=42m")
def lookup(
    directory: Directory,
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=VALUE]...",
            help="Each input that varies in the sweep. Repeat a name for several points.",
        ),
    ] = None,
    polarization: Polarization = None,
    style: Style = Format.TABLE,
) -> None:
    """Give the regime and the trapped mode at points on or off a sweep's grid."""
    from ..atlas import open_atlas
    from .printing import show_lookup

    given = _by_name(values, polarization)
    atlas = open_atlas(directory)
    inputs = [str(dim) for dim in atlas.dataset["status"].dims]
    show_lookup(atlas.lookup(**given), inputs, style)


@commands.command(epilog="Example: trapwave windows results thickness frequency=100kHz")
def windows(
    directory: Directory,
    axis: Annotated[str, typer.Argument(metavar="AXIS", help="The input to run along.")],
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=VALUE]...", help="Each other input that varies in the sweep."
        ),
    ] = None,
    polarization: Polarization = None,
    resolution: Annotated[
        float, typer.Option(help="Leave out windows narrower than this share of their position.")
    ] = 1e-4,
    style: Style = Format.TABLE,
) -> None:
    """List the intervals of each regime along one axis of a sweep."""
    from ..atlas import open_atlas
    from .printing import show_windows

    given = _by_name(values, polarization)
    if "=" in axis or "resolution" in given:
        raise InputError("give DIR, then the axis, then NAME=VALUE for each other input")
    found = open_atlas(directory).windows(axis, resolution=resolution, **given)
    show_windows(found, style)


def _by_name(assignments: list[str] | None, polarization: str | None) -> dict[str, Any]:
    given = {"polarization": [polarization]} if polarization else {}
    for assignment in assignments or ():
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not name or not value:
            raise InputError(
                f"{assignment!r} is not NAME=VALUE; write, for example, frequency=100kHz, "
                'or "frequency=100 kHz" in quotes'
            )
        given.setdefault(name, []).append(value)
    return given
