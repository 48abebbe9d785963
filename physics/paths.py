"""A block of mixed paths: rows of uniform segments on one smooth sphere."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Flags, Integers, Reals
from .media import Grounds


@dataclass(frozen=True)
class Paths:
    """Paths with the same numbers of segments and of layers, each at one frequency.

    The source stands at the start of the first segment, and the last runs on for ever, whatever its
    length. So a uniform ground is a path of one segment. A segment with fewer layers than the
    others is padded with layers of no thickness.
    """

    grounds: Grounds  # of every segment, path by path
    length: Reals  # (path, segment), in m

    @classmethod
    def uniform(cls, grounds: Grounds) -> "Paths":
        return cls(grounds, np.full((len(grounds), 1), np.inf))

    def __len__(self) -> int:
        return len(self.length)

    def __getitem__(self, chosen: slice | Integers | Flags) -> "Paths":
        rows = chosen
        if self.is_mixed:
            rows = np.arange(self.length.size).reshape(self.length.shape)[chosen].ravel()
        return Paths(self.grounds[rows], self.length[chosen])

    @property
    def is_mixed(self) -> bool:
        return self.length.shape[1] > 1

    def segment(self, number: int) -> Grounds:
        """The ground of one segment of each path."""
        return self.grounds[number :: self.length.shape[1]]

    def by_segment(self, values: NDArray[Any]) -> NDArray[Any]:
        """An array that runs over `grounds`, reshaped to run over (path, segment)."""
        return values.reshape(*self.length.shape, *values.shape[1:])

    def as_table(self) -> Reals:
        """All the numbers of each path in a row, by which it is told from another."""
        return np.hstack([self.grounds.as_table().reshape(len(self), -1), self.length])

    @cached_property
    def at_source(self) -> Grounds:
        """The first segment's ground, whose frequency and radius are those of the whole path."""
        return self.segment(0) if self.is_mixed else self.grounds

    @cached_property
    def start(self) -> Reals:
        """The distance from the source at which each segment begins, over (path, segment)."""
        start = np.zeros(self.length.shape)
        np.cumsum(self.length[:, :-1], axis=1, out=start[:, 1:])
        return start
