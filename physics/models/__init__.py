"""The models. To add one, give it a package in this folder and a line in `MODELS`."""

from dataclasses import dataclass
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

    def solve(self, grounds: Grounds, request: Request) -> Solution:
        return import_module(self.module, __name__).solve(grounds, request)


MODELS = {
    "full-wave": Model(".full_wave", "exact modes of the layered sphere", has_near_field=True),
    "fock": Model(".fock", "the paper's model, with its errors corrected"),
    "fock-as-printed": Model(".fock.as_printed", "the paper's model as printed", most_layers=1),
}
DEFAULT_MODEL = "fock"
