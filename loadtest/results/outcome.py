"""A whole processed test."""

from dataclasses import dataclass

from loadtest.analysis.dynamics.study import Dynamics
from loadtest.analysis.factors import PathShares, RefusedPath, SectionFactors, SideBySide
from loadtest.analysis.influence.lines import Influence
from loadtest.analysis.model.types import ModelStudy
from loadtest.analysis.readings import RunResult
from loadtest.files.hashes import InputFile
from loadtest.measure.views import CameraView
from loadtest.project.tables import Project
from loadtest.results.findings import Findings
from rating import Bridge, Ratings


@dataclass(frozen=True, slots=True, eq=False)
class Results:
    """All that a processed test holds. The result files and the report are drawn from it."""

    project: Project
    bridge: Bridge | None
    views: tuple[CameraView, ...]
    runs: tuple[RunResult, ...]
    paths: tuple[PathShares, ...]
    refused_paths: tuple[RefusedPath, ...]
    distribution: tuple[SectionFactors, ...]
    side_by_side: tuple[SideBySide, ...]
    ratings: Ratings | None
    model: ModelStudy | None
    inputs: tuple[InputFile, ...]
    warnings: tuple[str, ...]
    version: str
    dynamics: Dynamics | None = None
    influence: Influence | None = None
    assessments: tuple[Findings, ...] = ()  # one for each of the project's, in order
