"""`--set coating.thickness=40m`: one value of a config, replaced."""

import re
from collections.abc import Mapping
from typing import Any

from ..reading.limits import MOST_NESTING
from ..reading.names import fold
from ..reading.refusal import KeyPath, Refusal, shown
from ..reading.section import Section
from .case_source import CaseSource
from .cluster import Cluster
from .schema import Medium

_SHORTHANDS: dict[str, type[Section]] = {
    "cluster": Cluster,
    "earth": Medium,
    "coating": Medium,
    "cases": CaseSource,
}


def apply_override(config: Any, override: str) -> tuple[Any, KeyPath]:
    """A changed copy of the config, and the path of the key that was set."""
    key, equals, text = (part.strip() for part in override.partition("="))
    parts = [fold(part) for part in re.split(r"[.\[\]]+", key.rstrip("]"))]
    if not (equals and text and all(parts)) or len(parts) > MOST_NESTING:
        raise Refusal("write it as key=value, such as coating.thickness=40m")
    value: Any = None if text.casefold() == "null" else text
    if text[0] in "[{'\"":
        from ..reading.yaml_tree import read_yaml

        value = read_yaml(text.encode(errors="replace").decode())[0]
    return _with_value(config, parts, value, "")


def _with_value(node: Any, parts: list[str], value: Any, parent: str) -> tuple[Any, KeyPath]:
    if not parts:
        return value, ()
    if parent == "coating" and isinstance(node, list | tuple) and node:
        position, parts = _layer_position(node, parts)
        layer, path = _with_value(node[position], parts, value, parent)
        kept = [] if layer is None else [layer]
        return [*node[:position], *kept, *node[position + 1 :]], (position, *path)
    if not isinstance(node, Mapping):
        is_shorthand = isinstance(node, str) and parent in _SHORTHANDS
        node = _SHORTHANDS[parent].from_shorthand(node) if is_shorthand else {}
    key = next((typed for typed in node if fold(typed) == parts[0]), parts[0])
    child, path = _with_value(node.get(key), parts[1:], value, parts[0])
    changed = {**node, key: child}
    if child is None:
        if key not in node:
            raise Refusal(f"there is no {shown(key)} to remove; check its spelling")
        del changed[key]
    return changed, (parts[0], *path)


def _layer_position(layers: Any, parts: list[str]) -> tuple[int, list[str]]:
    """The layer that the first part names or numbers, and the parts that are left."""
    names = []
    for number, layer in enumerate(layers, start=1):
        keys = {fold(k): v for k, v in layer.items()} if isinstance(layer, Mapping) else {}
        names.append(fold(keys.get("name") or f"layer{number}"))
    for choices in (names, [str(i + 1) for i in range(len(layers))]):
        if parts[0] in choices:
            return choices.index(parts[0]), parts[1:]
    if len(layers) == 1 and not parts[0].isdigit():
        return 0, parts
    raise Refusal(f"name a layer ({', '.join(names)}), as in coating.{names[0]}.{parts[-1]}")
