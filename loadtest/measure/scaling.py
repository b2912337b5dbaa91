"""From a camera's and its targets' keys to each target's scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import dist
from typing import Any

from numpy.typing import NDArray

import calibration
from calibration import CalibrationError, Lens, Pose, Scale
from calibration.sheet.find import Sheet, find_sheets
from calibration.sheet.layout import RULER_MM
from calibration.sheet.scale import view_sheet
from calibration.simple import nominal_focal_sigma
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.project.lens_file import LensFile, read_lens
from loadtest.project.optics import CameraKeys, TargetKeys, check_optics

_DOUBTFUL_SIGMA = 0.03
_LYING_DEG = 30.0  # from upright
_EXTRAPOLATION = 1.1  # how far beyond the board's reach a lens model is still trusted


def scale_targets(
    camera: CameraKeys, targets: Sequence[TargetKeys], reference: NDArray[Any]
) -> list[Scale | None]:
    """The scale of each of one camera's targets, or None where its keys give none.

    Errors and each scale's warnings name the target.
    """
    shot = _Shot(camera, reference)
    return [_checked_scale(shot, target) if target.has_scale else None for target in targets]


def camera_lens(camera: CameraKeys, size_px: tuple[int, int] | None) -> Lens | None:
    """A camera's lens, if it states its optics.

    Without the frames' (width, height), a nominal lens is right only in its focal length.
    """
    if camera.lens:
        return read_lens(camera.lens, size_px=size_px).lens
    if camera.focal_length_mm is None:
        return None
    pixel_size_um = camera.pixel_size_um
    if camera.sensor_width_mm and size_px:
        pixel_size_um = 1000 * camera.sensor_width_mm / max(size_px)
    if pixel_size_um is None:
        raise LoadTestError(
            "The sensor's width gives a pixel's size only with the frame's. "
            "Add --resolution, as in --resolution 1920x1080."
        )
    return Lens.nominal(
        focal_length_mm=camera.focal_length_mm,
        pixel_size_um=pixel_size_um,
        size_px=size_px or (1, 1),
    )


@dataclass(frozen=True, eq=False)
class _Shot:
    """What a camera's targets share, each part worked out only if one of them needs it."""

    camera: CameraKeys
    reference: NDArray[Any]

    @property
    def size_px(self) -> tuple[int, int]:
        return self.reference.shape[1], self.reference.shape[0]

    @property
    def pose(self) -> Pose:
        keys = {"pitch_deg", "roll_deg", "sigma_pitch_deg"}
        return Pose(**self.camera.model_dump(include=keys, exclude_none=True))

    @cached_property
    def lens_file(self) -> LensFile | None:
        return read_lens(self.camera.lens, size_px=self.size_px) if self.camera.lens else None

    @cached_property
    def lens(self) -> Lens | None:
        return camera_lens(self.camera, self.size_px)

    @cached_property
    def sheets(self) -> list[Sheet]:
        return find_sheets(self.reference)


def _checked_scale(shot: _Shot, target: TargetKeys) -> Scale:
    if problems := check_optics(shot.camera, target):
        raise LoadTestError(problems[0])
    try:
        scale = _scale(shot, target)
    except CalibrationError as error:
        raise LoadTestError(f"Target '{target.name}': {error}") from None
    if target.sigma_scale_percent is not None:
        scale = replace(scale, relative_sigma=target.sigma_scale_percent / 100)
    notes = [*map(Note.of, scale.warnings), *_scale_notes(shot, target, scale)]
    return replace(scale, warnings=tuple(note.within(target=target.name) for note in notes))


