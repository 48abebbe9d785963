"""The models. To add one, give it a package in this folder and a line in `MODELS`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module

from ..media import Grounds
from ..request import Request
from ..solution import Solution


@dataclass(frozen=True)
class Model:
    """A description light enough to read without importing any kernel."""

    module: str  # defines solve(grounds, request) -> Solution
    summary: str
    most_layers: int = 32
    has_near_field: bool = False
    caveats: Mapping[str, str] = field(default_factory=dict)  # by variable, for its `comment`

    def solve(self, grounds: Grounds, request: Request) -> Solution:
        return import_module(self.module, __name__).solve(grounds, request)


_FOCK_CAVEATS = {
    "hed_H_phi": "The TE term has the opposite sign to the exact solution's, which matters where a "
    "TE wave dominates. Use full-wave there."
}
MODELS = {
    "full-wave": Model(".full_wave", "exact modes of the layered sphere", has_near_field=True),
    "fock": Model(".fock", "the paper's model, with its errors corrected", caveats=_FOCK_CAVEATS),
    "fock-as-printed": Model(
        ".fock.as_printed", "the paper's model as printed", most_layers=1, caveats=_FOCK_CAVEATS
    ),
}
DEFAULT_MODEL = "full-wave"
