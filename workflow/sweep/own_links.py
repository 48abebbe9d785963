"""Rows of a table that have their own distance and heights, and the calls of a model they need.

A model solves every one of some grounds at every combination of some distances and heights. The
rows are gathered into such calls so that no link is solved that no row wants.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ...physics.arrays import Flags, Integers, Reals
from ...physics.media import Grounds
from ...physics.paths import Paths
from ..grid.sweep import LINK_AXES

_Values = tuple[float, ...]


@dataclass(frozen=True)
class LinkedGrounds:
    grounds: Grounds | Paths
    links: Mapping[str, Reals]  # over the grounds: the distance, and any heights from the table

    def __len__(self) -> int:
        return len(self.grounds)

    def __getitem__(self, chosen: slice | Integers | Flags) -> "LinkedGrounds":
        links = {axis: values[chosen] for axis, values in self.links.items()}
        return LinkedGrounds(self.grounds[chosen], links)


class Call(NamedTuple):
    grounds: Grounds | Paths
    axes: dict[str, Reals]  # in rising order
    rows: Integers  # those that it serves
    places: dict[str, Integers]  # of each of those rows, along `ground` and each of the axes


def calls_for(linked: LinkedGrounds) -> list[Call]:
    columns = [linked.links.get(axis, np.zeros(len(linked))).tolist() for axis in LINK_AXES]
    shared: dict[tuple[_Values, ...], list[list[int]]] = defaultdict(list)
    for rows in _rows_by_ground(linked.grounds):
        for axes, some in _grids(rows, *columns):
            shared[axes].append(some)
    calls = []
    for axes, groups in shared.items():
        served = np.concatenate(groups)
        own = {a: np.array(v) for a, v in zip(LINK_AXES, axes, strict=True) if a in linked.links}
        places = {axis: own[axis].searchsorted(linked.links[axis][served]) for axis in own}
        places["ground"] = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        calls.append(Call(linked.grounds[np.array([g[0] for g in groups])], own, served, places))
    return calls


def _rows_by_ground(grounds: Grounds | Paths) -> list[list[int]]:
    arrays = (getattr(grounds, field.name) for field in fields(grounds))
    table = np.hstack([array.reshape(len(array), array[:1].size) for array in arrays])
    groups = defaultdict(list)
    for row, values in enumerate(table):
        groups[values.tobytes()].append(row)
    return list(groups.values())


def _grids(
    rows: list[int], distance: list[float], source: list[float], receiver: list[float]
) -> Iterator[tuple[tuple[_Values, ...], list[int]]]:
    """One ground's rows as full grids of links: a radial, a mast, or a radial of masts."""
    radials = defaultdict(list)
    for row in rows:
        radials[source[row], receiver[row]].append(row)

    def among(column: list[float], some: list[int]) -> _Values:
        return tuple(sorted({column[row] for row in some}))

    masts, grids = defaultdict[object, list[int]](list), defaultdict[object, list[int]](list)
    for some in radials.values():
        masts[among(distance, some), source[some[0]]] += some
    for some in masts.values():
        grids[among(distance, some), among(receiver, some)] += some
    for some in grids.values():
        yield (among(distance, some), among(source, some), among(receiver, some)), some
