"""How many points are solved, waiting or failed, from the store's receipts and not its values."""

from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from ...physics.status import Status
from ..store import find_store
from ..store.inventory import Totals, take_inventory
from ..store.location import files_at
from ..store.publication import read_editions


@dataclass(frozen=True)
class Count:
    status: str
    points: int
    field_points: int


def status_counts(directory: Path, dataset: xr.Dataset) -> list[Count]:
    """The solved points first, and then each other status that occurs."""
    files = files_at(find_store(directory))
    edition = read_editions(files).live
    done = take_inventory(files, edition).finished if edition else Totals()
    points = dataset["status"].size
    has_fields = "field_status" in dataset
    # A field's status is recorded once for all azimuths.
    azimuths = dataset["azimuth"].size if has_fields else 0
    field_points = dataset["field_status"].size * azimuths if has_fields else 0
    counts = {
        Status.SOLVED.name.lower(): (
            done.points - done.failures.total(),
            done.field_points - azimuths * done.field_failures.total(),
        ),
        Status.NOT_YET_COMPUTED.name.lower(): (
            points - done.points,
            field_points - done.field_points,
        ),
    } | {
        cause: (done.failures[cause], azimuths * done.field_failures[cause])
        for cause in done.failures + done.field_failures
    }
    return [
        Count(status.replace("_", " "), *numbers)
        for at, (status, numbers) in enumerate(counts.items())
        if not at or any(numbers)
    ]
