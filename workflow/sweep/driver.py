"""Carrying a course through: the only code that changes which editions a store holds."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from rich.console import Console

from ..config import Sweep
from ..errors import RunError
from ..store.blocks import Layout
from ..store.editions import begin, discard, publish, settle
from ..store.files import Files, files_at
from ..store.location import checked_location
from ..store.receipts import Receipt
from ..store.shards import write_coordinates
from ..store.survey import Tally, revoke_damaged, survey
from .clusters import most_threads
from .course import Course, Step, choose_course
from .narrator import Narrator
from .plan import plan_sweep
from .summary import Outcome
from .task import Order, run_block, running_version

BlockRunner = Callable[[Order, Layout, Iterable[int]], Iterator[tuple[int, Receipt]]]


def in_this_thread(
    order: Order, _layout: Layout, numbers: Iterable[int]
) -> Iterator[tuple[int, Receipt]]:
    return ((number, run_block(order, number)) for number in numbers)


def write_store(sweep: Sweep, location: str | Path, force: bool = False) -> Outcome:
    """Start, resume or refine a store in this thread, with no cluster and no output."""
    files = files_at(checked_location(location))
    course = choose_course(files, sweep, force)
    with files.leased() as leased:
        return follow(course, leased, in_this_thread, Narrator(Console(quiet=True)))


def sweep_on_cluster(
    sweep: Sweep, files: Files, force: bool, cores: int, narrator: Narrator
) -> Outcome:
    course = choose_course(files, sweep, force)
    if course.is_done:
        return Outcome(course.steps[0].found)
    blocks = sum(step.blocks_left for step in course.steps)
    with files.leased() as leased:
        if not blocks:
            return follow(course, leased, in_this_thread, narrator)

        from .client import connect
        from .dispatch import Dispatcher

        share_left = blocks / course.steps[-1].found.edition.layout.block_count
        seconds = plan_sweep(sweep).core_seconds * share_left
        with connect(sweep.cluster, cores, seconds, blocks) as client:
            dispatcher = Dispatcher(
                client, sweep.cluster, narrator, most_threads(sweep.cluster, cores)
            )
            dispatcher.check_workers(leased)
            return follow(course, leased, dispatcher.run, narrator)


def follow(course: Course, files: Files, run_blocks: BlockRunner, narrator: Narrator) -> Outcome:
    live, draft = course.editions.live, course.editions.draft
    settle(files, course.editions)
    if course.discards_draft and live and draft:
        discard(files, draft, beside=live)
    points = field_points = 0
    seconds = 0.0
    for step in course.steps:
        edition = step.found.edition
        if step.is_new:
            begin(files, edition)
        if step.found.damaged:
            narrator.say(f"Repairing {len(step.found.damaged):,} damaged block(s).")
            revoke_damaged(files, step.found)
        if not step.found.has_coordinates:
            write_coordinates(files, edition)
        if step.is_new and not step.donor:
            publish(files, edition, replaced=live)
        fresh = _complete(step, files, run_blocks, narrator)
        found = survey(files, edition)
        if not found.is_complete:
            raise RunError(f"some blocks went missing from {files.location} during the run")
        if step.donor:
            publish(files, edition, replaced=step.donor)
        points += fresh.points - fresh.reused_points
        field_points += fresh.field_points - fresh.reused_field_points
        seconds += fresh.model_seconds
    return Outcome(found, points, field_points, seconds)


def _complete(step: Step, files: Files, run_blocks: BlockRunner, narrator: Narrator) -> Tally:
    """Returns the tally of the blocks that were not finished before."""
    found, edition, fresh = step.found, step.found.edition, Tally()
    layout, done = edition.layout, found.finished.blocks
    if step.donor:
        narrator.say("Refining. The earlier results stay as they are until the new are complete.")
    if done:
        narrator.say(f"Resuming: {len(done):,} of {layout.block_count:,} blocks are finished.")

    order = Order(
        files, edition.folder, step.donor.folder if step.donor else None, running_version()
    )
    numbers = (number for number in range(layout.block_count) if number not in done)
    with narrator.progress(len(done), layout.block_count) as advance:
        for number, receipt in run_blocks(order, layout, numbers):
            fresh.add(layout, number, receipt)
            advance()
    return fresh
