"""The one way in: a file or a mapping → a `Sweep`, or a refusal that says where the fault is."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from .grid import build_sweep
from .schema import Config
from .sweep import Sweep


def load_sweep(
    source: Mapping[str, Any] | str | PathLike[str], overrides: Sequence[str] = ()
) -> Sweep:
    if not isinstance(source, Mapping):
        from .decoding import decode, read_bytes
        from .yaml_tree import read_yaml

        source = read_yaml(decode(read_bytes(Path(source), 10**8), Path(source))[0])[0]
    return build_sweep(Config.read(source), {}, [])
