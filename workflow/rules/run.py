"""One sweep and the directory that its results go to."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..grid import Sweep
from ..store.files import Files, LocalFiles, files_at
from ..sweep.agenda import make_agenda
from ..sweep.wording import Outcome

PLAN = "plan.json"
SWEEP = "sweep.json"
FIGURE_INDEX = "figures/index.json"
_OUTPUTS = (PLAN, SWEEP, "atlas.json", FIGURE_INDEX, "report.html")  # each made from the last


@dataclass
class Run:
    sweep: Sweep
    directory: Path
    location: str  # of the store
    cores: int
    force: bool
    outcome: Outcome | None = None

    @property
    def files(self) -> Files:
        return files_at(self.location)

    def write(self, name: str, content: Any) -> None:
        LocalFiles(str(self.directory)).write(name, json.dumps(content, indent=2).encode() + b"\n")

    def _read(self, name: str) -> dict[str, Any]:
        try:
            return dict(json.loads((self.directory / name).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def forget_stale_outputs(self) -> None:
        """Refuse a run that would lose results, or else show Snakemake what is out of date."""
        agenda = make_agenda(self.files, self.sweep, self.force)
        found, recorded = agenda.steps[0].found, self._read(SWEEP)
        is_recorded = (recorded.get("store"), recorded.get("edition")) == (
            self.location,
            found.edition.folder,
        )
        if not (agenda.is_done and is_recorded):
            self._forget(PLAN)
            return
        self.outcome = Outcome(found)
        figures = self._read(FIGURE_INDEX).get("figures", [])
        if not all((self.directory / "figures" / name).exists() for name in figures):
            self._forget(FIGURE_INDEX)

    def _forget(self, output: str) -> None:
        """Snakemake does not miss a file while those made from it exist, so they go too."""
        for name in reversed(_OUTPUTS[_OUTPUTS.index(output) :]):
            (self.directory / name).unlink(missing_ok=True)
