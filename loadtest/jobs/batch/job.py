"""A whole archive from start to end."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from loadtest.base.errors import LoadTestError
from loadtest.base.progress import Progress
from loadtest.base.units import System
from loadtest.jobs.batch.archive import find_tests
from loadtest.jobs.batch.changes import BridgeHistory, compare_tests
from loadtest.jobs.batch.cluster import checked_site, connect, count_threads
from loadtest.jobs.batch.digest import Outcome
from loadtest.jobs.batch.dispatch import Dispatcher
from loadtest.jobs.batch.receipt import withdraw_results
from loadtest.jobs.batch.summary import remove_summary, write_summary


@dataclass(frozen=True, slots=True)
class Batch:
    """What one call did, and what it found."""

    outcomes: tuple[Outcome, ...]  # by name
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
    if output.exists() and not output.is_dir():
        raise LoadTestError(f"{output} is a file. Give a folder for the results.")
    root, output = root.resolve(), output.resolve()
    entries, warnings = find_tests(root, output)
    progress.advise(warnings)
    outcomes = []
    with connect(scheduler, workers=workers) as client:
        count_threads(client, progress)
        with (
            checked_site(client, root, entries[0].name, output) as site,
            progress.task("Tests", len(entries)) as advance,
        ):
            remove_summary(output)  # if we are stopped, it would describe results that are gone
            dispatcher = Dispatcher(client, site, units, progress)
            for outcome in dispatcher.run(entries):
                outcomes.append(outcome if outcome.digest else _failed(outcome, root, progress))
                advance()
    outcomes.sort(key=lambda outcome: outcome.name)
    bridges = compare_tests(outcomes)
    unmatched = [
        f"{', '.join(visit.outcome.name for visit in each.unmatched)}: no girder was compared, for "
        f"want of a path and station in common with another test of {each.name}."
        for each in bridges
        if each.unmatched
    ]
    progress.advise(unmatched)
    warnings = [*warnings, *unmatched]
    write_summary(output, outcomes, bridges, title=root.name, warnings=warnings, units=units)
    return Batch(tuple(outcomes), dispatcher.tracked, bridges)


def _failed(outcome: Outcome, root: Path, progress: Progress) -> Outcome:
    """Set a failed test's old results aside, and put its reason on one line."""
    reason = " ".join(outcome.error.replace(f"{root}{os.sep}", "").split())
    try:
        withdraw_results(outcome.output)
    except OSError as error:
        reason += f" Its old results could not be renamed ({error.strerror}): do not use them."
    progress.advise([f"Test '{outcome.name}' failed. {reason}"])
    return replace(outcome, error=reason)
