"""The one mapping from a target's movement in pixels to its movement in millimetres.

Every way to scale a target ends in a homography from undistorted pixels to the plane in which
the target moves, so large movements are as exact as small ones.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calibration.geometry import Floats, Point, jacobian, transform
from calibration.lens import Lens, ideal_pixels

# When only u or v was measured, the other leaks into the result by a known fraction. A bridge
# moves far more vertically than sideways, so dy can bear a much larger leak than dx.
_LEAK_LIMITS = (0.01, 0.2)


@dataclass(frozen=True, slots=True, eq=False)
class Millimetres:
    """Movement to the right and up, with the standard uncertainty due to tracking alone."""

    dx_mm: Floats
    dy_mm: Floats
    sigma_dx_mm: Floats
    sigma_dy_mm: Floats


@dataclass(frozen=True, slots=True, eq=False)
class Scale:
    """How one target's pixels become millimetres.

    Attributes
    ----------
    at_px
        The target's place (x, y) in the reference image.
    homography
        From undistorted pixels to millimetres (right, up) in the plane of movement.
    lens
        The lens whose distortion is undone first, if any.
    relative_sigma
        Standard uncertainty of the vertical scale, as a fraction. It is common to all samples of
        the target, so averaging does not reduce it.
    method
        How the scale was found, in words for a report.
    """

    at_px: Point
    homography: Floats
    lens: Lens | None
    relative_sigma: float
    method: str
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        ideal_pixels(self.at_px, self.lens)  # refuses a target that the lens cannot place

    def locate_mm(self, points_px: ArrayLike) -> Floats:
        """The places (right, up) of (..., 2) pixels in the plane, from an arbitrary origin."""
        ideal = self.lens.undistort(points_px) if self.lens else points_px
        return transform(self.homography, ideal)

    @property
    def gradient(self) -> Floats:
        """The 2 x 2 derivative of (dx, dy) by (u, v) at the target, in mm per pixel."""
        return jacobian(self.locate_mm, self.at_px)

    @property
    def mm_per_px(self) -> tuple[float, float]:
        """The sideways and the vertical movement that shift the target's image by one pixel."""
        across, up = 1 / np.linalg.norm(np.linalg.inv(self.gradient), axis=0)
        return float(across), float(up)

    def to_mm(
        self, u_px: ArrayLike, v_px: ArrayLike, sigma_u_px: ArrayLike, sigma_v_px: ArrayLike
    ) -> Millimetres:
        """Convert movements (u right, v down) and their independent standard uncertainties.

        Where only one of u and v was measured, as on a flange's edge, the matching component is
        still given if it hardly depends on the other. The target is then taken to have moved
        along that component alone, and the uncertainty allows for as much movement across it.
        """
        values = np.stack(np.broadcast_arrays(u_px, v_px, sigma_u_px, sigma_v_px), axis=-1)
        shift, sigma = values[..., :2].astype(np.float64), values[..., 2:].astype(np.float64)
        unseen = ~np.isfinite(shift)
        gradient = self.gradient
        with np.errstate(divide="ignore", invalid="ignore"):
            leak = np.diag(gradient[:, ::-1]) / np.diag(gradient)[::-1]
            follows = -np.diag(gradient[:, ::-1]) / np.diag(gradient)
            shift = np.where(unseen, follows * shift[..., ::-1], shift)
            sigma = np.where(unseen, follows * sigma[..., ::-1], sigma)
            moved = self.locate_mm(shift + self.at_px) - self.locate_mm(self.at_px)
            alone = unseen[..., ::-1]
            variance = sigma**2 @ gradient.T**2 + np.where(alone, leak * moved, 0) ** 2
        withheld = unseen | np.isnan(moved) | (alone & ~(np.abs(leak) <= _LEAK_LIMITS))
        moved, sigma = np.where(withheld, np.nan, [moved, np.sqrt(variance)])
        return Millimetres(moved[..., 0], moved[..., 1], sigma[..., 0], sigma[..., 1])
