"""The reports: which sections each has, and in what order."""

from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from loadtest.analysis.readings import RunResult
from loadtest.base.units import System
from loadtest.files.hashes import hash_file
from loadtest.files.output import write_text
from loadtest.measure.views import CameraView
from loadtest.project.tables import Project
from loadtest.report.page import Section, render_page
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
from loadtest.results.outcome import Results
from rating import Ratings


def draw_runs(
    project: Project, views: Sequence[CameraView], read: Sequence[RunResult], units: System
) -> tuple[Section, Section]:
    """The sections on targets and histories, which have most pictures and need no rating."""
    return targets.section(project, views, read, units), histories.section(project, read, units)


def write_report(
    results: Results,
    path: Path,
    *,
    units: System = "si",
    drawn: tuple[Section, Section] | None = None,
) -> None:
    """Write the report of a load test as one HTML file. `drawn` is `draw_runs`, if that is done."""
    rated = results.ratings
    seen, moved = drawn or draw_runs(results.project, results.views, results.runs, units)
    sections = (
        verdict.section(rated, results.warnings, units, test=results),
        seen,
        runs.section(results, units),
        moved,
        shares.section(results, units),
        factors.section(results, units),
        ratings.section(rated, units) if rated else None,
        methods.section(rated, units) if rated else None,
        model.section(results.model, units),
        influence.section(results, units),
        dynamics.section(results.dynamics, units),
        *(assessments.section(each, at, units) for at, each in enumerate(results.assessments, 1)),
        warnings.section(results.warnings, rated, results.model, units),
        bridge.section(rated.bridge, units) if rated else None,
        calculations.section(rated, units) if rated else None,
        record.section(results.inputs, results.version),
    )
    kind = "Load test and rating" if rated else "Load test"
    title, version = results.project.name, results.version
    write_text(path, render_page(sections, kind=kind, title=title, version=version, units=units))


def write_rating_report(rated: Ratings, path: Path, *, source: Path, units: System = "si") -> None:
    """Write the report of a rating without a test. `source` is the bridge's file."""
    title, version = rated.bridge.name, metadata.version("bridge-dic")
    sections = (
        verdict.section(rated, rated.warnings, units),
        bridge.section(rated.bridge, units),
        ratings.section(rated, units),
        methods.section(rated, units),
        warnings.section(rated.warnings, rated, None, units),
        calculations.section(rated, units),
        record.section([hash_file(source.name, source)], version),
    )
    page = render_page(sections, kind="Load rating", title=title, version=version, units=units)
    write_text(path, page)


def write_assessment_report(
    findings: Findings, path: Path, *, files: Sequence[Path], units: System = "si"
) -> None:
    """Write the report of one assessment, which rests on `files`."""
    title, version = files[0].name if files else findings.title, metadata.version("bridge-dic")
    inputs = [hash_file(file.name, file) for file in files]
    sections = (assessments.section(findings, 1, units), record.section(inputs, version))
    page = render_page(sections, kind="Assessment", title=title, version=version, units=units)
    write_text(path, page)
