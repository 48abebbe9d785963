"""What a reader of the results should know of the inputs: rows left out, and rough estimates."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr

ATTRIBUTE = "notes"  # one note a line; a dataset with nothing to note has no such attribute


def notes_of(dataset: "xr.Dataset") -> list[str]:
    """Each is a sentence or a few, in plain text."""
    return dataset.attrs.get(ATTRIBUTE, "").splitlines()
