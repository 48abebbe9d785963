"""The models. To add one, give it a package in this folder and a line in `MODELS`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module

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
    # By variable; one that is not listed is at revision 1. Raise it when wrong values have been
    # corrected, and only then: every store that holds the variable will compute it again.
    revisions: Mapping[str, int] = field(default_factory=dict)

    def solve(self, grounds: Grounds, request: Request) -> Solution:
        solve = import_module(self.module, __name__).solve
        return solve_the_known(lambda known: solve(known, request), grounds)


_FOCK_REVISIONS = {"hed_H_phi": 2}  # revision 1 has the wrong sign in its TE term
MODELS = {
    "full-wave": Model(".full_wave", "exact modes of the layered sphere", has_near_field=True),
    "fock": Model(
        ".fock", "the paper's model, with its errors corrected", revisions=_FOCK_REVISIONS
    ),
    "fock-as-printed": Model(
        ".fock.as_printed", "the paper's model as printed", most_layers=1, revisions=_FOCK_REVISIONS
    ),
}
DEFAULT_MODEL = "full-wave"
