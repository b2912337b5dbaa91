"""The tables of test.toml that tracking needs: cameras, targets and footage."""

import math
from typing import Annotated, Self

from pydantic import Field, PositiveFloat, StringConstraints, model_validator

from loadtest.base.errors import LoadTestError
from loadtest.base.units import find_unit
from loadtest.files.toml import RelativePath
from loadtest.project.footage import FrameSelection
from loadtest.project.optics import CameraKeys, TargetKeys

MAX_TARGETS = 1000
MAX_AVERAGED = 1000
MAX_NAME = 200

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_NAME)]


class Camera(CameraKeys):
    """One camera in one aim."""

    name: Name
    fps: PositiveFloat | None = None


class Target(TargetKeys):
    """A point that a camera tracks or, without a pixel, a gauge in a table of histories."""

    name: Name
    x_px: float = math.nan
    y_px: float = math.nan
    camera: Name | None = None
    column: Name | None = None  # its heading in a table, if that is not its name
    unit: Name | None = None  # of that column, if the heading states none
    size_px: Annotated[int, Field(gt=0)] | None = None
    girder: Annotated[int, Field(ge=1)] | None = None
    station_m: float | None = None
    fixed: bool = False
    support: bool = False
    limit_mm: PositiveFloat | None = None

    @property
    def has_pixel(self) -> bool:
        """Whether a camera can track it."""
        return not math.isnan(self.x_px)

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if math.isnan(self.x_px) != math.isnan(self.y_px):
            raise ValueError("give both x_px and y_px.")
        if self.unit and not find_unit(self.unit):
            raise ValueError(f'unit should be one such as "mm", "in" or "ue", not "{self.unit}".')
        if self.fixed and (self.girder or self.support):
            raise ValueError("a fixed target stands on solid ground, and cannot be on a girder.")
        if self.support and (self.girder is None or self.station_m is None):
            raise LoadTestError.naming(
                "support needs the girder and the {} of the bearing.", "station_m"
            )
        return self


class Frames(FrameSelection):
    """Which frames to track, and against what."""

    average_frames: Annotated[int, Field(ge=1, le=MAX_AVERAGED)] | None = None


class Footage(Frames):
    """One camera's frames of one run."""

    path: RelativePath
