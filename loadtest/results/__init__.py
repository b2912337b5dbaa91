"""What a processed test holds. A value that was not measured is NaN or None."""

from loadtest.results.factors import PathShares, RefusedPath, SectionFactors, SideBySide
from loadtest.results.outcome import CameraView, InputFile, Results, TargetView
from loadtest.results.readings import (
    Clip,
    History,
    Kind,
    Reading,
    Response,
    RunResult,
    Unit,
    sag_sign,
)

__all__ = [
    "CameraView",
    "Clip",
    "History",
    "InputFile",
    "Kind",
    "PathShares",
    "Reading",
    "RefusedPath",
    "Response",
    "Results",
    "RunResult",
    "SectionFactors",
    "SideBySide",
    "TargetView",
    "Unit",
    "sag_sign",
]
