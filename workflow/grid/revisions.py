"""Revisions of the results. A variable's revision rises when a release corrects its values."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from ...physics.models import MODELS

if TYPE_CHECKING:
    import xarray as xr

ATTRIBUTE = "revision"  # of a variable, which has none at the first
FIRST = 1

Revisions = dict[str, int]  # by variable, leaving out those at the first revision


def current_revisions(model: str, names: Iterable[str]) -> Revisions:
    """What this release computes. It has corrected nothing of a model that it does not know."""
    revisions = MODELS[model].revisions if model in MODELS else {}
    return {name: revisions[name] for name in names if name in revisions}


def behind(recorded: Mapping[str, int], other: Mapping[str, int]) -> list[str]:
    """The variables that have a later revision in `other`."""
    return [name for name, revision in other.items() if recorded.get(name, FIRST) < revision]


def corrected_since(dataset: "xr.Dataset") -> list[str]:
    """The variables whose values in this dataset are known to be wrong."""
    recorded = {str(name): v.attrs.get(ATTRIBUTE, FIRST) for name, v in dataset.variables.items()}
    return behind(recorded, current_revisions(dataset.attrs.get("model", ""), recorded))


def warn_if_corrected(dataset: "xr.Dataset") -> None:
    if names := corrected_since(dataset):
        warnings.warn(
            f"{', '.join(names)} of the {dataset.attrs['model']} model has been corrected since "
            "this sweep was computed, so its values here are wrong. Run the sweep again: "
            "`trapwave run` computes only what the correction touches.",
            stacklevel=3,
        )
