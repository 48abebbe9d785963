"""What a run prints as it ends. It comes from files, as other processes may have run the rules."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from ..store.outputs import FINDINGS, REPORT, SWEEP_RECORD
from ..sweep.wording import describe_outcome
from .run import Run

_WIDTH, _LABEL_WIDTH = 80, 14


def closing_summary(run: Run, seconds: float) -> str:
    lines = []
    if run.was_swept:
        nothing = {"computed_points": 0, "computed_field_points": 0}
        lines.append(describe_outcome(run.read(SWEEP_RECORD) | nothing))
    elif (record := run.read(SWEEP_RECORD)) and record != run.earlier_record:
        lines.append(describe_outcome(record))
    if lines and (findings := _current_findings(run)):
        lines += ["", *_describe_findings(findings), ""]
    lines += [f"Time:         {seconds:.1f} s", f"Store:        {run.location}"]
    if (report := run.directory / REPORT).exists():
        lines.append(f"Report:       {report}")
    return "\n".join(lines)


def _current_findings(run: Run) -> dict[str, Any]:
    """None of an earlier sweep's, which a run that stops short of the report leaves behind."""
    try:
        swept, found = ((run.directory / n).stat().st_mtime_ns for n in (SWEEP_RECORD, FINDINGS))
    except OSError:
        return {}
    return run.read(FINDINGS) if found >= swept else {}


def _describe_findings(findings: Mapping[str, Any]) -> Iterator[str]:
    for label, text in findings["rows"]:
        first, rest = f"{label}:".ljust(_LABEL_WIDTH), " " * _LABEL_WIDTH
        yield textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent=rest)
    if values := findings["values"]:
        rows = [values["headings"], *values["rows"]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        yield f"\n{textwrap.fill(values['caption'], _WIDTH)}"
        yield from ("  ".join(map(str.rjust, row, widths)) for row in rows)
