"""YAML's events → mappings, lists and text, with the line of every key.

Scalars stay text, for the key that takes them to interpret. YAML's own rules would make `050`
forty, `2024_01` a number and `1e-5` a word. No tag constructs anything.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import yaml

from .limits import MAX_CONFIG_VALUES, MAX_NESTING
from .names import fold
from .refusal import KeyPath, LineRefusal, shown

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_HARMLESS_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map")
}


class YamlSyntaxRefusal(LineRefusal):
    """The text is not YAML at all."""


class _Anchored(NamedTuple):
    value: Any
    size: int
    depth: int


def read_yaml(text: str) -> tuple[Any, dict[KeyPath, int]]:
    """The document, and the line of each folded key path in it."""
    builder = _Builder(yaml.parse(text, Loader=_LOADER))
    try:
        return builder.document(), builder.lines
    except yaml.MarkedYAMLError as error:
        raise _syntax_refusal(error, text) from None
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise YamlSyntaxRefusal("there is a control character here; remove it", line) from None


def _syntax_refusal(error: yaml.MarkedYAMLError, text: str) -> YamlSyntaxRefusal:
    line = error.problem_mark.line if error.problem_mark else 0
    start = f" {error.context} on line {error.context_mark.line + 1}" if error.context_mark else ""
    remedy = "Check the indentation, brackets and quotes, and put a space after each colon"
    if re.match(r" *\t", "".join(text.split("\n")[line : line + 1])):
        remedy = "Indent with spaces, not tabs"
    return YamlSyntaxRefusal(f"not valid YAML: {error.problem}{start}. {remedy}", line + 1)


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.lines: dict[KeyPath, int] = {}
        self.anchors: dict[str, _Anchored] = {}
        self.size = 0
        self.deepest = 0

    def document(self) -> Any:
        document = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._node(next(self.events), ())
                if value is not None and document is not None:
                    raise LineRefusal("a second document starts here; keep one", _line(event))
                document = document if value is None else value
        return document

    def _node(self, event: Any, path: KeyPath) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                reason = f"*{event.anchor} has no &{event.anchor} above it; define it first"
                raise LineRefusal(reason, _line(event), *path)
            value, size, depth = self.anchors[event.anchor]
            self._count(size, len(path) + depth, event)
            return value
        if event.tag not in _HARMLESS_TAGS:
            raise LineRefusal(f"the tag {shown(event.tag)} is not allowed; remove it", _line(event))
        size_before, deepest_before, self.deepest = self.size, self.deepest, 0
        self._count(1, len(path), event)
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(event, path)
        else:
            value = self._mapping(path)
        if event.anchor:
            size, depth = self.size - size_before, self.deepest - len(path)
            self.anchors[event.anchor] = _Anchored(value, size, depth)
        self.deepest = max(self.deepest, deepest_before)
        return value

    def _count(self, size: int, depth: int, event: Any) -> None:
        self.size += size
        self.deepest = max(self.deepest, depth)
        if depth > MAX_NESTING:
            raise LineRefusal(f"nesting is over the limit of {MAX_NESTING} levels", _line(event))
        if self.size > MAX_CONFIG_VALUES:
            reason = (
                f"with aliases expanded, this is over the limit of {MAX_CONFIG_VALUES:_} values"
            )
            raise LineRefusal(f"{reason}; use a range or a table of cases", _line(event))

    def _sequence(self, start: Any, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        scalars = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            if event.start_mark.line != start.start_mark.line or not start.flow_style:
                self.lines[*path, len(items)] = _line(event)
            items.append(self._node(event, (*path, len(items))))
            if start.flow_style and isinstance(event, yaml.ScalarEvent) and not event.style:
                scalars.append(event)
        _check_commas(scalars, path)
        return items

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        previous = None
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            line = _line(event)
            if not isinstance(event, yaml.ScalarEvent):
                raise LineRefusal("a key must be a word; check the brackets", line, *path)
            if isinstance(previous, yaml.ScalarEvent) and _is_split_number(previous, event):
                raise _comma_refusal(previous, event, (*path, next(reversed(lines))))
            key = fold(event.value)
            if key in lines:
                reason = f"this key is repeated (it is on line {lines[key]} too); keep one"
                raise LineRefusal(reason, line, *path, key)
            lines[key] = self.lines[*path, key] = line
            value = self._node(previous := next(self.events), (*path, key))
            if key != "<<":
                mapping[event.value] = value
                continue
            for source in reversed(value if isinstance(value, list) else [value]):
                if not isinstance(source, dict):
                    raise LineRefusal("<< merges mappings only; give it one", line, *path)
                merged |= {fold(name): item for name, item in source.items()}
        return {key: value for key, value in merged.items() if key not in lines} | mapping


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _is_tight(left: Any, right: Any) -> bool:
    return right.start_mark.index == left.end_mark.index + 1


def _is_split_number(left: Any, right: Any) -> bool:
    """Whether the two could be one number with a comma in it."""
    if left.style or right.style or not _is_tight(left, right):
        return False
    return bool(re.fullmatch(r"[-+−]?[0-9]+", left.value) and re.match(r"[0-9]", right.value))


def _check_commas(scalars: list[Any], path: KeyPath) -> None:
    """Let [1,2,3] pass, but not [1,5 m], [1,000] or [1,5, 2,5]."""
    is_spaced = any(
        not _is_tight(left, right) and left.end_mark.line == right.start_mark.line
        for left, right in pairwise(scalars)
    )
    for left, right in pairwise(scalars):
        could_be_decimals = not re.match(r"[0-9]+\.", right.value)
        is_odd = is_spaced or re.match(
            r"0[0-9]|[0-9]+(?:[eE][-+]?[0-9]+)?\s*[^-+0-9eE]", right.value
        )
        if is_odd and could_be_decimals and _is_split_number(left, right):
            raise _comma_refusal(left, right, path)


def _comma_refusal(left: Any, right: Any, path: KeyPath) -> LineRefusal:
    return LineRefusal(
        f"{shown(f'{left.value},{right.value}')} is ambiguous: it could be one number or two. "
        "Write decimals with a point, thousands with no comma, and a space after a list's commas",
        _line(left),
        *path,
    )
