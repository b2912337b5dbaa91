"""From a test's histories to its factors and ratings."""

from dataclasses import dataclass

from loadtest.analysis import review
from loadtest.analysis.distribution.lanes import with_lane_factors
from loadtest.analysis.distribution.paths import share_paths
from loadtest.analysis.distribution.sections import read_run
from loadtest.analysis.dynamics.amplification import sort_by_speed
from loadtest.analysis.dynamics.study import Dynamics, least_rate_hz, study_dynamics
from loadtest.analysis.evaluate import rate_tested
from loadtest.analysis.factors import ShareTable
from loadtest.analysis.influence.lines import Influence, influence_lines
from loadtest.analysis.model.types import ModelStudy
from loadtest.analysis.readings import RunResult
from loadtest.base.notes import Note, merged, respelt
from loadtest.measure.runs import Measurements
from loadtest.project.load_test import LoadTest
from loadtest.project.tables import Project
from rating import Bridge, Ratings


@dataclass(frozen=True, slots=True, eq=False)
class Analysis:
    """All that was made of a test, arrays and working included. NaN means not measured."""

    test: LoadTest
    measurements: Measurements
    runs: tuple[RunResult, ...]
    shares: ShareTable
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
    runs = [read_run(test, measured) for measured in measurements.runs]
    sections = [section for run in runs for section in run.sections]
    static, amplification, about_speed = sort_by_speed(
        test, sections, least_rate_hz=least_rate_hz(test)
    )
    dynamics = study_dynamics(test, runs, amplification)
    shares = with_lane_factors(test, share_paths(test, static))
    ratings, model, about_rating = rate_tested(test, static, shares)
    every_note = [
        *review.limits_reached(test, runs),
        *review.omissions(test, runs),
        *(note for run in runs for note in run.notes),
        *review.spikes(runs),
        *review.weak_peaks(test, runs),
        *shares.notes,
        *about_speed,
        *dynamics.notes,
        *about_rating,
    ]
    return Analysis(
        test=test,
        measurements=measurements,
        runs=tuple(runs),
        shares=shares,
        dynamics=dynamics,
        influence=influence_lines(test, sections),
        model=model,
        ratings=ratings,
        notes=merged(respelt(note, test.spelling.keys) for note in every_note),
    )
