"""How a grid is cut into blocks. A block is one task's work, and one shard of each variable.

Everything here is arithmetic on a block's number, so no list of blocks or points is ever built.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from ...physics.arrays import Integers

Box = dict[str, range]  # positions along each dimension


def whole(sizes: Mapping[str, int]) -> Box:
    return {dim: range(size) for dim, size in sizes.items()}


def size_of(box: Box) -> int:
    return prod(map(len, box.values()))


def positions_in(box: Box) -> dict[str, Integers]:
    """Every point of a box in row-major order, as its position along each dimension."""
    axes = (np.arange(span.start, span.stop) for span in box.values())
    return {dim: at.ravel() for dim, at in zip(box, np.meshgrid(*axes, indexing="ij"), strict=True)}


@dataclass(frozen=True)
class Partition:
    """A grid cut into equal boxes, numbered in row-major order. The last along an axis is short."""

    sizes: Mapping[str, int]
    edges: Mapping[str, int]

    @cached_property
    def counts(self) -> dict[str, int]:
        return {dim: -(-size // self.edges[dim]) for dim, size in self.sizes.items()}

    @cached_property
    def count(self) -> int:
        return prod(self.counts.values())

    def box(self, number: int) -> Box:
        box = {}
        for dim in reversed(list(self.sizes)):
            number, step = divmod(number, self.counts[dim])
            start = step * self.edges[dim]
            box[dim] = range(start, min(start + self.edges[dim], self.sizes[dim]))
        return {dim: box[dim] for dim in self.sizes}

    def number(self, steps: Mapping[str, int]) -> int:
        """The box that is so many boxes along each dimension. One left out is at the first."""
        number = 0
        for dim, count in self.counts.items():
            number = number * count + steps.get(dim, 0)
        return number

    def locate(self, positions: Mapping[str, Integers], count: int) -> tuple[Integers, Integers]:
        """For each of `count` points, the number of its box and its row-major place within."""
        number, place = np.zeros((2, count), np.int64)
        for dim, size in self.sizes.items():
            edge = self.edges[dim]
            step, offset = np.divmod(positions[dim], edge)
            number = number * self.counts[dim] + step
            place = place * np.minimum(edge, size - step * edge) + offset
        return number, place


@dataclass(frozen=True)
class Block:
    number: int
    grounds: Box
    has_modes: bool
    tile: Box | None  # the part of the geometry whose fields it holds, over all four axes


@dataclass(frozen=True)
class Layout:
    """Boxes of grounds by tiles of geometry.

    With one tile or none, a box is one block. With more, each tile is a block, and a last block
    holds the box's modes and its `status`, which sums up the tiles and so must follow them.
    """

    grounds: Partition
    tiles: Partition | None

    @cached_property
    def blocks_per_box(self) -> int:
        return 1 if self.tiles is None or self.tiles.count == 1 else self.tiles.count + 1

    @property
    def block_count(self) -> int:
        return self.grounds.count * self.blocks_per_box

    def block(self, number: int) -> Block:
        box, part = divmod(number, self.blocks_per_box)
        tile = self.tiles.box(part) if self.tiles and part < self.tiles.count else None
        return Block(number, self.grounds.box(box), part == self.blocks_per_box - 1, tile)

    def number(self, steps: Mapping[str, int]) -> int:
        """The block that holds a variable's shard, from its place along each dimension."""
        blocks = self.blocks_of_box(self.grounds.number(steps))
        if self.tiles and not steps.keys().isdisjoint(self.tiles.sizes):
            return blocks[self.tiles.number(steps)]
        return blocks[-1]

    def blocks_of_box(self, box: int) -> range:
        return range(box * self.blocks_per_box, (box + 1) * self.blocks_per_box)

    def prerequisites(self, number: int) -> range:
        """The blocks that must be finished before this one."""
        siblings = self.blocks_of_box(number // self.blocks_per_box)
        return siblings[:-1] if number == siblings[-1] else range(0)
