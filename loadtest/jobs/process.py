"""The main job: from a project file to histories, factors, ratings and a report."""

import heapq
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from loadtest.analysis.analyse import Analysis, analyse
from loadtest.analysis.readings import RunResult
from loadtest.assessments.given import Given
from loadtest.assessments.methods import assess_project
from loadtest.base.progress import Progress
from loadtest.base.units import System
from loadtest.files.tables import write_csv
from loadtest.measure.runs import measure
from loadtest.measure.tracking.cache import Tracked
from loadtest.measure.tracking.samples import TRACKS_HEADER
from loadtest.project.load_test import load
from loadtest.report import documents
from loadtest.results import files
from loadtest.results.processed import ProcessedTest, results_of


def process(
    path: Path,
    output: Path | None = None,
    *,
    units: System = "si",
    progress: Progress | None = None,
) -> ProcessedTest:
    """Process the project at `path`, and write its results into `output` if that is given.

    Tracking is kept in `output/.cache`, and is done again only where its inputs have changed.
    """
    progress = progress or Progress()
    test = load(path)
    if output:
        files.require_folder(output)
    measurements = measure(test, cache=output and output / files.CACHE, progress=progress)
    with progress.stage("Rating and report"):
        processed = assess(analyse(test, measurements))
        if output:
            write(processed, output, units=units)
    return processed


def assess(analysis: Analysis) -> ProcessedTest:
    """Take the results from an analysis, and add the assessments that the project asks for."""
    results, project = results_of(analysis), analysis.project
    if not project.assessments:
        return ProcessedTest(results, analysis, ())
    given = Given(analysis.bridge, results, project, analysis.runs)
    findings = tuple(assess_project(project, given))
    return ProcessedTest(results_of(analysis, findings), analysis, findings)


def write(processed: ProcessedTest, output: Path, *, units: System = "si") -> None:
    """Replace the results in the folder `output`: all together, or not at all."""
    analysis = processed.analysis
    tables = [run.histories for run in analysis.project.runs if run.histories]
    with files.replacing_results(output, inputs=tables) as staging:
        for measured, run in zip(analysis.measurements.runs, analysis.runs, strict=True):
            if cameras := [_track_rows(tracked(), run) for tracked in measured.tracks]:
                by_frame = heapq.merge(*cameras, key=lambda row: row[0])
                write_csv(
                    staging / files.run_folder(run.name) / files.TRACKS, TRACKS_HEADER, by_frame
                )
            histories = [reading.history for reading in run.readings]
            files.write_histories(staging / files.run_folder(run.name) / files.HISTORIES, histories)
        processed.results.write(staging / files.RESULTS)
        documents.write_report(processed, staging / files.REPORT, units=units)


def _track_rows(tracked: Tracked, run: RunResult) -> Iterator[tuple[Any, ...]]:
    """One camera's samples, with no sigma below the scatter of the run's unloaded frames."""
    noise_mm = {each.history.target: each.noise for each in run.readings}
    names = [view.name for view in tracked.views]
    return tracked.samples.with_least_noise([noise_mm.get(name, 0.0) for name in names]).rows(names)
