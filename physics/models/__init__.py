"""The models. To add one, give it a package in this folder and a line in `MODELS`."""

from dataclasses import dataclass
from importlib import import_module

from ..corrections import FOCK_CORRECTIONS, FULL_WAVE_CORRECTIONS, Correction
from ..jit.collector import collector_paused
from ..media import Grounds
from ..paths import Paths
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
    path_module: str | None = None  # defines sum_routes, if the model solves mixed paths

    def solve(self, grounds: Grounds | Paths, request: Request) -> Solution:
        if isinstance(grounds, Paths):
            if self.path_module is None:
                raise ValueError(f"{self.summary} does not cover mixed paths")
            with collector_paused():
                from ..segments import solve_paths  # which imports numba

                mixed = import_module(self.path_module, __name__).sum_routes
            return solve_paths(self.solve, mixed, grounds, request)
        with collector_paused():
            solve = import_module(self.module, __name__).solve
        return solve_the_known(lambda known: solve(known, request), grounds)


MODELS = {
    "full-wave": Model(
        ".full_wave",
        "exact modes of the layered sphere",
        has_near_field=True,
        corrections=FULL_WAVE_CORRECTIONS,
        path_module=".full_wave.paths",
    ),
    "fock": Model(
        ".fock",
        "the paper's model, with its errors corrected",
        corrections=FOCK_CORRECTIONS,
        path_module=".fock.paths",
    ),
    "fock-as-printed": Model(
        ".fock.as_printed",
        "the paper's model as printed",
        most_layers=1,
        corrections=FOCK_CORRECTIONS,
    ),
}
DEFAULT_MODEL = "full-wave"
