"""A whole archive from start to end."""

from dataclasses import dataclass, replace
from pathlib import Path

from loadtest.base.notes import Note
from loadtest.base.progress import Progress
from loadtest.base.units import System
from loadtest.jobs.batch.archive import find_tests
from loadtest.jobs.batch.cluster import checked_workplace, connect, count_threads
from loadtest.jobs.batch.dispatch import Dispatcher
from loadtest.jobs.batch.manifest import withdraw_results
from loadtest.jobs.batch.outputs import remove_outputs, write_outputs
from loadtest.results.changes import BridgeHistory, compare_tests
from loadtest.results.files import require_folder
from loadtest.results.summary import BatchOutcome


@dataclass(frozen=True, slots=True)
class Batch:
    """What one call did, and what it found."""

    outcomes: tuple[BatchOutcome, ...]  # by name
    tracked: int  # clips, not counting those found in the cache
    bridges: tuple[BridgeHistory, ...]  # those with several tests


def process_archive(
    root: Path,
    output: Path,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    units: System = "si",
    progress: Progress | None = None,
) -> Batch:
    """Process every test below `root` whose results in `output` are missing or out of date.

    The work runs on the Dask `scheduler`, or else on `workers` processes of this computer.
    A test that fails is an outcome. Only a cluster or folder that cannot be used is an error.
    """
    progress = progress or Progress()
    require_folder(output)
    root, output = root.resolve(), output.resolve()
    entries, notes = find_tests(root, output)
    progress.warn(notes)
    outcomes = []
    with connect(scheduler, workers=workers) as client:
        count_threads(client, progress)
        with (
            checked_workplace(client, root, entries[0].name, output) as workplace,
            progress.task("Tests", len(entries)) as advance,
        ):
            remove_outputs(output)  # if we are stopped, it would describe results that are gone
            dispatcher = Dispatcher(client, workplace, units, progress)
            for outcome in dispatcher.run(entries):
                outcomes.append(outcome if outcome.summary else _failed(outcome, progress))
                advance()
    outcomes.sort(key=lambda outcome: outcome.name)
    bridges = compare_tests(outcomes)
    unmatched = [
        Note(
            "not-compared",
            "{tests}: no girder was compared, for want of a path and station in common with "
            "another test of {bridge}.",
            subject=each.name,
            tests=", ".join(visit.outcome.name for visit in each.unmatched),
            bridge=each.name,
        )
        for each in bridges
        if each.unmatched
    ]
    progress.warn(unmatched)
    notes = [*notes, *unmatched]
    write_outputs(output, outcomes, bridges, title=root.name, notes=notes, units=units)
    return Batch(tuple(outcomes), dispatcher.tracked, bridges)


def _failed(outcome: BatchOutcome, progress: Progress) -> BatchOutcome:
    """Set a failed test's old results aside, and put its reason on one line."""
    reason = " ".join(outcome.error.split())
    try:
        withdraw_results(outcome.output)
    except OSError as error:
        reason += f" Its old results could not be renamed ({error.strerror}): do not use them."
    progress.warn([Note("test-failed", f"Test '{outcome.name}' failed. {reason}")])
    return replace(outcome, error=reason)
