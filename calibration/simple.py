"""Scales from one number: millimetres per pixel, a known length, or the range."""

from dataclasses import replace

import numpy as np

from calibration.errors import CalibrationError, require_positive
from calibration.geometry import Floats, Point, rotation, transform
from calibration.lens import Lens, ideal_pixels
from calibration.notes import Note
from calibration.pose import LEVEL, Pose
from calibration.scale import Scale

PICKING_PX = 0.5  # standard uncertainty of a point picked by eye
_STATED_SIGMA = 0.005  # relative, for a scale or a range that comes with no uncertainty
_NEGLIGIBLE = 0.005  # a relative error of scale that is not worth a warning
_SHORTEST_PX = 5.0


def stated_scale(
    mm_per_px: float, *, at_px: Point, lens: Lens | None = None, pose: Pose = LEVEL
) -> Scale:
    """Take a scale as given, which is right only for a camera that faces the movement squarely.

    With a `lens`, the scale is that of the undistorted image. The pitch is not corrected, since
    the scale may already allow for it; a pitch that matters gives a warning.
    """
    require_positive(mm_per_px=mm_per_px)
    scale = Scale(at_px, _square_on(mm_per_px, pose), lens, _STATED_SIGMA, "stated scale")
    warnings = _pitch_warning(pose, "Give range_m and the camera's optics in place of mm_per_px.")
    if abs(stretch := scale.mm_per_px[1] / mm_per_px - 1) > _NEGLIGIBLE:
        warnings += (
            Note(
                "scale-distorted",
                "mm_per_px is taken as the scale of the undistorted image, and the lens changes it "
                f"by {100 * stretch:+.1f} % here. If it was measured beside the target, give that "
                "length as known_length_mm instead.",
            ),
        )
    return replace(scale, warnings=warnings)


def length_scale(
    length_mm: float,
    ends_px: tuple[Point, Point],
    *,
    at_px: Point,
    lens: Lens | None = None,
    pose: Pose = LEVEL,
) -> Scale:
    """Scale by a known length between two pixels, as far ahead of the camera as the target.

    With a `lens` the pitch is corrected exactly, for a length in the vertical plane that faces
    the camera. Without one the scale holds only near the length, and only along it if the view
    is oblique.
    """
    require_positive(length_mm=length_mm)
    ends = ideal_pixels(ends_px, lens)
    span_px = float(np.linalg.norm(ends[1] - ends[0]))
    if span_px < _SHORTEST_PX:
        raise CalibrationError(
            f"The ends of the known length are only {span_px:.1f} px apart. "
            "Give two pixels, [[x, y], [x, y]], at least 100 px apart if you can."
        )
    sigma = np.sqrt(2) * PICKING_PX / span_px
    if lens is None:
        way_out = "Give the camera's optics too, or use an upright length beside the target."
        warnings = _pitch_warning(pose, way_out) if pose.from_upright_deg(ends) > 5 else ()
        homography = _square_on(length_mm / span_px, pose)
        return Scale(at_px, homography, None, sigma, "known length", warnings)
    sight, *_ = (pose.sight(lens, point) for point in (at_px, *ends_px))
    first, second = transform(pose.directions(lens), ends)
    homography = _plane_ahead(length_mm / float(np.linalg.norm(second - first)), lens, pose)
    sigma = np.hypot(sigma, pose.pitch_error(sight))
    return Scale(at_px, homography, lens, sigma, "known length")


def range_scale(
    range_m: float,
    *,
    at_px: Point,
    lens: Lens,
    pose: Pose = LEVEL,
    sigma_range_m: float | None = None,
    focal_sigma: float = 0.0,
) -> Scale:
    """Scale by the straight-line distance from the lens to the target.

    At the picture's centre the vertical scale is range / (focal length in pixels × cos pitch).
    Exact anywhere in the image, for movement in the vertical plane that faces the camera.
    `focal_sigma` is the focal length's relative uncertainty, and the range's is 0.5 % unless
    `sigma_range_m` is given.
    """
    require_positive(range_m=range_m)
    sight = pose.sight(lens, at_px)
    range_sigma = _STATED_SIGMA if sigma_range_m is None else sigma_range_m / range_m
    sigma = float(np.linalg.norm([range_sigma, focal_sigma, pose.pitch_error(sight)]))
    homography = _plane_ahead(1000 * range_m * sight[2], lens, pose)
    return Scale(at_px, homography, lens, sigma, "range and pitch")


def nominal_focal_sigma(focal_length_mm: float, range_m: float) -> float:
    """The relative uncertainty of a focal length read from the barrel.

    It allows 1 % for the marking, and the growth of a thin lens's image distance on focusing.
    """
    return float(np.hypot(0.01, focal_length_mm / (1000 * range_m)))


def _square_on(mm_per_px: float, pose: Pose) -> Floats:
    return np.diag([mm_per_px, -mm_per_px, 1.0]) @ rotation(pose.roll_deg)


def _plane_ahead(distance_mm: float, lens: Lens, pose: Pose) -> Floats:
    return np.diag([distance_mm, distance_mm, 1.0]) @ pose.directions(lens)


def _pitch_warning(pose: Pose, way_out: str) -> tuple[str, ...]:
    shortfall = 1 - np.cos(np.radians(pose.pitch_deg))
    if shortfall <= _NEGLIGIBLE:
        return ()
    return (
        Note(
            "pitch-uncorrected",
            f"The camera is pitched {pose.pitch_deg:g} degrees, which this scale does not correct. "
            f"Unless the scale was measured vertically at the target, deflections read about "
            f"{100 * shortfall:.1f} % too small. {way_out}",
        ),
    )
