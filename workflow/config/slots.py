"""Every input that a config could give: its name, its key, and where on the path it applies."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..reading.names import fold
from ..reading.refusal import KeyPath, Refusal
from ..reading.tables.vocabulary import Kind
from .axes import AxisValues
from .measures import MEASURES
from .media import EVERY_SEGMENT, Medium, Segments, own_media, segment_names, top_media
from .schema import GEOMETRY_AXES, SPHERE_KEYS, Config

SEGMENT, LAYER = "segment", "layer"  # the dimensions within one path
TRANSECT_LENGTH = f"{SEGMENT}_length"


@dataclass(eq=False)
class Slot:
    """The place for one input, which the config or a table may fill."""

    name: str  # of its coordinate, such as pack_snow_thickness
    key: str  # what it is, such as thickness
    kind: Kind  # what reads its values
    path: KeyPath  # where the config gives it
    given: AxisValues  # what the config gives there, or None
    segments: Segments
    medium: Medium | None  # the layer or earth that it describes

    @property
    def is_of_coating(self) -> bool:
        return self.medium is not None and not self.medium.is_earth


def ground_slots(config: Config, top: list[Medium] | None = None) -> dict[str, Slot]:
    """By name, in the order of the dimensions. `top` stands in for the config's top media."""
    shared = [slot for medium in top or top_media(config) for slot in slots_of(medium)]
    slots = [_slot("frequency", ("frequency",), config.frequency)]
    taken = {fold(slot.name) for slot in shared}
    for slot in _slots_of_segments(config):
        if fold(slot.name) in taken:
            reason = f"two things would be called {slot.name}; rename this segment, or a layer"
            raise Refusal(reason, *slot.path[:2], "name")
        taken.add(fold(slot.name))
        slots.append(slot)
    return {slot.name: slot for slot in (*slots, *shared)}


def geometry_slots(config: Config) -> dict[str, Slot]:
    """Where the source and the receiver stand."""
    return {
        axis: _slot(axis, ("fields", axis), getattr(config.fields, axis, None))
        for axis in GEOMETRY_AXES
    }


def slots_of(medium: Medium) -> Iterator[Slot]:
    for key in medium.keys:
        name, given = medium.coordinate(key), getattr(medium.section, key, None)
        where = (EVERY_SEGMENT, None) if key in SPHERE_KEYS else (medium.segments, medium)
        yield Slot(name, key, medium.kind(key), (*medium.path, key), given, *where)


def _slots_of_segments(config: Config) -> Iterator[Slot]:
    if config.path is not None and not config.listed_segments:
        yield _slot(TRANSECT_LENGTH, ("path", "length"), None)
    for at, (name, media) in enumerate(zip(segment_names(config), own_media(config), strict=True)):
        yield _slot(f"{name}_length", ("path", at, "length"), config.path[at].length, [at])
        for medium in media:
            yield from slots_of(medium)


def _slot(name: str, path: KeyPath, given: AxisValues, segments: Segments = EVERY_SEGMENT) -> Slot:
    key = str(path[-1])
    return Slot(name, key, MEASURES[key], path, given, segments, None)
