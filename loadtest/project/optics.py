"""The calibration keys of a project's `[[cameras]]` and `[[targets]]` tables."""

from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Phrase
from loadtest.files.toml import RelativePath, TomlTable

_Pair = tuple[float, float]
_Points = Annotated[tuple[_Pair, ...], Field(min_length=4, max_length=1000)]

# Each way to scale a target: the keys that it needs, then those that it may have.
_METHODS = (
    (("mm_per_px",), ()),
    (("known_length_mm", "known_ends_px"), ()),
    (("range_m",), ("sigma_range_m",)),
    (("plane_px", "plane_mm"), ()),
    (("sheet",), ("ruler_mm", "sheet_turn_deg")),
)


def _given(table: TomlTable, *keys: str) -> list[str]:
    return [key for key in keys if getattr(table, key) is not None]


class CameraKeys(TomlTable):
    """A camera's optics, from a lens file or as its maker states them, and its aim."""

    name: str
    lens: RelativePath | None = None
    focal_length_mm: PositiveFloat | None = None
    pixel_size_um: PositiveFloat | None = None
    sensor_width_mm: PositiveFloat | None = None
    pitch_deg: Annotated[float, Field(gt=-90, lt=90)] | None = None
    sigma_pitch_deg: NonNegativeFloat | None = None
    roll_deg: Annotated[float, Field(ge=-180, le=180)] = 0.0

    @property
    def has_optics(self) -> bool:
        """Whether the focal length in pixels can be known."""
        return bool(_given(self, "lens", "focal_length_mm"))

    @model_validator(mode="after")
    def _check_optics(self) -> Self:
        sensor = _given(self, "pixel_size_um", "sensor_width_mm")
        nominal = _given(self, "focal_length_mm") + sensor
        if self.lens and nominal:
            raise LoadTestError.naming("{} already holds the optics. Remove {}.", "lens", nominal)
        if len(sensor) > 1:
            raise LoadTestError.naming("{} say the same. Keep one.", sensor)
        if self.focal_length_mm and not sensor:
            raise LoadTestError.naming(
                "{} needs {} or {}.", "focal_length_mm", "pixel_size_um", "sensor_width_mm"
            )
        if sensor and not self.focal_length_mm:
            raise LoadTestError.naming("{} needs {}.", sensor, "focal_length_mm")
        return self


class TargetKeys(TomlTable):
    """A target's place in the reference frame, and at most one way to scale it."""

    name: str
    x_px: float
    y_px: float
    mm_per_px: PositiveFloat | None = None
    known_length_mm: PositiveFloat | None = None
    known_ends_px: tuple[_Pair, _Pair] | None = None
    range_m: PositiveFloat | None = None
    sigma_range_m: NonNegativeFloat | None = None
    plane_px: _Points | None = None
    plane_mm: _Points | None = None
    sheet: str | None = None
    ruler_mm: Annotated[float, Field(ge=20, le=1000)] | None = None
    sheet_turn_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    sigma_scale_percent: Annotated[float, Field(ge=0, le=100)] | None = None

    @property
    def has_scale(self) -> bool:
        """Whether this target's pixels can become millimetres."""
        return any(_given(self, *needed) for needed, _ in _METHODS)

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        chosen = [keys[0] for needed, _ in _METHODS if (keys := _given(self, *needed))]
        if len(chosen) > 1:
            raise LoadTestError.naming("{} each give a scale. Keep one.", chosen)
        for needed, optional in _METHODS:
            given = _given(self, *needed, *optional)
            if given and (missing := [key for key in needed if key not in given]):
                raise LoadTestError.naming("{} needs {}.", given[0], missing[0])
        if self.sigma_scale_percent is not None and not chosen:
            raise LoadTestError.naming(
                "sigma_scale_percent needs a scale, such as {}.", "mm_per_px"
            )
        if self.plane_px and self.plane_mm and len(self.plane_px) != len(self.plane_mm):
            text = "plane_px has {px} points and {key} {mm}. List the same points in both."
            raise ValueError(
                Phrase(text, key="plane_mm", px=len(self.plane_px), mm=len(self.plane_mm))
            )
        return self


def check_optics(camera: CameraKeys, target: TargetKeys) -> list[str]:
    """What a target's scale needs from its camera and does not find there."""
    if target.range_m is None or camera.has_optics:
        return []
    text = (
        "Target '{target}' has a range, which needs the optics of camera '{camera}'. "
        'Give the camera {key}, or lens = "lens.json".'
    )
    keys = "focal_length_mm", "pixel_size_um"
    return [Phrase(text, target=target.name, camera=camera.name, key=keys)]
