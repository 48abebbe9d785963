"""Plans, progress and outcomes in words."""

from collections import Counter
from dataclasses import dataclass
from math import prod

from rich.filesize import decimal

from ..config.cluster import most_threads
from ..grid import Sweep
from ..store.survey import Survey, Tally
from .plan import Plan

START_SECONDS = 10  # imports, workers, figures and report


@dataclass(frozen=True)
class Outcome:
    found: Survey  # the store as it now is
    computed_points: int = 0  # by this run; the rest were reused
    computed_field_points: int = 0
    model_seconds: float = 0.0


def _lines(rows: list[tuple[str, str]]) -> str:
    return "\n".join(f"{label + ':':<14}{text}" for label, text in rows)


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.0f} s"


def _grid(sizes: dict[str, int]) -> str:
    return " × ".join(f"{size:,} {dim}" for dim, size in sizes.items())


def describe_plan(sweep: Sweep, plan: Plan, cores: int) -> str:
    threads = min(most_threads(sweep.cluster, cores), plan.layout.block_count)
    grid = f" ({_grid(sweep.ground_sizes)})" if sweep.ground_sizes else ""
    rows = [("Model", sweep.model), ("Points", f"{plan.points:,}{grid}")]
    if plan.field_points:
        each = f" (each point at {_grid(sweep.geometry_sizes)})" if sweep.geometry_sizes else ""
        rows.append(("Field points", f"{plan.field_points:,}{each}"))
    time = _duration(START_SECONDS + plan.core_seconds / threads)
    rows += [
        ("Blocks", f"{plan.layout.block_count:,}"),
        ("Size on disk", f"up to {decimal(plan.bytes_on_disk)}, in {plan.files:,} files"),
        ("Time", f"roughly {time} on {threads:,} core(s), as an estimate"),
    ]
    return _lines(rows)


def _by_cause(failures: Counter[str]) -> str:
    causes = ", ".join(f"{count:,} {cause}" for cause, count in failures.most_common())
    return f"{failures.total():,} ({causes})" if causes else "0"


def _failure_rows(tally: Tally) -> list[tuple[str, str]]:
    rows = [("Failures", _by_cause(tally.failures))]
    if tally.field_failures:
        rows.append(("NaN fields", _by_cause(tally.field_failures)))
    return rows + [("Exception", error) for error in sorted(tally.errors)[:3]]


def describe_outcome(outcome: Outcome) -> str:
    tally = outcome.found.finished
    counts = (
        ("Points", tally.points, outcome.computed_points),
        ("Field points", tally.field_points, outcome.computed_field_points),
    )
    rows = [
        (label, f"{total:,} ({computed:,} computed, {total - computed:,} reused)")
        for label, total, computed in counts
        if total
    ]
    return _lines(rows + _failure_rows(tally))


def describe_progress(found: Survey) -> str:
    tally, layout = found.finished, found.edition.layout
    points, blocks = prod(layout.grounds.sizes.values()), layout.block_count
    share = 100 * len(tally.blocks) // blocks
    rows = [
        ("Progress", f"{share} % ({len(tally.blocks):,} of {blocks:,} blocks)"),
        ("Points", f"{tally.points:,} of {points:,}"),
        ("Size on disk", decimal(tally.bytes)),
        *_failure_rows(tally),
    ]
    if found.damaged:
        rows.append(("Damaged", f"{len(found.damaged):,} block(s), which the next run repairs"))
    return _lines(rows)
