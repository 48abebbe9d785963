"""Importing what the later rules need while workers sweep, since those rules use only one core."""

from contextlib import suppress
from importlib import import_module

from ...physics.models import MODELS

# xarray imports the last two when it first meets an array.
_MODULES = ("..atlas.summary", "..figures", "..report", "dask.array", "pint")


def preload(model: str) -> None:
    with suppress(Exception):  # the rule that needs the module will say what is wrong with it
        for name in _MODULES:
            import_module(name, __package__)
        MODELS[model].load()
