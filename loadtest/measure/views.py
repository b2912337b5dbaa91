"""Targets as their cameras see them."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray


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
