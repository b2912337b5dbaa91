"""A whole processed test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from loadtest.results.factors import PathShares, RefusedPath, SectionFactors, SideBySide
from loadtest.results.readings import RunResult

if TYPE_CHECKING:
    from loadtest.assessments.findings import Findings
    from loadtest.dynamics.study import Dynamics
    from loadtest.influence.lines import Influence
    from loadtest.model.types import ModelStudy
    from loadtest.project import Project
    from rating import Bridge, Ratings


@dataclass(frozen=True, slots=True)
class TargetView:
    """A target as its camera sees it."""

    name: str
    x_px: float
    y_px: float
    subset_px: int
    fixed: bool
    grade: str  # of its texture
    advice: str  # what to change, if the texture is weak
    scale_method: str  # empty if it has no scale
    mm_per_px: float  # vertical, at the target
    scale_sigma: float  # relative


@dataclass(frozen=True, slots=True, eq=False)
class CameraView:
    """A camera's reference frame in its first run, and the targets on it."""

    camera: str
    run: str
    image: NDArray[Any]
    targets: tuple[TargetView, ...]


@dataclass(frozen=True, slots=True)
class InputFile:
    """A file that the results rest on, or the files of one source taken together."""

    name: str
    files: int
    size_bytes: int
    sha256: str | None = None
    xxh128: str | None = None  # in its place, for footage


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
