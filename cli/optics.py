"""Options that describe a camera's optics, shared by the commands that plan and calibrate."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from cli.options import flag, positive
from loadtest.base.notes import respelt

_OPTICS = "Camera and range"


def _check_pitch(pitch_deg: float) -> float:
    if not abs(pitch_deg) < 80:
        raise typer.BadParameter("should lie between -80 and 80 degrees.")
    return pitch_deg


def _measure(flag: str, words: str) -> Any:
    return typer.Option(flag, callback=positive, help=words, rich_help_panel=_OPTICS)


FocalLength = Annotated[
    float | None, _measure("--focal-length-mm", "The true focal length, not a 35 mm equivalent.")
]
PixelSize = Annotated[
    float | None, _measure("--pixel-size-um", "Pixel pitch of the frames, after any binning.")
]
SensorWidth = Annotated[
    float | None,
    _measure("--sensor-width-mm", "The sensor's longer side, in place of the pixel size."),
]
Range = Annotated[float | None, _measure("--range-m", "Straight-line distance to the target.")]
Pitch = Annotated[
    float,
    typer.Option(
        "--pitch-deg",
        callback=_check_pitch,
        help="How far the camera looks up.",
        rich_help_panel=_OPTICS,
    ),
]
LensPath = Annotated[
    Path | None,
    typer.Option("--lens", help="A lens.json from dic calibrate.", rich_help_panel=_OPTICS),
]
FrameSize = Annotated[
    str | None,
    typer.Option(
        "--resolution", metavar="WxH", help="The frames' size in pixels.", rich_help_panel=_OPTICS
    ),
]


def parse_size(text: str | None, option: str) -> tuple[int, int] | None:
    """Read two counts, as in 9x6."""
    if text is None:
        return None
    if not (found := re.fullmatch(r"\s*([1-9]\d{0,5})\s*[xX×,]\s*([1-9]\d{0,5})\s*", text)):
        raise typer.BadParameter(
            f"should be two whole numbers joined by x, not '{text}'.", param_hint=option
        )
    return int(found[1]), int(found[2])


def aimed_scale(
    *,
    range_m: float | None,
    pitch_deg: float,
    size_px: tuple[int, int] | None,
    **optics: float | Path | None,
) -> tuple[float, float] | None:
    """Millimetres per pixel, across and up, from these options; None if none was given."""
    from pydantic import ValidationError

    from calibration.planning import aimed_mm_per_px
    from loadtest.measure.scaling import camera_lens
    from loadtest.project.optics import CameraKeys

    try:
        camera = CameraKeys.model_validate({"name": "planned", **optics})
    except ValidationError as error:
        cause = respelt(error.errors()[0]["ctx"]["error"], {key: flag(key) for key in optics})
        raise typer.BadParameter(str(cause)) from None
    lens = camera_lens(camera, size_px)
    if lens and range_m:
        return aimed_mm_per_px(lens, range_m=range_m, pitch_deg=pitch_deg)
    if lens or range_m:
        raise typer.BadParameter(
            "A scale needs --range-m together with --focal-length-mm and --pixel-size-um, "
            "or with --lens."
        )
    return None
