"""Solving for the fields of any list of links, in as few calls of the model as they allow."""

import warnings
from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...physics.arrays import Codes, Complexes, Integers, Reals
from ...physics.components import COMPONENTS
from ...physics.media import Grounds
from ...physics.models import MODELS
from ...physics.paths import Paths
from ...physics.request import Geometry, Request
from ...physics.solution import Solution
from ...physics.status import Status
from ..sweep.interruption import stages
from ..sweep.pieces import pieces

Block = TypeVar("Block", Grounds, Paths)

_MOST_DISTANCES = 4096  # in one call, so that Ctrl-C need not wait for long


def distinct_rows(*columns: NDArray[Any]) -> tuple[Integers, Integers]:
    """Where each distinct row first stands, in that order, and which of them each row is."""
    rows = np.ascontiguousarray(np.column_stack(columns))
    as_bytes = rows.view(f"V{rows[0].nbytes}").ravel()
    _, first, which = np.unique(as_bytes, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[which]


def distinct_grounds(grounds: Block) -> tuple[Block, Integers]:
    """Each ground or path once, and which of those each of the given ones is."""
    columns = (getattr(grounds, field.name).reshape(len(grounds), -1) for field in fields(grounds))
    first, which = distinct_rows(*columns)
    return grounds[first], which


def solutions(model: str, grounds: Grounds | Paths, request: Request) -> Iterator[Solution]:
    for piece in pieces(model, grounds, request):
        yield MODELS[model].solve(grounds[piece], request)


def request_for(component: str) -> Request:
    """One component, and as few modes beside it as can be asked for."""
    return Request((next(iter(COMPONENTS[component].terms)).polarization,), 1, (component,))


def solve_links(
    model: str, request: Request, grounds: Grounds | Paths, which: Integers, *geometry: Reals
) -> tuple[Complexes, Codes]:
    """The request's one component, and its status, on links given by arrays of one shape.

    `which` is each link's ground, and `geometry` its distance, both heights and azimuth.
    """
    (component,) = request.components
    ground, distance, *rest = (np.ravel(array) for array in (which, *geometry))
    field, status = np.empty(len(ground), complex), np.empty(len(ground), np.uint8)
    for members in stages(_blocks(ground, distance, *rest)):
        some, row = np.unique(ground[members], return_inverse=True)
        distances, column = np.unique(distance[members], return_inverse=True)
        block = replace(request, geometry=Geometry(distances, *(a[members[:1]] for a in rest)))
        parts = [part.fields for part in solutions(model, grounds[some], block) if part.fields]
        values = np.concatenate([part.components[component] for part in parts])
        field[members] = values[row, column, 0, 0, 0]
        status[members] = np.concatenate([part.status for part in parts])[row, column, 0, 0]
    return field.reshape(which.shape), status.reshape(which.shape)


def _blocks(ground: Integers, distance: Reals, *rest: Reals) -> list[Integers]:
    """Sets of links that are every one of some grounds at every one of some distances."""
    blocks: dict[bytes, list[Integers]] = {}
    for (_, *key), members in pd.Series(ground).groupby([ground, *rest]).indices.items():
        for start in range(0, len(members), _MOST_DISTANCES):
            some = members[start : start + _MOST_DISTANCES]
            blocks.setdefault(np.r_[key, distance[some]].tobytes(), []).append(some)
    return [np.concatenate(block) for block in blocks.values()]


def warn_of_failures(what: str, status: Codes) -> None:
    if causes := [Status(code).name.lower() for code in np.unique(status) if code]:
        warnings.warn(f"{what} is NaN at some points: {', '.join(causes)}", stacklevel=1)
