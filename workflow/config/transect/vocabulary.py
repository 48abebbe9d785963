"""What the heading of a transect's column means, beyond what it would in a table of cases."""

import re
from collections.abc import Collection

from ...reading.names import fold
from ...reading.tables.headings import split_heading
from ...reading.tables.vocabulary import Kind
from ..cases.vocabulary import CaseVocabulary
from ..measures import MEASURES, POSITION
from ..media import LOSSES
from ..schema import Config
from ..slots import SEGMENT

EXTENTS = ("position", "end", "length")  # the inputs that say where a row lies
MEDIUM = ("material", "permittivity", *LOSSES)

_LINES = ("path", "track", "profile", "transect")
_OTHER_HEADINGS = {
    "position": (
        *("distance", "dist", "start", "from", "chainage", "segment_start"),
        *("start_position", "start_distance", "cumulative_distance", "distance_from_source"),
        *(
            heading
            for line in _LINES
            for word in ("distance", "position")
            for heading in (f"{word}_along_{line}", f"along_{line}_{word}", f"{line}_{word}")
        ),
    ),
    "end": ("to", "segment_end", "end_position", "end_distance"),
    "length": ("segment_length", "section_length"),
    "earth_material": ("earth", "ground"),
    "coating_material": ("coating",),
    "earth_radius": ("radius",),
    "earth_refractivity": ("refractivity",),
}


class TransectVocabulary(CaseVocabulary):
    """On a path that `is_bare`, a plain `conductivity` or the like can only be the earth's."""

    dim = SEGMENT
    prefix = "row"

    def __init__(self, config: Config, has_cores: bool, is_bare: bool = False) -> None:
        self.is_bare = is_bare
        super().__init__(config.model_copy(update={"path": None}), has_cores)

    def _add_own_inputs(self, kinds: dict[str, Kind], aliases: dict[str, str]) -> None:
        kinds |= {"position": POSITION, "end": POSITION, "length": MEASURES["length"]}
        for name, headings in _OTHER_HEADINGS.items():
            aliases |= {other: name for other in headings if name in kinds and other not in kinds}
        aliases |= {key: f"earth_{key}" for key in MEDIUM if self.is_bare}

    def guesses(self, text: str) -> list[str]:
        name = fold(split_heading(text).name)
        if re.search(r"^(?:[dsx]|km|range|station|offset)(?:_|$)|dist|along|^pos", name):
            return ["position"]
        return super().guesses(text)

    def doubt_about(self, text: str, settled: Collection[str]) -> str | None:
        return super().doubt_about(text, {*settled, *EXTENTS})
