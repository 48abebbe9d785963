"""Fock's model, which is the paper's: the ground's impedance is fixed at grazing incidence."""

from ...impedance import impedance_parameter
from ...media import Grounds
from ...request import Request
from ...solution import Solution
from .modes.roots import mode_roots
from .solver import solve_with

__all__ = ["mode_roots", "solve"]


def solve(grounds: Grounds, request: Request) -> Solution:
    return solve_with(impedance_parameter, grounds, request)