def _scale(shot: _Shot, target: TargetKeys) -> Scale:
    at_px, lens, pose = (target.x_px, target.y_px), shot.lens, shot.pose
    if target.mm_per_px:
        return calibration.stated_scale(target.mm_per_px, at_px=at_px, lens=lens, pose=pose)
    if target.known_length_mm and target.known_ends_px:
        _require_inside(shot, target.known_ends_px, "known_ends_px")
        return calibration.length_scale(
            target.known_length_mm, target.known_ends_px, at_px=at_px, lens=lens, pose=pose
        )
    if target.range_m and lens:
        return calibration.range_scale(
            target.range_m,
            at_px=at_px,
            lens=lens,
            pose=pose,
            sigma_range_m=target.sigma_range_m,
            focal_sigma=_focal_sigma(shot, target.range_m),
        )
    if target.plane_px and target.plane_mm:
        _require_inside(shot, target.plane_px, "plane_px")
        return calibration.plane_scale(target.plane_px, target.plane_mm, at_px=at_px, lens=lens)
    return view_sheet(
        _sheet_under(shot, target),
        size_px=shot.size_px,
        at_px=at_px,
        lens=lens,
        ruler_mm=target.ruler_mm or RULER_MM,
        turn_deg=target.sheet_turn_deg,
    ).scale


def _focal_sigma(shot: _Shot, range_m: float) -> float:
    if shot.lens_file:
        return (shot.lens_file.sigma_focal_px or 0) / shot.lens_file.fy_px
    return nominal_focal_sigma(shot.camera.focal_length_mm or 0, range_m)


def _require_inside(shot: _Shot, points_px: Sequence[tuple[float, float]], key: str) -> None:
    width, height = shot.size_px
    for x, y in points_px:
        if not (-1 <= x <= width and -1 <= y <= height):
            raise CalibrationError(
                f"({x:g}, {y:g}) in {key} is outside the {width} x {height} px frame. "
                "Give each point as [x, y]: column first, then row."
            )


def _sheet_under(shot: _Shot, target: TargetKeys) -> Sheet:
    name = (target.sheet or "").strip().upper()
    named = [sheet for sheet in shot.sheets if sheet.name == name]
    for sheet in named:
        if sheet.covers((target.x_px, target.y_px)):
            return sheet
    if named:
        x, y = named[0].centre_px
        raise CalibrationError(
            f"It is not on sheet {name}, whose centre is at x_px = {x:.0f}, y_px = {y:.0f}. "
            "If the camera was aimed anew, that run needs its own camera and targets."
        )
    read = ", ".join(sheet.name for sheet in shot.sheets if sheet.name) or "none"
    raise CalibrationError(
        f"No sheet {name} can be read in the reference frame (sheets read: {read}). Five of its "
        "six markers must show. Choose another reference_frame, or give the target another scale."
    )


def _scale_notes(shot: _Shot, target: TargetKeys, scale: Scale) -> list[Note]:
    notes = []
    if target.range_m and shot.camera.pitch_deg is None:
        text = (
            f"Camera '{shot.camera.name}' has no pitch_deg and is taken as level. If it looks "
            "up or down, deflections read too small (6 % at 20 degrees). State pitch_deg, "
            "even if 0."
        )
        notes.append(Note("no-pitch", text))
    ends_px = target.known_ends_px
    if (
        ends_px
        and shot.camera.pitch_deg is None
        and shot.pose.from_upright_deg(ends_px) > _LYING_DEG
    ):
        text = (
            "Its known length is not upright, so it scales a deflection only if the camera "
            "faces it squarely. From 20 degrees below, deflections read 6 % too small; from "
            "20 degrees aside, 6 % too large. Use an upright length or, if the view is "
            "square, state pitch_deg = 0."
        )
        notes.append(Note("length-not-upright", text))
    stored = shot.lens_file
    if stored and stored.covered_radius_px:
        radius_px = dist(scale.at_px, (stored.cx_px, stored.cy_px))
        if radius_px > _EXTRAPOLATION * stored.covered_radius_px:
            text = (
                f"It is {radius_px:.0f} px from the image's centre, and the lens was "
                f"calibrated only out to {stored.covered_radius_px:.0f} px, so its correction "
                "is a guess. Calibrate with the board in the corners too."
            )
            notes.append(Note("beyond-calibration", text))
    if scale.relative_sigma > _DOUBTFUL_SIGMA:
        text = (
            f"Its scale ({scale.method}) is uncertain by {100 * scale.relative_sigma:.0f} %, "
            "and so is every deflection. Use a longer length, points around the target, or a "
            "less oblique view."
        )
        notes.append(Note("scale-uncertain", text))
    return notes
