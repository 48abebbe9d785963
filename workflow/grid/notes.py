"""What a reader of the results should know of the inputs: rows left out, and rough estimates."""

from typing import TYPE_CHECKING, Any

from .sweep import Sweep

if TYPE_CHECKING:
    import xarray as xr

ATTRIBUTE = "notes"  # one note a line; a dataset with nothing to note has no such attribute


def attributes_for_notes(sweep: Sweep) -> dict[str, Any]:
    records = [
        table.record.model_dump(exclude={"notes"}) for table in (sweep.cases, sweep.transect)
    ]
    counts = {name: sum(record[name] for record in records) for name in records[0]}
    attributes = counts | {ATTRIBUTE: "\n".join(sweep.notes)}
    return {name: value for name, value in attributes.items() if value}


def notes_of(dataset: "xr.Dataset") -> list[str]:
    """Each is a sentence or a few, in plain text."""
    return dataset.attrs.get(ATTRIBUTE, "").splitlines()
