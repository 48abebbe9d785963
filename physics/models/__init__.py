"""The models. To add one, give it a package in this folder and a line in `MODELS`."""

from dataclasses import dataclass
from importlib import import_module

from ..corrections import FOCK_CORRECTIONS, FULL_WAVE_CORRECTIONS, Correction
from ..media import Grounds
from ..request import Request
from ..solution import Solution
from ..unknown_media import solve_the_known

MOST_LAYERS = 200


@dataclass(frozen=True)
class Model:
    """A description light enough to read without importing any kernel."""

    module: str  # defines solve(grounds, request) -> Solution
    summary: str
    most_layers: int = MOST_LAYERS
    has_near_field: bool = False
    corrections: tuple[Correction, ...] = ()

    def solve(self, grounds: Grounds, request: Request) -> Solution:
        solve = import_module(self.module, __name__).solve
        return solve_the_known(lambda known: solve(known, request), grounds)


MODELS = {
    "full-wave": Model(
        ".full_wave",
        "exact modes of the layered sphere",
        has_near_field=True,
        corrections=FULL_WAVE_CORRECTIONS,
    ),
    "fock": Model(
        ".fock", "the paper's model, with its errors corrected", corrections=FOCK_CORRECTIONS
    ),
    "fock-as-printed": Model(
        ".fock.as_printed",
        "the paper's model as printed",
        most_layers=1,
        corrections=FOCK_CORRECTIONS,
    ),
}
DEFAULT_MODEL = "full-wave"
