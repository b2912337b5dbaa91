"""From pictures of a board to a lens, with the reason for each view that is left out."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from calibration.board.corners import Board, Corners
from calibration.board.solve import LensFit, settles_focal, solve, solve_with_shape
from calibration.errors import CalibrationError
from calibration.images import to_bytes
from calibration.lens import Lens
from calibration.notes import Note

_LEAST_VIEWS, _GOOD_VIEWS, _MOST_VIEWS = 3, 10, 40
_SAME_VIEW = 0.01  # of the picture's longer side: a board that moved less adds nothing
_OUTLIER_RATIO, _OUTLIER_PX = 3.0, 0.5
_LEAST_TILT_DEG = 10.0
_GOOD_FOCAL = 0.005  # relative uncertainty
_GOOD_RMS, _WORST_RMS = 0.0008, 0.004  # of the picture's longer side
_GOOD_COVERAGE = 0.6
_COVERAGE_CELLS = (12, 16)
_TILT_ADVICE = "Add views with the board tilted about 30 degrees up, down, left and right."


@dataclass(frozen=True, slots=True)
class View:
    """One picture's part in a calibration. `dropped` says why it was not used, or is empty."""

    name: str
    corners: int = 0
    rms_px: float | None = None
    dropped: str = ""


@dataclass(frozen=True, slots=True, eq=False)
class LensCalibration:
    """A calibrated lens and the evidence for it.

    Attributes
    ----------
    views_per_cell
        The picture as a coarse grid, with the number of views whose board covered each cell.
    covered_radius_px
        Distance from the principal point to the farthest corner used.
    """

    lens: Lens
    size_px: tuple[int, int]
    rms_px: float
    sigma_focal_px: float
    views: tuple[View, ...]
    views_per_cell: NDArray[np.int64]
    covered_radius_px: float
    warnings: tuple[str, ...]

    @property
    def coverage(self) -> float:
        """The fraction of the picture that the board covered."""
        return float(np.mean(self.views_per_cell > 0))


def calibrate_lens(
    pictures: Iterable[tuple[str, NDArray[Any] | str]], board: Board
) -> LensCalibration:
    """Calibrate from named grey pictures (or, for one that could not be read, the reason).

    A set too weak to fix the focal length is refused, and a merely poor one gives warnings.
    """
    views, found, size_px = _gather(pictures, board)
    if len(found) < _LEAST_VIEWS:
        raise CalibrationError(_too_few(views, len(found), board))
    solution = solve(list(found.values()), size_px)
    while len(found) > _LEAST_VIEWS:
        errors = solution.view_rms_px
        worst, typical = float(errors.max()), float(np.median(errors))
        if worst <= max(_OUTLIER_RATIO * typical, _OUTLIER_PX):
            break
        index = list(found)[errors.argmax()]
        reason = f"misfit is {worst / typical:.0f} times the usual: blur, a bent board or new focus"
        views[index] = View(views[index].name, len(found.pop(index).seen_px), worst, reason)
        solution = solve(list(found.values()), size_px)
    used = list(found.values())
    _require_strength(used, size_px, solution)
    solution = solve_with_shape(used, size_px, solution)
    for index, rms_px in zip(found, solution.view_rms_px.tolist(), strict=True):
        views[index] = View(views[index].name, views[index].corners, rms_px)

    lens, cells = solution.lens, _views_per_cell(used, size_px)
    from_centre = np.vstack([view.seen_px for view in used]) - (lens.cx_px, lens.cy_px)
    return LensCalibration(
        lens=lens,
        size_px=size_px,
        rms_px=solution.rms_px,
        sigma_focal_px=solution.sigma_focal_px,
        views=tuple(views),
        views_per_cell=cells,
        covered_radius_px=float(np.linalg.norm(from_centre, axis=1).max()),
        warnings=_weaknesses(solution, float(np.mean(cells > 0)), size_px),
    )


