"""What a crew may ask for. The project file's own checks then judge the values."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, StringConstraints

from loadtest.project.scene import MAX_NAME

Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, max_length=MAX_NAME, pattern=r"^\P{Cc}+$"),
]
_Pixel = tuple[float, float]


class CrewRequest(BaseModel):
    """Base of every request."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Named(CrewRequest):
    """A request about one target or run."""

    name: Name


class TargetRequest(Named):
    """Keys of a target. One that is left out stays as it is, and None takes one out."""

    camera: Name | None = None
    x_px: int | None = None
    y_px: int | None = None
    girder: int | None = None
    station_m: float | None = None
    fixed: bool | None = None
    limit_mm: float | None = None
    mm_per_px: float | None = None
    known_length_mm: float | None = None
    known_ends_px: tuple[_Pixel, _Pixel] | None = None


class RunRequest(Named):
    """Keys of a crossing."""

    offset_m: float | None = None
    truck: Name | None = None
    direction: Literal["forward", "back"] = "forward"


class LimitsRequest(CrewRequest):
    """The stop limits."""

    deflection_mm: float | None = None
    residual_percent: float | None = None
    nonlinearity_percent: float | None = None


class Acknowledgement(CrewRequest):
    """The keys of the alarms that someone has seen."""

    keys: tuple[str, ...]
