"""A YAML, JSON or TOML file → its content, and a way to find the line of any key in it."""

import json
import re
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from .decoding import decode, read_bytes
from .limits import MAX_CONFIG_BYTES, MAX_CONFIG_VALUES, MAX_NESTING
from .names import fold
from .refusal import KeyPath, LineRefusal, Refusal
from .yaml_tree import YamlSyntaxRefusal, read_yaml

LineFinder = Callable[[KeyPath], int | None]

_TOO_DEEP = f"nesting is over the limit of {MAX_NESTING} levels"
_LONG_DOTTED_KEY = re.compile(
    rf"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){{{MAX_NESTING}}}"""
)
_TOML_SEARCH_BYTES = 500_000


class Document(NamedTuple):
    content: Any
    line_of: LineFinder
    guessed_encoding: str | None


def read_document(path: Path) -> Document:
    text, guessed = decode(read_bytes(path, MAX_CONFIG_BYTES), path)
    text = re.sub("[\u00a0\u2009\u202f]", " ", text)
    suffix = Path(path.name.lower().removesuffix(".txt")).suffix  # which Notepad likes to add
    read = {".json": _read_json, ".toml": _read_toml}.get(suffix, _read_yaml)
    try:
        _check_size(text)
        content, line_of = (read if text.strip() else _read_yaml)(text)
    except LineRefusal as refusal:
        raise InputError(f"{path}, line {refusal.line}: {refusal}") from None
    except Refusal as refusal:
        raise InputError(f"{path}: {refusal}") from None
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    if content in (None, {}):
        raise InputError(f"{path} is empty; `trapwave init` writes a config to start from")
    return Document(content, line_of, guessed)


def _read_yaml(text: str) -> tuple[Any, LineFinder]:
    content, lines = read_yaml(text)
    return content, lines.get


def _read_json(text: str) -> tuple[Any, LineFinder]:
    lines: dict[KeyPath, int] = {}
    try:
        content = json.loads(text, object_pairs_hook=partial(_json_object, text=text))
    except json.JSONDecodeError as error:
        remedy = "Check commas and brackets, and put values such as 050 or 10 m in double quotes"
        raise LineRefusal(f"not valid JSON: {error.msg}. {remedy}", error.lineno) from None
    except Refusal:
        raise
    except ValueError:
        raise Refusal("a number has too many digits; shorten it") from None
    with suppress(YamlSyntaxRefusal):
        lines = _json_lines(text)
    return content, lines.get


def _json_lines(text: str) -> dict[KeyPath, int]:
    """JSON is nearly always YAML too, whose reader knows lines and checks the limits."""
    return read_yaml(re.sub(r"(?i)\\ud[89a-f]..", "?", text.replace("\t", " ")))[1]


def _json_object(pairs: list[tuple[str, Any]], text: str) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        with suppress(YamlSyntaxRefusal):
            _json_lines(text)  # which refuses the key by its line
        raise Refusal(f"one of the keys {', '.join(mapping)} is repeated; keep one")
    return mapping


def _read_toml(text: str) -> tuple[Any, LineFinder]:
    if match := _LONG_DOTTED_KEY.search(text):  # whose cost grows as the square of its length
        raise LineRefusal(_TOO_DEEP, text.count("\n", 0, match.start()) + 1)
    try:
        return tomllib.loads(text), partial(_toml_line, text)
    except ValueError as error:
        reason, _, place = str(error).partition(" (at ")
    lines = text.rstrip().split("\n")
    line = int(match[1]) if (match := re.match(r"line (\d+)", place)) else len(lines)
    remedy = "Put text, and values such as 050 or 10 m, in quotes"
    if re.search("overwrite|twice|Duplicate", reason):
        remedy = "This key is repeated; keep one"
    typed = "".join(lines[line - 1 : line]).strip()[:60]
    raise LineRefusal(f"not valid TOML: {reason} in '{typed}'. {remedy}", line)


def _toml_line(text: str, path: KeyPath) -> int | None:
    """tomllib keeps no lines, so rename each likely word in turn and see where the name lands."""
    if not isinstance(key := path[-1], str):
        return None
    words = [m for m in re.finditer(r"[\w-]+", text) if fold(m[0]) == key]
    for word in words[: _TOML_SEARCH_BYTES // len(text) + 1]:
        with suppress(ValueError, LookupError, TypeError):
            node: Any = tomllib.loads(f"{text[: word.start()]}marked{text[word.end() :]}")
            for part in (*path[:-1], "marked"):
                node = {fold(k): v for k, v in node.items()} if isinstance(node, Mapping) else node
                node = node[part]
            return text.count("\n", 0, word.start()) + 1
    return None


def _check_size(text: str) -> None:
    if max(sum(map(text.count, ",:=[{")), text.count("\n")) > MAX_CONFIG_VALUES:
        raise Refusal(f"over the limit of {MAX_CONFIG_VALUES:_} values; use a range or a table")
