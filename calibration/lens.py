"""A pinhole camera with OpenCV's distortion model, applied to points and never to images."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike

from calibration.errors import CalibrationError, require_positive
from calibration.geometry import Floats, transform

# OpenCV's default of five iterations leaves a tenth of a pixel in the corners of a wide lens.
_UNTIL_EXACT = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 200, 1e-9)
_ROUND_TRIP_PX = 1e-4
_undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)  # its name in OpenCV 4


@dataclass(frozen=True, slots=True)
class Lens:
    """Focal lengths and principal point in pixels, and distortion as (k1, k2, p1, p2, k3, ...)."""

    fx_px: float
    fy_px: float
    cx_px: float
    cy_px: float
    distortion: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        require_positive(fx_px=self.fx_px, fy_px=self.fy_px)
        if len(self.distortion) not in (0, 4, 5, 8, 12, 14):
            raise CalibrationError(
                f"distortion has {len(self.distortion)} numbers. Give k1, k2, p1, p2, k3 "
                "(or 4, 8, 12 or 14 numbers in OpenCV's order), with 0 for any that is not used."
            )

    @classmethod
    def nominal(
        cls, *, focal_length_mm: float, pixel_size_um: float, size_px: tuple[int, int]
    ) -> "Lens":
        """The lens as its maker states it: centred on a (width, height) image, undistorted."""
        require_positive(focal_length_mm=focal_length_mm, pixel_size_um=pixel_size_um)
        focal_px = 1000 * focal_length_mm / pixel_size_um
        return cls(focal_px, focal_px, (size_px[0] - 1) / 2, (size_px[1] - 1) / 2)

    @property
    def matrix(self) -> Floats:
        """The camera matrix, from directions (x right, y down, z ahead) to ideal pixels."""
        return np.array([[self.fx_px, 0, self.cx_px], [0, self.fy_px, self.cy_px], [0, 0, 1.0]])

    def undistort(self, points_px: ArrayLike) -> Floats:
        """Where a lens without distortion would show these (..., 2) points.

        A point is NaN if the model cannot be inverted there, which happens beyond the part of
        the image that a calibration covered.
        """
        points = np.asarray(points_px, dtype=np.float64)
        known = np.isfinite(points).all(axis=-1)
        if not any(self.distortion) or not known.any():
            return points
        seen, distortion = points[known], np.array(self.distortion)
        rays = _undistort(
            seen[:, None], self.matrix, distortion, R=None, P=None, criteria=_UNTIL_EXACT
        )
        directions = np.column_stack([rays.reshape(-1, 2), np.ones(len(seen))])
        back, _ = cv2.projectPoints(directions, np.zeros(3), np.zeros(3), self.matrix, distortion)
        directions[np.abs(back.reshape(-1, 2) - seen).max(axis=1) > _ROUND_TRIP_PX] = np.nan
        ideal = np.full(points.shape, np.nan)
        ideal[known] = transform(self.matrix, directions[:, :2])
        return ideal


def turning_flow(lens: Lens, points_px: ArrayLike) -> Floats:
    """(points, 2, 2): their u and v when a small pan or tilt moves the centre by one pixel."""
    points, focal_px = np.asarray(points_px, dtype=np.float64), np.array([lens.fx_px, lens.fy_px])
    ray = (lens.undistort(points) - (lens.cx_px, lens.cy_px)) / focal_px
    ideal = np.eye(2) + (ray * focal_px)[:, :, None] * (ray / focal_px)[:, None, :]
    steps = [
        lens.undistort(points + step) - lens.undistort(points - step) for step in np.eye(2) / 2
    ]
    flow = np.linalg.solve(np.stack(steps, axis=-1), ideal)
    return np.where(np.isfinite(flow), flow, np.eye(2))  # beyond the calibration, nothing is known


def ideal_pixels(points_px: ArrayLike, lens: Lens | None) -> Floats:
    """Undistort the points that define a scale, all of which must have an answer."""
    points = np.asarray(points_px, dtype=np.float64)
    if not np.isfinite(points).all():
        raise CalibrationError("A pixel's coordinates must be finite numbers.")
    ideal = lens.undistort(points) if lens else points
    if len(beyond := points[np.isnan(ideal).any(axis=-1)]):
        raise CalibrationError(
            f"The lens's distortion cannot be undone at pixel ({beyond[0, 0]:g}, {beyond[0, 1]:g})."
            " Calibrate the lens again, with the board in that part of the picture too."
        )
    return ideal
