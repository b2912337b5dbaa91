"""Options that describe a camera's optics, shared by the commands that plan and calibrate."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from cli.options import flag, positive
from loadtest.base.notes import respelt

_LENS_KEYS = "lens", "focal_length_mm", "pixel_size_um", "sensor_width_mm"
_option = partial(typer.Option, rich_help_panel="Camera and range")
_measure = partial(_option, callback=positive)


def _check_pitch(pitch_deg: float) -> float:
    if not abs(pitch_deg) < 80:
        raise typer.BadParameter("should lie between -80 and 80 degrees.")
    return pitch_deg


LensPath = Annotated[Path | None, _option(help="A lens.json from dic calibrate.")]


@dataclass(frozen=True)
class OpticsOptions:
    """A camera, and its aim at the target."""

    range_m: Annotated[float | None, _measure(help="Straight-line distance to the target.")] = None
    focal_length_mm: Annotated[
        float | None, _measure(help="The true focal length, not a 35 mm equivalent.")
    ] = None
    pixel_size_um: Annotated[
        float | None, _measure(help="Pixel pitch of the frames, after any binning.")
    ] = None
    sensor_width_mm: Annotated[
        float | None, _measure(help="The sensor's longer side, in place of the pixel size.")
    ] = None
    resolution: Annotated[
        str | None, _option(metavar="WxH", help="The frames' size in pixels.")
    ] = None
    lens: LensPath = None
    pitch_deg: Annotated[
        float, _option(callback=_check_pitch, help="How far the camera looks up.")
    ] = 0.0

    @property
    def size_px(self) -> tuple[int, int] | None:
        """The frames' width and height."""
        return parse_size(self.resolution, "--resolution")

    def mm_per_px(self) -> tuple[float, float] | None:
        """The scale, across and up; None if no option was given."""
        from pydantic import ValidationError

        from calibration.planning import aimed_mm_per_px
        from loadtest.measure.scaling import camera_lens
        from loadtest.project.optics import CameraKeys

        size_px, keys = self.size_px, {key: getattr(self, key) for key in _LENS_KEYS}
        try:
            camera = CameraKeys.model_validate({"name": "planned", **keys})
        except ValidationError as error:
            cause = respelt(error.errors()[0]["ctx"]["error"], {key: flag(key) for key in keys})
            raise typer.BadParameter(str(cause)) from None
        lens = camera_lens(camera, size_px)
        if lens and self.range_m:
            return aimed_mm_per_px(lens, range_m=self.range_m, pitch_deg=self.pitch_deg)
        if lens or self.range_m:
            raise typer.BadParameter(
                "A scale needs --range-m together with --focal-length-mm and --pixel-size-um, "
                "or with --lens."
            )
        return None


def parse_size(text: str | None, option: str) -> tuple[int, int] | None:
    """Read two counts, as in 9x6."""
    if text is None:
        return None
    if not (found := re.fullmatch(r"\s*([1-9]\d{0,5})\s*[xX×,]\s*([1-9]\d{0,5})\s*", text)):
        raise typer.BadParameter(
            f"should be two whole numbers joined by x, not '{text}'.", param_hint=option
        )
    return int(found[1]), int(found[2])
