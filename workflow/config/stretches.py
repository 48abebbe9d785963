"""`path:` as a row of places: what each segment has of its own, and what it takes from the top."""

from dataclasses import dataclass

from ...physics.models import MODELS
from ...physics.paths import PATH_SOURCES
from ..reading.names import fold
from ..reading.refusal import KeyPath, Refusal, shown
from ..reading.tables.vocabulary import Kind
from .measures import QUANTITIES
from .places import Place, kinds_of, layers_of, places_of
from .schema import Config

SEGMENT = "segment"  # the dimension


@dataclass(frozen=True)
class Stretch:
    """One segment of a list, or all the rows of a transect, which share their places."""

    name: str
    path: KeyPath
    places: list[Place]  # top first, ending with the earth

    @property
    def length(self) -> str:
        """The name of that coordinate."""
        return f"{self.name}_length"

    @property
    def own_places(self) -> list[Place]:
        return [place for place in self.places if place.segment]


def stretches_of(config: Config) -> list[Stretch]:
    """From the source outward. A uniform ground has none."""
    if config.path is None:
        return []
    *top_layers, top_earth = top = places_of(config)
    if not isinstance(config.path, list):
        return [Stretch(SEGMENT, ("path",), top)]
    stretches: dict[str, Stretch] = {}
    for i, segment in enumerate(config.path):
        name, path = segment.name or f"{SEGMENT}{i + 1}", ("path", i)
        if fold(name) in stretches:
            raise Refusal(f"two segments are named {shown(name)}; rename one", *path, "name")
        layers = top_layers
        if segment.coating is not None:
            layers = layers_of(segment.coating, config.model, path, name)
        earth = (
            Place("earth", (*path, "earth"), segment.earth, name) if segment.earth else top_earth
        )
        stretches[fold(name)] = Stretch(name, path, [*layers, earth])
    return list(stretches.values())


def every_place(config: Config, stretches: list[Stretch]) -> list[Place]:
    """The segments' own, and then those at the top of the config."""
    return [*(place for stretch in stretches for place in stretch.own_places), *places_of(config)]


def input_kinds(top: list[Place], stretches: list[Stretch]) -> dict[str, Kind]:
    """Every input that a sweep could have, in the order of the dimensions."""
    shared = kinds_of(top)
    kinds: dict[str, Kind] = {"frequency": QUANTITIES["frequency"]}
    taken = set(map(fold, shared))
    for stretch in stretches:
        own: list[tuple[str, Kind]] = [(stretch.length, QUANTITIES["length"])]
        own += [one for place in stretch.own_places for one in kinds_of([place]).items()]
        for name, kind in own:
            if fold(name) in taken:
                reason = f"two things would be called {name}; rename this segment, or a layer"
                raise Refusal(reason, *stretch.path, "name")
            taken.add(fold(name))
            kinds[name] = kind
    return kinds | shared


def check_path_is_solved(config: Config) -> None:
    if MODELS[config.model].path_module is None:
        others = " or ".join(name for name, model in MODELS.items() if model.path_module)
        raise Refusal(f"{config.model} does not solve mixed paths; choose {others}", "model")
    for name in config.fields.components if config.fields else ():
        if name[:3] not in PATH_SOURCES:
            raise Refusal(
                f"{name[:3]} is a horizontal dipole, and is not solved along a path, where each "
                f"junction would mix its two polarizations; choose {' or '.join(PATH_SOURCES)}",
                "fields",
                "components",
            )
