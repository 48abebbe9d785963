"""The arguments and options that several commands share."""

from enum import StrEnum
from typing import Annotated

from ..errors import InputError
from .help import argument, option


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


Directory = Annotated[str, argument("DIR", "A run's directory, or a store or its URL.")]
Style = Annotated[
    Format, option("--format -f table|csv|json", "How to print.", case_sensitive=False)
]
Power = Annotated[str, option("--power POWER", "Radiated, in W, kW, dBm or dBW.")]
Component = Annotated[
    str | None, option("--component NAME", "Such as vmd_E_phi. By default ved_E_r, if it is held.")
]
USUAL_POWER = "1 kW"


def by_name(assignments: list[str] | None) -> dict[str, list[str]]:
    """The values of NAME=VALUE words. A name that is repeated has several."""
    given: dict[str, list[str]] = {}
    for assignment in assignments or ():
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not name or not value:
            raise InputError(
                f"{assignment!r} is not NAME=VALUE; write, for example, frequency=100kHz, "
                'or "frequency=100 kHz" in quotes'
            )
        given.setdefault(name, []).append(value)
    return given
