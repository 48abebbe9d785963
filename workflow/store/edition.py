"""An edition: one grid's arrays in a store, described by one document.

That document is the Zarr root with its consolidated metadata, so writing it as `zarr.json`
publishes the edition in one step, on a disk and on S3 alike. Successive editions use the two
different chunk key encodings of Zarr, and so share the store without touching each other.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from operator import lt
from typing import Any

from ..grid import Sweep, load_embedded
from ..grid.blocks import Block, Layout, Partition
from ..grid.revisions import ATTRIBUTE, Revisions, behind, current_revisions
from ..grid.variables import variables_of
from .files import LEDGER

ROOT = "zarr.json"

KEY_ENCODINGS = ("default", "v2")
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
    def revisions(self) -> Revisions:
        attributes = {name: node["attributes"] for name, node in self._nodes.items()}
        return {name: attrs[ATTRIBUTE] for name, attrs in attributes.items() if ATTRIBUTE in attrs}

    @cached_property
    def wanted_revisions(self) -> Revisions:
        """Those that this release would give its variables."""
        return current_revisions(self.sweep, self.arrays)

    @property
    def corrected(self) -> list[str]:
        """Its variables that have been corrected since it was begun."""
        return behind(self.revisions, self.wanted_revisions)

    def revised(self) -> "Edition":
        """The same arrays and shards, described as this release would describe them."""
        root, variables = json.loads(self.document), variables_of(self.sweep)
        for name in self.corrected:
            root["consolidated_metadata"]["metadata"][name]["attributes"] = {
                **variables[name].attrs
            }
        return Edition(json.dumps(root, indent=2).encode())

    @cached_property
    def config(self) -> dict[str, Any]:
        return json.loads(self._root["attributes"]["config"])

    @cached_property
    def sweep(self) -> Sweep:
        return load_embedded(self.config)

    @cached_property
    def layout(self) -> Layout:
        grounds, tiles = self._facts["grounds"], self._facts["tiles"]
        return Layout(_partition(grounds), _partition(tiles) if tiles else None)

    @cached_property
    def node_documents(self) -> dict[str, bytes]:
        """The metadata of each array, for readers that ignore the consolidated copy."""
        return {f"{name}/{ROOT}": json.dumps(node).encode() for name, node in self._nodes.items()}

    def is_spelt_alike(self, file_name: str) -> bool:
        """Whether a file in an array's folder is named as this edition's shards are."""
        return _KEY_PATTERNS[self.generation % 2].fullmatch(file_name) is not None

    def steps_of(self, key: str) -> dict[str, int] | None:
        """A shard's place along each dimension, or None if no shard of this edition has the key."""
        name, _, file_name = key.partition("/")
        if name == LEDGER or name not in self._nodes or not self.is_spelt_alike(file_name):
            return None
        dims = self._nodes[name].get("dimension_names") or ()
        if not dims:
            return {} if key == self.shard_key(name, None) else None
        steps = [int(step) for step in file_name.split(".") if step != "c"]
        counts = [-(-len(span) // edge) for span, edge in self.spans(name, None)]
        is_inside = len(steps) == len(counts) and all(map(lt, steps, counts))
        return dict(zip(dims, steps, strict=True)) if is_inside else None

    def spans(self, name: str, block: Block | None) -> Iterator[tuple[range, int]]:
        node = self._nodes[name]
        box = {**block.grounds, **(block.tile or {})} if block else {}
        edges = node["chunk_grid"]["configuration"]["chunk_shape"]
        for dim, size, edge in zip(
            node.get("dimension_names", ()), node["shape"], edges, strict=True
        ):
            yield box.get(dim, range(size)), edge

    def shard_key(self, name: str, block: Block | None) -> str:
        """The file of a variable's part of a block. A coordinate is whole, and has no block."""
        steps = [str(span.start // edge) for span, edge in self.spans(name, block)]
        parts = (steps or ["0"]) if self.generation % 2 else ["c", *steps]
        return f"{name}/{'.'.join(parts)}"


def is_edition(document: bytes | None) -> bool:
    """False for a damaged document, and for that of a copy which xarray wrote."""
    try:
        return Edition(document or b"").generation >= 0
    except (ValueError, KeyError, TypeError):
        return False


def folder_for(document: bytes) -> str:
    return f"{LEDGER}/edition-{sha256(document).hexdigest()[:16]}"


def _partition(cuts: list[list[Any]]) -> Partition:
    return Partition({dim: size for dim, size, _ in cuts}, {dim: edge for dim, _, edge in cuts})