def _gather(
    pictures: Iterable[tuple[str, NDArray[Any] | str]], board: Board
) -> tuple[list[View], dict[int, Corners], tuple[int, int]]:
    """Every view, the corners of those worth using by their index, and the pictures' size."""
    views: list[View] = []
    found: dict[int, Corners] = {}
    size_px = None
    for index, (name, image) in enumerate(pictures):
        if isinstance(image, str):
            views.append(View(name, dropped=image))
            continue
        grey = to_bytes(image)
        height, width = grey.shape
        size_px = size_px or (width, height)
        if (width, height) != size_px:
            views.append(View(name, dropped=f"another size, {width} x {height} px"))
        elif (corners := board.find(grey)) is None:
            views.append(View(name, dropped="board not found"))
        else:
            twins = [views[other].name for other in found if _alike(corners, found[other], size_px)]
            reason = f"the same view as {twins[0]}" if twins else ""
            views.append(View(name, len(corners.seen_px), dropped=reason))
            if not twins:
                found[index] = corners
    surplus = np.linspace(0, len(found) - 1, max(len(found) - _MOST_VIEWS, 0)).round().astype(int)
    for index in np.array(list(found), dtype=int)[surplus].tolist():
        reason = f"{_MOST_VIEWS} views are enough"
        views[index] = View(views[index].name, len(found.pop(index).seen_px), dropped=reason)
    return views, found, size_px or (0, 0)


def _alike(one: Corners, other: Corners, size_px: tuple[int, int]) -> bool:
    shared = np.argwhere((one.on_board[:, None] == other.on_board).all(axis=-1))
    moved_px = np.abs(one.seen_px[shared[:, 0]] - other.seen_px[shared[:, 1]])
    return len(shared) > 3 and bool(moved_px.max() < _SAME_VIEW * max(size_px))


def _too_few(views: list[View], usable: int, board: Board) -> str:
    left_out = [f"\n  {view.name}: {view.dropped}" for view in views if view.dropped]
    advice = f" {board.advice}" if not all(view.corners for view in views) else ""
    return (
        f"Only {usable} of {len(views)} pictures give a distinct view of the board. A lens needs "
        f"{_LEAST_VIEWS}, and {_GOOD_VIEWS} or more are better.{advice}"
        + "".join(left_out[:_GOOD_VIEWS])
        + ("\n  ..." if len(left_out) > _GOOD_VIEWS else "")
    )


def _require_strength(views: list[Corners], size_px: tuple[int, int], solution: LensFit) -> None:
    if not solution.rms_px < _WORST_RMS * max(size_px):
        raise CalibrationError(
            f"No one lens fits these views: corners miss by {solution.rms_px:.1f} px. Check the "
            "board's size, keep it flat, and do not touch zoom or focus between pictures."
        )
    if solution.tilt_spread_deg < _LEAST_TILT_DEG:
        cause = (
            f"the board's tilt differs by only {solution.tilt_spread_deg:.0f} degrees among them"
        )
    elif not settles_focal(views, size_px, solution):
        cause = "they show too little perspective"
    else:
        return
    raise CalibrationError(
        f"These {len(views)} views are too weak to fix the focal length, though they fit to "
        f"{solution.rms_px:.2f} px: {cause}. {_TILT_ADVICE}"
    )


def _weaknesses(solution: LensFit, coverage: float, size_px: tuple[int, int]) -> tuple[str, ...]:
    warnings = []
    if (count := len(solution.view_rms_px)) < _GOOD_VIEWS:
        text = f"Only {count} views were used. Take {_GOOD_VIEWS} or more."
        warnings.append(Note("few-views", text))
    if (ratio := solution.sigma_focal_px / solution.lens.fy_px) > _GOOD_FOCAL:
        text = (
            f"The focal length is uncertain by {100 * ratio:.1f} %, and so is any scale from a "
            f"range. {_TILT_ADVICE}"
        )
        warnings.append(Note("focal-length-uncertain", text))
    if solution.rms_px > _GOOD_RMS * max(size_px):
        text = (
            f"Corners miss the model by {solution.rms_px:.1f} px. Use a flat, stiff board, a "
            "short exposure, and fixed zoom and focus."
        )
        warnings.append(Note("lens-misfit", text))
    if coverage < _GOOD_COVERAGE:
        text = (
            f"The board covered only {100 * coverage:.0f} % of the picture, and distortion "
            "elsewhere is a guess. Add views with the board at the edges and in the corners."
        )
        warnings.append(Note("board-coverage", text))
    return tuple(warnings)


def _views_per_cell(views: list[Corners], size_px: tuple[int, int]) -> NDArray[np.int64]:
    rows, columns = _COVERAGE_CELLS if size_px[0] >= size_px[1] else _COVERAGE_CELLS[::-1]
    counts = np.zeros((rows, columns), dtype=np.int64)
    for view in views:
        in_cells = (view.seen_px + 0.5) / size_px * (columns, rows) - 0.5
        hull = cv2.convexHull(in_cells.astype(np.float32))
        for row, column in np.ndindex(counts.shape):
            counts[row, column] += cv2.pointPolygonTest(hull, (column, row), True) >= -0.25
    return counts
