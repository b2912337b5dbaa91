"""The reports: which sections each has, and in what order."""

from collections.abc import Sequence
from pathlib import Path

from loadtest.base.notes import merged
from loadtest.base.units import System
from loadtest.files.hashes import hash_file
from loadtest.report.page import write_page
from loadtest.report.sections import (
    assessments,
    bridge,
    calculations,
    dynamics,
    factors,
    histories,
    influence,
    methods,
    model,
    ratings,
    record,
    runs,
    shares,
    targets,
    verdict,
    warnings,
)
from loadtest.results.findings import Findings
from loadtest.results.processed import ProcessedTest
from rating import Ratings


def write_report(processed: ProcessedTest, path: Path, *, units: System = "si") -> None:
    """Write the report of a load test as one HTML file."""
    results, analysis = processed.results, processed.analysis
    project, rated = analysis.project, analysis.ratings
    sections = (
        verdict.section(rated, results.notes, units, test=analysis),
        targets.section(project, analysis.measurements.views, analysis.runs, units),
        runs.section(analysis, units),
        histories.section(project, analysis.runs, units),
        shares.section(analysis, units),
        factors.section(analysis, units),
        ratings.section(rated, units) if rated else None,
        methods.section(rated, units) if rated else None,
        model.section(analysis.model, units),
        influence.section(analysis, units),
        dynamics.section(analysis.dynamics, units),
        *(assessments.section(each, at, units) for at, each in enumerate(processed.findings, 1)),
        warnings.section(results.notes, rated, units),
        bridge.section(rated.bridge, units) if rated else None,
        calculations.section(rated, units) if rated else None,
        record.section(results.inputs),
    )
    kind = "Load test and rating" if rated else "Load test"
    write_page(path, sections, kind=kind, title=results.name, units=units)


def write_rating_report(rated: Ratings, path: Path, *, source: Path, units: System = "si") -> None:
    """Write the report of a rating without a test. `source` is the bridge's file."""
    notes = merged(rated.notes)
    sections = (
        verdict.section(rated, notes, units),
        bridge.section(rated.bridge, units),
        ratings.section(rated, units),
        methods.section(rated, units),
        warnings.section(notes, rated, units),
        calculations.section(rated, units),
        record.section([hash_file(source.name, source)]),
    )
    write_page(path, sections, kind="Load rating", title=rated.bridge.name, units=units)


def write_assessment_report(
    findings: Findings, path: Path, *, files: Sequence[Path], units: System = "si"
) -> None:
    """Write the report of one assessment, which rests on `files`."""
    inputs = [hash_file(file.name, file) for file in files]
    sections = (assessments.section(findings, 1, units), record.section(inputs))
    title = files[0].name if files else findings.title
    write_page(path, sections, kind="Assessment", title=title, units=units)
