"""Find a calibration board's corners in one picture. Boards are measured in squares."""

from dataclasses import dataclass
from itertools import product
from typing import Protocol

import cv2
import numpy as np
from scipy.spatial import KDTree

from calibration.errors import CalibrationError
from calibration.geometry import Floats, transform
from calibration.images import Bytes

_SEARCH_PX = 1280  # a chessboard is looked for in a picture reduced to this
_UNTIL_STILL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 50, 1e-3)
_LEAST_CORNERS = 8
_LEAST_MARKERS = 6
_DICTIONARIES = (  # each holds the smaller dictionaries of its family
    cv2.aruco.DICT_4X4_1000,
    cv2.aruco.DICT_5X5_1000,
    cv2.aruco.DICT_6X6_1000,
    cv2.aruco.DICT_7X7_1000,
    cv2.aruco.DICT_ARUCO_ORIGINAL,
    cv2.aruco.DICT_APRILTAG_36h11,
)


@dataclass(frozen=True, slots=True, eq=False)
class Corners:
    """The corners seen in one view: (corners, 2) on the board and in the picture."""

    on_board: Floats
    seen_px: Floats


class Board(Protocol):
    """A kind of calibration board."""

    @property
    def advice(self) -> str:
        """What to check when the board is not found."""

    def find(self, grey: Bytes) -> Corners | None:
        """The board's corners in a picture, or None."""


@dataclass(frozen=True, slots=True)
class Chessboard:
    """A plain chessboard, by its inner corners."""

    columns: int
    rows: int

    def __post_init__(self) -> None:
        _require_size(self.columns, self.rows)

    @property
    def advice(self) -> str:
        """What to check when the board is not found."""
        return (
            f"A {self.columns}x{self.rows} chessboard has {self.columns + 1} by {self.rows + 1} "
            "squares: count the inner corners. All of them must be in view and sharp."
        )

    def find(self, grey: Bytes) -> Corners | None:
        """All inner corners, or None."""
        factor = min(_SEARCH_PX / max(grey.shape), 1)
        small = cv2.resize(grey, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)
        size = self.columns, self.rows
        flags = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE
        found, rough = cv2.findChessboardCorners(small, size, flags=flags | cv2.CALIB_CB_FAST_CHECK)
        if not found:
            found, rough = cv2.findChessboardCornersSB(small, size)
        if not found:
            return None
        seen = ((rough.reshape(-1, 2) + 0.5) / factor - 0.5).astype(np.float32)
        # A window that reaches the next corner or the board's rim drags the answer towards it.
        spacing_px = KDTree(seen).query(seen, k=2)[0][:, 1].min()
        half = max(round(0.3 * spacing_px), 2)
        refined = cv2.cornerSubPix(grey, seen, (half, half), (-1, -1), _UNTIL_STILL)
        on_board = np.indices(size, dtype=np.float64).T.reshape(-1, 2)
        return Corners(on_board, refined.reshape(-1, 2).astype(np.float64))


class Charuco:
    """A ChArUco board, by its squares. It may be partly out of view.

    Its dictionary, marker size and layout are read from the first picture that shows it well.
    """

    def __init__(self, columns: int, rows: int) -> None:
        _require_size(columns, rows)
        self._size = columns, rows
        self._board: cv2.aruco.CharucoBoard | None = None

    @property
    def advice(self) -> str:
        """What to check when the board is not found."""
        return (
            f"A {self._size[0]}x{self._size[1]} ChArUco board is counted in squares, not corners. "
            "Its markers must be sharp, and numbered from 0."
        )

    def find(self, grey: Bytes) -> Corners | None:
        """The corners in view, or None if they are too few or all in a line."""
        self._board = self._board or _identify(grey, self._size)
        if self._board is None:
            return None
        seen, ids, _, _ = cv2.aruco.CharucoDetector(self._board).detectBoard(grey)
        if ids is None or len(ids) < _LEAST_CORNERS:
            return None
        on_board = np.asarray(self._board.getChessboardCorners(), np.float64)[np.ravel(ids), :2]
        if np.linalg.svd(on_board - on_board.mean(axis=0), compute_uv=False)[1] < 1:
            return None
        return Corners(on_board, seen.reshape(-1, 2).astype(np.float64))


def _require_size(columns: int, rows: int) -> None:
    if not (3 <= columns <= 44 and 3 <= rows <= 44):
        raise CalibrationError(f"A board of {columns}x{rows} cannot be used. Give 3 to 44 a side.")


def _identify(grey: Bytes, size: tuple[int, int]) -> cv2.aruco.CharucoBoard | None:
    """The board whose markers lie as those in the picture do."""
    dictionaries = [cv2.aruco.getPredefinedDictionary(number) for number in _DICTIONARIES]
    readings = [(each, cv2.aruco.ArucoDetector(each).detectMarkers(grey)) for each in dictionaries]
    dictionary, (quads, ids, _) = max(readings, key=lambda reading: len(reading[1][0]))
    if len(quads) < _LEAST_MARKERS:
        return None
    on_board = np.ravel(ids) < size[0] * size[1] // 2
    seen, numbers = np.reshape(quads, (-1, 4, 2))[on_board], np.ravel(ids).astype(int)[on_board]
    if len(numbers) < max(_LEAST_MARKERS, 0.8 * len(quads)):
        return None
    for shape, legacy in product((size, size[::-1]), (False, True)):
        trial = cv2.aruco.CharucoBoard(shape, 1.0, 0.5, dictionary)
        trial.setLegacyPattern(legacy)  # boards drawn by OpenCV before 4.6
        centres = np.asarray(trial.getObjPoints())[numbers, :, :2].mean(axis=1)
        px_to_board, _ = cv2.findHomography(seen.mean(axis=1), centres)
        if px_to_board is None:
            continue
        offsets = transform(px_to_board.astype(np.float64), seen) - centres[:, None]
        marker = 2 * float(np.median(np.abs(offsets)))
        if np.abs(offsets.mean(axis=1)).max() < 0.25 and marker < 1:
            board = cv2.aruco.CharucoBoard(shape, 1.0, marker, dictionary)
            board.setLegacyPattern(legacy)
            return board
    return None
