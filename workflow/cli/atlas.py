"""`trapwave lookup`, `best` and `windows`."""

from typing import TYPE_CHECKING, Annotated, Any

from ..errors import InputError
from .help import argument, option
from .options import USUAL_POWER, Component, Directory, Format, Power, Style, by_name

if TYPE_CHECKING:
    import xarray as xr

    from ..atlas import Atlas


Polarization = Annotated[str | None, option("--polarization -p TM|TE", "Show only this one.")]
AxisName = Annotated[str, argument("AXIS", "The input to run along.")]


def lookup(
    directory: Directory,
    values: Annotated[
        list[str] | None,
        argument(
            "NAME=VALUE",
            "Each input that varies in the sweep. Repeat a name for several points. For the "
            "field, add a distance, and any heights, azimuth and components.",
        ),
    ] = None,
    polarization: Polarization = None,
    power: Power = USUAL_POWER,
    style: Style = Format.TABLE,
) -> None:
    """Give the regime, or the field, at points on or off a sweep's grid.

    Example:
      trapwave lookup results frequency=100kHz thickness=42m distance=300km
    """
    from ..atlas import open_atlas
    from ..config import read_power
    from .printing import show_fields, show_lookup

    given, watts = _by_name(values, polarization), read_power(power)
    if "component" in given:
        given["components"] = [*given.get("components", ()), *given.pop("component")]
    atlas = open_atlas(directory)
    found = atlas.lookup(**given)
    if "distance" in found.coords:
        show_fields(found, _inputs(atlas, found, given), watts, style)
    else:
        show_lookup(found, _inputs(atlas, found, given), style)


def best(
    directory: Directory,
    axis: AxisName,
    values: Annotated[
        list[str] | None,
        argument(
            "NAME=VALUE", "A distance, each other input that varies in the sweep, and any heights."
        ),
    ] = None,
    component: Component = None,
    power: Power = USUAL_POWER,
    style: Style = Format.TABLE,
) -> None:
    """Find the value on one axis that gives the greatest gain over bare ground.

    Example:
      trapwave best results thickness frequency=100kHz distance=300km
    """
    from ..atlas import open_atlas
    from ..config import read_power
    from .printing import show_fields

    given, watts = by_name(values), read_power(power)
    _check_axis(axis)
    component = given.pop("component", [component])[-1]
    atlas = open_atlas(directory)
    found = atlas.best(axis, component=component, **given)
    show_fields(found, _inputs(atlas, found, given), watts, style)


def windows(
    directory: Directory,
    axis: AxisName,
    values: Annotated[
        list[str] | None, argument("NAME=VALUE", "Each other input that varies in the sweep.")
    ] = None,
    polarization: Polarization = None,
    resolution: Annotated[
        float,
        option(
            "--resolution SHARE", "Leave out windows narrower than this share of their position."
        ),
    ] = 1e-4,
    style: Style = Format.TABLE,
) -> None:
    """List the intervals of each regime along one axis of a sweep.

    Example:
      trapwave windows results thickness frequency=100kHz
    """
    from ..atlas import open_atlas
    from .printing import show_rows

    given = _by_name(values, polarization)
    _check_axis(axis)
    if "resolution" in given:
        raise InputError("resolution is an option; write it as --resolution")
    found = open_atlas(directory).windows(axis, resolution=resolution, **given)
    show_rows(found, ["polarization", "regime", "start", "stop"], style)


def _by_name(assignments: list[str] | None, polarization: str | None) -> dict[str, Any]:
    chosen = [f"polarization={polarization}"] if polarization else []
    return by_name([*chosen, *(assignments or ())])


def _check_axis(axis: str) -> None:
    if "=" in axis:
        raise InputError("give DIR, then the axis, then NAME=VALUE for each other input")


def _inputs(atlas: "Atlas", found: "xr.Dataset", given: dict[str, Any]) -> list[str]:
    """The columns that say which point a row is: the sweep's axes, and any label that was given."""
    from ..reading.names import fold

    dims, typed = [str(dim) for dim in atlas.dataset["status"].dims], set(map(fold, given))
    labels = [
        str(name)
        for name, coordinate in found.coords.items()
        if coordinate.dims == ("point",) and coordinate.dtype.kind != "f" and fold(name) in typed
    ]
    return list(dict.fromkeys([*dims, *labels]))


COMMANDS = [lookup, best, windows]
