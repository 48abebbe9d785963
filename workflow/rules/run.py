"""One sweep, the directory that its results go to, and which of those are out of date."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from ..grid import Sweep
from ..grid.notes import notes_on
from ..store.files import Files, LocalFiles
from ..store.location import files_at
from ..store.outputs import FIGURE_INDEX, FIGURES, FINDINGS, SWEEP_RECORD
from ..sweep.agenda import Agenda, make_agenda

if TYPE_CHECKING:
    from ..summary import Overview


@dataclass
class Run:
    sweep: Sweep
    directory: Path
    location: str  # of the store
    force: bool
    is_reported_here: bool = False  # whether this process runs the rules after the sweep too
    earlier_record: dict[str, Any] | None = None  # as `was_swept` found it
    failure: Exception | None = None  # of a rule in this process, which Snakemake does not pass on

    def __deepcopy__(self, _memo: object) -> Self:
        """`trapwave run` hands its run over in Snakemake's config, and must see its `failure`."""
        return self

    @property
    def files(self) -> Files:
        return files_at(self.location)

    def write(self, name: str, content: Any) -> None:
        text = json.dumps(content, indent=2, allow_nan=False)
        LocalFiles(str(self.directory)).write(name, f"{text}\n".encode())

    def read(self, name: str) -> dict[str, Any]:
        """Empty if the file is missing or damaged."""
        try:
            return dict(json.loads((self.directory / name).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    @cached_property
    def agenda(self) -> Agenda:
        """What the store needed when this was first asked."""
        return make_agenda(self.files, self.sweep, self.force)

    @cached_property
    def was_swept(self) -> bool:
        """Whether the store and its record were up to date when this was first asked.

        It only reads, and refuses a run that would lose results.
        """
        agenda = self.agenda
        record = self.earlier_record = self.read(SWEEP_RECORD)
        found = agenda.steps[0].inventory
        # Another directory that shares the store may have retried its failures.
        facts = {
            "store": self.location,
            "edition": found.edition.folder,
            "failures": found.finished.failures,
        }
        return agenda.is_done and all(record.get(key) == fact for key, fact in facts.items())

    @cached_property
    def overview(self) -> "Overview":
        """Only the rules that follow the sweep ask for it."""
        from ..summary import Overview

        return Overview.of_run(self.directory, self.sweep)

    def has_current_notes(self) -> bool:
        """A warning can come or go while the results stay the same."""
        return self.read(FINDINGS).get("notes") == notes_on(self.sweep)

    def has_figures(self) -> bool:
        names = self.read(FIGURE_INDEX).get("figures", [])
        return all((self.directory / FIGURES / name).exists() for name in names)
