"""From a test's histories to its factors and ratings."""

from dataclasses import dataclass

from loadtest.analysis import review
from loadtest.analysis.distribution.lanes import find_lane_factors
from loadtest.analysis.distribution.paths import share_paths
from loadtest.analysis.distribution.records import Record, read_clock
from loadtest.analysis.dynamics.study import Dynamics, study_dynamics
from loadtest.analysis.evaluate import rate_tested
from loadtest.analysis.factors import PathShares, RefusedPath, SectionFactors, SideBySide
from loadtest.analysis.influence.lines import Influence, influence_lines
from loadtest.analysis.model.types import ModelStudy
from loadtest.analysis.readings import RunResult
from loadtest.base.notes import Note, merged, respelt
from loadtest.measure.runs import MeasuredRun, Measurements
from loadtest.measure.tracking.clip import naming
from loadtest.project.load_test import LoadTest
from loadtest.project.tables import Project
from rating import Bridge, Ratings


@dataclass(frozen=True, slots=True, eq=False)
class Analysis:
    """All that was made of a test, arrays and working included. NaN means not measured."""

    test: LoadTest
    measurements: Measurements
    runs: tuple[RunResult, ...]
    paths: tuple[PathShares, ...]
    refused_paths: tuple[RefusedPath, ...]
    distribution: tuple[SectionFactors, ...]
    side_by_side: tuple[SideBySide, ...]
    dynamics: Dynamics
    influence: Influence
    model: ModelStudy | None
    ratings: Ratings | None
    notes: tuple[Note, ...]

    @property
    def project(self) -> Project:
        return self.test.project

    @property
    def bridge(self) -> Bridge | None:
        return self.test.bridge


def analyse(test: LoadTest, measurements: Measurements) -> Analysis:
    """Read every run, share the load among the girders, and rate. No file is read or written."""
    runs: list[RunResult] = []
    records: list[Record] = []
    about_runs: list[Note] = []
    for measured in measurements.runs:
        run, sections, notes = read_run(test, measured)
        runs.append(run)
        records += sections
        about_runs += notes
    dynamics = study_dynamics(test, runs, records)
    static = dynamics.static(records)
    paths = share_paths(test, static)
    lanes = find_lane_factors(test, paths)
    ratings, model, about_rating = rate_tested(test, static, lanes.measured)
    every_note = [
        *review.limits_reached(test, runs),
        *review.omissions(test, runs),
        *about_runs,
        *review.weak_peaks(test, runs),
        *paths.warnings,
        *lanes.warnings,
        *dynamics.warnings,
        *about_rating,
    ]
    return Analysis(
        test=test,
        measurements=measurements,
        runs=tuple(runs),
        paths=tuple(each.shares for each in paths.single),
        refused_paths=paths.refused,
        distribution=lanes.sections,
        side_by_side=lanes.side_by_side,
        dynamics=dynamics,
        influence=influence_lines(test, records),
        model=model,
        ratings=ratings,
        notes=merged(respelt(note, test.spelling.keys) for note in every_note),
    )


def read_run(test: LoadTest, measured: MeasuredRun) -> tuple[RunResult, list[Record], list[Note]]:
    """One run's readings: target by target, section by section, and the notes on them."""
    run = measured.run
    with naming(run.name):
        clocks = [read_clock(test, run, histories) for histories in measured.clocks]
    readings = tuple(reading for clock in clocks for reading in clock.readings)
    notes = [Note.of(note).within(run=run.name) for clock in clocks for note in clock.warnings]
    sections = [record for clock in clocks for record in clock.records]
    return RunResult(run.name, measured.clips, readings), sections, [*measured.notes, *notes]
