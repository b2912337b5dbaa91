"""Fit a lens to the corners of several views (Zhang 2000), with no more terms than they earn."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from calibration.board.corners import Corners
from calibration.errors import CalibrationError
from calibration.geometry import Floats
from calibration.lens import Lens

# A k3 that the corners do not need runs wild beyond them.
_K3_EARNS = 0.95
# No printed board is flat and true. Fitting its shape too (Strobl and Hirzinger 2011) removes
# that error from the focal length, but takes many views of the whole board.
_SHAPE_EARNS, _SHAPE_VIEWS, _SHAPE_CORNERS = 0.8, 8, 120


@dataclass(frozen=True, slots=True, eq=False)
class LensFit:
    """A fitted lens, and how well each view agrees with it."""

    lens: Lens
    rms_px: float
    sigma_focal_px: float
    view_rms_px: Floats  # (views,)
    normals: Floats  # (views, 3), of the board as the camera sees it

    @property
    def tilt_spread_deg(self) -> float:
        """The largest angle between the board's planes in any two views."""
        return float(np.degrees(np.arccos(min(np.abs(self.normals @ self.normals.T).min(), 1))))


def solve(views: Sequence[Corners], size_px: tuple[int, int]) -> LensFit:
    """Fit focal lengths, centre, k1, k2, p1 and p2, and k3 if it lowers the error."""
    plain = _solve(views, size_px, flags=cv2.CALIB_FIX_K3)
    full = _solve(views, size_px, flags=0)
    return full if full.rms_px < _K3_EARNS * plain.rms_px else plain


def solve_with_shape(views: Sequence[Corners], size_px: tuple[int, int], flat: LensFit) -> LensFit:
    """Fit the board's true shape as well, where that is possible and clearly better than `flat`."""
    board = views[0].on_board
    same = all(np.array_equal(view.on_board, board) for view in views)
    if not same or len(views) < _SHAPE_VIEWS or len(board) > _SHAPE_CORNERS:
        return flat
    end_of_first_row = int(np.flatnonzero(board[:, 1] == board[0, 1])[-1])
    flags = 0 if flat.lens.distortion[4] else cv2.CALIB_FIX_K3
    shaped = _solve(views, size_px, flags=flags, anchor=end_of_first_row)
    return shaped if shaped.rms_px < _SHAPE_EARNS * flat.rms_px else flat


def settles_focal(views: Sequence[Corners], size_px: tuple[int, int], best: LensFit) -> bool:
    """Whether a focal length a fifth shorter fits clearly worse, by four standard deviations.

    OpenCV's own uncertainty cannot say: it comes out small for views that settle nothing.
    """
    flags = cv2.CALIB_USE_INTRINSIC_GUESS | cv2.CALIB_FIX_FOCAL_LENGTH
    flags |= 0 if best.lens.distortion[4] else cv2.CALIB_FIX_K3
    shorter = np.diag([0.8, 0.8, 1]) @ best.lens.matrix
    shorter[:2, 2] = (np.array(size_px) - 1) / 2
    rival = _solve(views, size_px, flags=flags, start=shorter)
    coordinates = sum(view.seen_px.size for view in views)
    return coordinates * (rival.rms_px**2 - best.rms_px**2) > 4**2 * best.rms_px**2


def _solve(
    views: Sequence[Corners],
    size_px: tuple[int, int],
    *,
    flags: int,
    anchor: int = -1,
    start: Floats | None = None,
) -> LensFit:
    start = np.eye(3) if start is None else start
    on_board = [np.pad(view.on_board, [(0, 0), (0, 1)]).astype(np.float32) for view in views]
    seen = [view.seen_px.astype(np.float32) for view in views]
    try:
        rms, matrix, distortion, turns, _, _, sigmas, _, _, errors = cv2.calibrateCameraROExtended(
            on_board, seen, size_px, anchor, start, np.zeros(5), flags=flags
        )
        (fx, _, cx), (_, fy, cy), _ = matrix.tolist()
        lens = Lens(fx, fy, cx, cy, tuple(distortion.ravel().tolist()))
    except (cv2.error, CalibrationError):
        raise CalibrationError(
            "No lens fits these views. Take new ones, with the board tilted about 30 degrees "
            "up, down, left and right."
        ) from None
    normals = Rotation.from_rotvec(np.reshape(turns, (-1, 3))).apply([0, 0, 1])
    sigma_px = float(np.max(sigmas.ravel()[:2]))
    return LensFit(lens, rms, sigma_px, errors.ravel().astype(np.float64), normals)
