"""An edition: one grid's arrays in a store, described by one document.

That document is the Zarr root with its consolidated metadata, so writing it as `zarr.json`
publishes the edition in one step, on a disk and on S3 alike. Successive editions use the two
different chunk key encodings of Zarr, and so share the store without touching each other.
"""

import json
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from math import prod
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.codecs import BloscCodec, Crc32cCodec
from zarr.core.buffer import cpu
from zarr.storage import MemoryStore

from ..config import Sweep, load_sweep
from .blocks import Block, Box, Layout, Partition, size_of
from .files import LEDGER
from .variables import attributes_of, axis_sizes, bytes_per_ground, shape_of, variables_of

ROOT = "zarr.json"
CHUNK_BYTES = 4 << 20  # over all variables together: the least that is worth a read of its own

_KEY_ENCODINGS = ("default", "v2")
_KEY_PATTERNS = (re.compile(r"c(\.\d+)*"), re.compile(r"\d+(\.\d+)*"))


@dataclass(frozen=True)
class Edition:
    document: bytes

    @cached_property
    def _root(self) -> dict[str, Any]:
        return json.loads(self.document)

    @cached_property
    def _nodes(self) -> dict[str, Any]:
        return self._root["consolidated_metadata"]["metadata"]

    @property
    def _facts(self) -> dict[str, Any]:
        return self._nodes[LEDGER]["attributes"]

    @property
    def generation(self) -> int:
        return self._facts["generation"]

    @cached_property
    def folder(self) -> str:
        """Where its receipts and a copy of its document are."""
        return folder_for(self.document)

    @property
    def arrays(self) -> list[str]:
        return [name for name in self._nodes if name != LEDGER]

    @cached_property
    def config(self) -> dict[str, Any]:
        return json.loads(self._root["attributes"]["config"])

    @cached_property
    def sweep(self) -> Sweep:
        return load_sweep(self.config)

    @cached_property
    def layout(self) -> Layout:
        grounds, tiles = self._facts["grounds"], self._facts["tiles"]
        return Layout(_partition(grounds), _partition(tiles) if tiles else None)

    def node_documents(self) -> dict[str, bytes]:
        """The metadata of each array, for readers that ignore the consolidated copy."""
        return {f"{name}/{ROOT}": self._node_document(name) for name in self._nodes}

    def _node_document(self, name: str) -> bytes:
        return json.dumps(self._nodes[name], indent=2).encode()

    def owns(self, file_name: str) -> bool:
        """Whether a file in an array's folder is named as this edition's shards are."""
        return _KEY_PATTERNS[self.generation % 2].fullmatch(file_name) is not None

    def _spans(self, name: str, block: Block | None) -> Iterator[tuple[range, int]]:
        node = self._nodes[name]
        box = {**block.grounds, **(block.tile or {})} if block else {}
        edges = node["chunk_grid"]["configuration"]["chunk_shape"]
        for dim, size, edge in zip(
            node.get("dimension_names", ()), node["shape"], edges, strict=True
        ):
            yield box.get(dim, range(size)), edge

    def shard_key(self, name: str, block: Block | None) -> str:
        """The file of a variable's part of a block. A coordinate is whole, and has no block."""
        steps = [str(span.start // edge) for span, edge in self._spans(name, block)]
        parts = (steps or ["0"]) if self.generation % 2 else ["c", *steps]
        return f"{name}/{'.'.join(parts)}"

    def _array(self, name: str, memory: dict[str, Any]) -> Any:
        """The array over an empty store in memory, where Zarr can code a single shard."""
        memory[f"{name}/{ROOT}"] = cpu.Buffer.from_bytes(self._node_document(name))
        array = zarr.open_array(MemoryStore(memory), path=name, mode="r+", zarr_format=3)
        return array.with_config({"write_empty_chunks": True})

    def encode(self, name: str, block: Block | None, values: NDArray[Any]) -> bytes:
        memory: dict[str, Any] = {}
        spans = [span for span, _ in self._spans(name, block)]
        self._array(name, memory)[_region(spans)] = values.reshape([len(span) for span in spans])
        return memory[self.shard_key(name, block)].to_bytes()

    def decode(self, name: str, block: Block, shard: bytes) -> NDArray[Any]:
        """A variable's part of a block, over (ground, *axes)."""
        memory = {self.shard_key(name, block): cpu.Buffer.from_bytes(shard)}
        values = self._array(name, memory)[_region([span for span, _ in self._spans(name, block)])]
        shape = shape_of(self.sweep, variables_of(self.sweep)[name], block.tile)
        return np.reshape(values, (size_of(block.grounds), *shape))


def folder_for(document: bytes) -> str:
    return f"{LEDGER}/edition-{sha256(document).hexdigest()[:16]}"


def _region(spans: list[range]) -> tuple[slice, ...]:
    return tuple(slice(span.start, span.stop) for span in spans)


def _partition(cuts: list[list[Any]]) -> Partition:
    return Partition({dim: size for dim, size, _ in cuts}, {dim: edge for dim, _, edge in cuts})


def _cuts(partition: Partition) -> list[list[Any]]:
    return [[dim, size, partition.edges[dim]] for dim, size in partition.sizes.items()]


def design_edition(sweep: Sweep, layout: Layout, generation: int) -> Edition:
    memory: dict[str, Any] = {}
    store = MemoryStore(memory)
    labels = " ".join(name for name, c in sweep.coordinates.items() if c.dims != (name,))
    root = zarr.create_group(store, attributes=attributes_of(sweep) | {"coordinates": labels})
    facts = {
        "generation": generation,
        "grounds": _cuts(layout.grounds),
        "tiles": _cuts(layout.tiles) if layout.tiles else None,
    }
    root.create_group(LEDGER, attributes=facts)
    keys: Any = {"name": _KEY_ENCODINGS[generation % 2], "separator": "."}

    for name, coordinate in sweep.coordinates.items():
        values = coordinate.values
        root.create_array(
            name,
            shape=values.shape,
            chunks=values.shape,
            dtype=str if values.dtype.kind in "OUT" else values.dtype,
            compressors=Crc32cCodec(),
            chunk_key_encoding=keys,
            dimension_names=coordinate.dims,
            attributes=dict(coordinate.attrs),
        )

    sizes = {**sweep.ground_sizes, **axis_sizes(sweep)}
    shard = {**sizes, **layout.grounds.edges, **(layout.tiles.edges if layout.tiles else {})}
    first = layout.block(0)
    chunk = shard | _chunk_edges(first.grounds, bytes_per_ground(sweep, first.tile))
    for name, variable in variables_of(sweep).items():
        dims = variable.dims(sweep)
        root.create_array(
            name,
            shape=tuple(sizes[dim] for dim in dims),
            shards=tuple(shard[dim] for dim in dims) or None,
            chunks=tuple(chunk[dim] for dim in dims),
            dtype=variable.dtype,
            fill_value=variable.fill,
            compressors=[BloscCodec(cname="lz4", clevel=5, shuffle="shuffle"), Crc32cCodec()],
            chunk_key_encoding=keys,
            dimension_names=dims,
            attributes=dict(variable.attrs),
        )

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        zarr.consolidate_metadata(store)
    return Edition(memory[ROOT].to_bytes())


def _chunk_edges(box: Box, ground_bytes: int) -> dict[str, int]:
    """Divide a shard's grounds evenly, into chunks no smaller than they need be."""
    edges = {dim: len(span) for dim, span in box.items()}
    for dim, edge in edges.items():
        slab_bytes = ground_bytes * prod(edges.values()) // edge
        divisors = (n for n in range(-(-CHUNK_BYTES // slab_bytes), edge) if edge % n == 0)
        edges[dim] = next(divisors, edge)
    return edges
