"""A scale from four or more points of known position in the plane of movement."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike

from calibration.errors import CalibrationError
from calibration.geometry import Floats, Point, angle_from_up_deg, jacobian, transform
from calibration.lens import Lens, ideal_pixels
from calibration.notes import Note
from calibration.scale import Scale
from calibration.simple import PICKING_PX

_DEGENERATE = 1e-4  # least singular value over greatest, for points of unit spread
_SUSPECT_PX = 2.0


@dataclass(frozen=True, slots=True, eq=False)
class PlaneFit:
    """A plane's image, fitted by least squares in pixels."""

    mm_to_px: Floats  # homography
    plane_mm: Floats  # (points, 2)
    misfit_px: Floats  # (points,)

    @property
    def scatter_px(self) -> float:
        """Standard deviation of one coordinate about the fit; 0 when four points fit exactly."""
        return float(np.sqrt(np.sum(self.misfit_px**2) / max(2 * len(self.plane_mm) - 8, 1)))

    def gradient(self, at_mm: ArrayLike) -> Floats:
        """Columns: the image, in pixels, of one millimetre to the right and one up."""
        return jacobian(lambda points: transform(self.mm_to_px, points), at_mm)

    def relative_sigma(self, at_px: Floats, *, least_px: float) -> float:
        """Carry the points' scatter, taken as at least `least_px`, to the vertical scale."""
        px_to_mm = np.linalg.inv(self.mm_to_px)
        up_px = self.gradient(transform(px_to_mm, at_px))[:, 1]
        seen = transform(self.mm_to_px, self.plane_mm)
        step_px = 0.1
        changes = []
        for nudge in step_px * np.eye(seen.size).reshape(-1, *seen.shape):
            nudged = np.linalg.inv(_homography(self.plane_mm, seen + nudge))
            below, above = transform(nudged, [at_px - up_px / 2, at_px + up_px / 2])
            changes.append((above[1] - below[1] - 1) / step_px)
        return float(np.linalg.norm(changes) * max(self.scatter_px, least_px))


def fit_plane(plane_mm: Floats, points_px: Floats) -> PlaneFit:
    """Fit the homography between (points, 2) positions in a plane and their pixels."""
    mm_to_px = _homography(plane_mm, points_px)
    misfit_px = np.linalg.norm(transform(mm_to_px, plane_mm) - points_px, axis=1)
    return PlaneFit(mm_to_px, plane_mm, misfit_px)


def plane_scale(
    points_px: ArrayLike, plane_mm: ArrayLike, *, at_px: Point, lens: Lens | None = None
) -> Scale:
    """Scale by points whose positions are known in the plane in which the target moves.

    Parameters
    ----------
    points_px : (points, 2) array_like
        Four or more pixels (x, y), of which some four have no three in line.
    plane_mm : (points, 2) array_like
        The same points as (right, up), from any origin.
    """
    seen, plane = ideal_pixels(points_px, lens), np.asarray(plane_mm, dtype=np.float64)
    if seen.shape != plane.shape or seen.shape[1:] != (2,) or len(seen) < 4:
        raise CalibrationError(
            "A plane needs four or more [x, y] points, as many in plane_px as in plane_mm."
        )
    _require_spread(seen, "plane_px")
    _require_spread(plane, "plane_mm")
    fit = fit_plane(plane - plane.mean(axis=0), seen)
    target = ideal_pixels(at_px, lens)
    _require_real_view(fit, seen, target)
    warnings: tuple[str, ...] = ()
    if fit.scatter_px > _SUSPECT_PX:
        warnings = (
            Note(
                "plane-misfit",
                f"The plane's points miss the best fit by {fit.scatter_px:.1f} px, point "
                f"{fit.misfit_px.argmax() + 1} the most. Check for a mistyped point, a point off "
                "the plane, or a lens that needs calibrating.",
            ),
        )
    sigma = fit.relative_sigma(target, least_px=PICKING_PX)
    return Scale(at_px, np.linalg.inv(fit.mm_to_px), lens, sigma, "plane points", warnings)


def _homography(source: Floats, destination: Floats) -> Floats:
    centre = destination.mean(axis=0)  # OpenCV rounds the points to single precision
    homography, _ = cv2.findHomography(source, destination - centre)
    if homography is None:
        raise CalibrationError("No view of a plane fits these points. Check each of them.")
    return np.asarray(homography + np.outer([*centre, 0], homography[2]), dtype=np.float64)


def _require_spread(points: Floats, name: str) -> None:
    """Points fix a homography only if no other than the identity leaves them all in place."""
    centred = points - points.mean(axis=0)
    if (spread := np.abs(centred).max()) > 0:  # also false for NaN
        x, y = (centred / spread).T
        one, zero = np.ones_like(x), np.zeros_like(x)
        across = np.column_stack([x, y, one, zero, zero, zero, -x * x, -x * y])
        down = np.column_stack([zero, zero, zero, x, y, one, -x * y, -y * y])
        singular = np.linalg.svd(np.vstack([across, down]), compute_uv=False)
        if singular[-1] > _DEGENERATE * singular[0]:
            return
    raise CalibrationError(
        f"The points of {name} do not fix a plane: some coincide, or too many lie in one line. "
        "Use four with no three in line, such as the corners of a web panel."
    )


def _require_real_view(fit: PlaneFit, seen: Floats, target: Floats) -> None:
    """Refuse a fit that no upright camera in front of the plane could give."""
    horizon = np.linalg.inv(fit.mm_to_px)[2]
    sides = np.sign(np.vstack([seen, target]) @ horizon[:2] + horizon[2])
    if np.ptp(sides[:-1]):
        raise CalibrationError(
            "plane_px and plane_mm are not two views of one shape. "
            "List the same points in the same order in both."
        )
    if sides[-1] != sides[0]:
        raise CalibrationError(
            "The target lies beyond the horizon of the plane's points. Use points around it."
        )
    gradient = fit.gradient((0, 0))
    if np.linalg.det(gradient) > 0 or abs(angle_from_up_deg(gradient[:, 1])) > 60:
        raise CalibrationError(
            "plane_mm is mirrored or turned against the picture. Its first number must run to "
            "the right as the camera sees it, and its second up, while pixel rows run down."
        )
