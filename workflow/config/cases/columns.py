"""What the heading of a column means: an input with its unit, or a label to carry along."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import fields
from difflib import get_close_matches

from ....physics.components import COMPONENTS
from ....physics.models import MOST_LAYERS
from ....physics.solution import Modes
from ...reading.names import fold
from ...reading.refusal import Refusal
from ...reading.tables.headings import LONGEST_HEADING, Heading, split_heading
from ...reading.units import conversion
from ..measures import quantity_of
from ..places import Place, input_names, places_of
from ..schema import Config, Earth, Fields, Layer

_DATASET_NAMES = {
    *(
        f"{name}{part}"
        for name in (*(field.name for field in fields(Modes)), *COMPONENTS)
        for part in ("", "_real", "_imag", "_amplitude", "_phase")  # as an export names them
    ),
    *Fields.known_keys(),
    *("polarization", "mode", "field_status", "point", "branch", "trapwave"),
}
_MEDIUM_KEYS = (*Layer.known_keys(), *Earth.known_keys())


class Headings:
    """The inputs that a table may give for this config."""

    def __init__(self, config: Config) -> None:
        self.config = config
        places = places_of(config)
        if config.coating is None:  # then the table may bring its own
            names = ["coating", *(f"layer{n}" for n in range(1, MOST_LAYERS + 1))]
            places = [*(Place(name, (), None) for name in names), *places]
        self.inputs = {fold(name): name for name in input_names(places)}
        if "thickness" in self.inputs:
            self.inputs["coating_thickness"] = "thickness"

    def input_of(self, text: str) -> Heading | None:
        name, unit = split_heading(text)
        if found := self.inputs.get(fold(name).strip("#_:")):
            return Heading(found, unit)
        for gap in re.finditer(r"[\s_,/]+(?:in\s+)?", "" if unit else name):  # as in thickness_cm
            found, unit = self.inputs.get(fold(name[: gap.start()])), name[gap.end() :]
            if found and unit and is_unit(unit, found):
                return Heading(found, unit)
        return None

    def config_for(self, given: Collection[str]) -> Config:
        """The config with the coating that the table's columns imply, if it has none itself."""
        if self.config.coating is not None:
            return self.config
        numbers = [int(match[1]) for name in given if (match := re.match(r"layer(\d+)_", name))]
        is_coated = any(name.startswith(("thickness", "coating_")) for name in given)
        if numbers and is_coated:
            raise Refusal("the table mixes coating and layer1 columns; use one style", "cases")
        coating = Layer.read({}) if is_coated else [Layer.read({})] * max(numbers, default=0)
        return self.config.model_copy(update={"coating": coating or None})

    def label_name(self, text: str, taken: Collection[str]) -> str:
        """A name that stores can hold, and that nothing else in the dataset has."""
        for candidate in (split_heading(text).name, text[:LONGEST_HEADING]):
            name = re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFC", candidate)).strip("_-")
            name = name[:60] or "column"
            if fold(name) == "case":
                name = "case"
            if name.casefold() in map(str.casefold, _DATASET_NAMES) or fold(name) in self.inputs:
                name = f"case_{name}"
            if name.casefold() not in map(str.casefold, taken):
                return name
        raise Refusal("this heading is repeated; rename or remove one of the columns")

    def doubt_about(self, text: str) -> str | None:
        """Why a label might have been meant as an input."""
        name = fold(split_heading(text).name)
        if name in Fields.known_keys():
            return f"Only fields.{name} in the config sets the {name.replace('_', ' ')}."
        stems = [name, name.rpartition("_")[0]]
        close = [match for stem in stems for match in get_close_matches(stem, self.inputs, 1, 0.8)]
        keys = [key for stem in stems for key in _keys_like(stem)]
        alike = [known for key in keys[:1] for known in self.inputs if known.endswith(key)]
        # A bare `conductivity` may be the top layer's or the earth's, so offer both.
        is_bare = bool(alike) and "_" not in name
        meant = alike[:1] + alike[-1:] if is_bare or not close else close[:1]
        meant = meant or ["frequency"] * name.startswith("freq")
        names = dict.fromkeys(f"'{self.inputs[known]}'" for known in meant)
        return f"Did you mean {' or '.join(names)}?" if names else None

    def check_layers_are_known(self, labels: Iterable[str]) -> None:
        """The order of the columns is no safe guide to the order of the layers."""
        names = {fold(split_heading(text).name) for text in labels}
        for layer in (name.removesuffix("_thickness") for name in names):
            if (
                f"{layer}_thickness" in names
                and {f"{layer}_permittivity", f"{layer}_material"} & names
            ):
                raise Refusal(
                    f"the table describes a layer '{layer}' that the config lacks; list the "
                    f"layers top first, as in coating: [{{name: {layer}}}]",
                    "cases",
                )


def _keys_like(name: str) -> list[str]:
    keys = [key for key in _MEDIUM_KEYS if key != "name"]
    return get_close_matches(name.rpartition("_")[2], keys, 1, 0.7)


def is_unit(typed: str, name: str) -> bool:
    if name.endswith("_material") or len(typed) > LONGEST_HEADING:
        return False
    with suppress(Refusal):
        return conversion(typed, quantity_of(name).unit) is not None
    return True  # an ambiguous one, which is refused when the column is read
