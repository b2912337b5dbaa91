"""The scale and tilt that a printed sheet gives.

The sheet is taken to hang in a vertical plane with its arrow up. A picture cannot tell a crooked
sheet from a rolled camera, so a turn between the two is reported, and corrected only when stated.
"""

from dataclasses import dataclass

import numpy as np

from calibration.errors import CalibrationError, require_positive
from calibration.geometry import Floats, Point, angle_from_up_deg, rotation, transform
from calibration.lens import Lens, ideal_pixels
from calibration.notes import Note
from calibration.plane import PlaneFit, fit_plane
from calibration.scale import Scale
from calibration.sheet import layout
from calibration.sheet.find import Sheet

_CENTRE_PX = 0.1  # least standard uncertainty of a marker's centre
_PRINT_SIGMA = 0.003  # relative: paper, printer, and the reading of the ruler
_LEAN_DEG = 1.0  # standard uncertainty of the sheet's plumb, towards or away from the camera
_CROOKED_DEG = 4.0  # costs 0.25 %
_BENT = 0.004  # scatter of the markers about a plane, over the sheet's size in the picture


@dataclass(frozen=True, slots=True, eq=False)
class SheetView:
    """How a sheet is seen.

    Attributes
    ----------
    tilt_deg
        How far from square-on, judged by the foreshortening.
    turn_deg
        How far its arrow is turned clockwise from the plumb line of a level camera.
    crooked
        Whether that turn matters, and was not stated.
    """

    scale: Scale
    tilt_deg: float
    turn_deg: float
    crooked: bool


def view_sheet(
    sheet: Sheet,
    *,
    size_px: tuple[int, int],
    at_px: Point | None = None,
    lens: Lens | None = None,
    ruler_mm: float = layout.RULER_MM,
    turn_deg: float | None = None,
) -> SheetView:
    """Scale a target by the sheet that it lies on.

    Parameters
    ----------
    size_px
        Width and height of the picture.
    at_px
        The target, by default the middle of the speckle.
    ruler_mm
        The length that the sheet's 100 mm ruler really has on the print.
    turn_deg
        How far the sheet hangs turned clockwise, as the camera sees it. By default it is
        upright, or else hangs on whichever side or end is nearest to the picture's up.
    """
    require_positive(ruler_mm=ruler_mm)
    if sheet.name is None:
        raise CalibrationError("Too few of this sheet's markers were read to give a scale.")
    at_px = at_px or sheet.centre_px
    plane_mm = layout.MARKER_CENTRES_MM[list(sheet.places)] * ruler_mm / layout.RULER_MM
    seen_px, target_px = ideal_pixels(sheet.centres_px, lens), ideal_pixels(at_px, lens)
    centre_px = lens.cx_px if lens else (size_px[0] - 1) / 2
    extent_px = np.ptp(seen_px, axis=0).max()
    apparent_deg, convergence_deg = _turn(fit_plane(plane_mm, seen_px), centre_px)

    warnings = []
    crooked_deg, crooked = 0.0, False
    if turn_deg is None:
        turn_deg = 90 * round(apparent_deg / 90)
        # A small sheet shows little perspective, so the plumb line found from it is uncertain.
        # A lens that is not corrected bends that line about as much as perspective tips it.
        doubt_deg = np.degrees(6 * _CENTRE_PX * abs(target_px[0] - centre_px) / extent_px**2)
        doubt_deg += 0 if lens and any(lens.distortion) else abs(convergence_deg)
        crooked_deg = max(abs(apparent_deg - turn_deg) - doubt_deg, 0)
        if crooked := turn_deg != 0 or crooked_deg > _CROOKED_DEG:
            warnings.append(_turn_warning(apparent_deg, turn_deg))
    fit = fit_plane(transform(rotation(-turn_deg), plane_mm), seen_px)
    if fit.scatter_px > max(_BENT * extent_px, 3 * _CENTRE_PX):
        text = (
            f"The sheet's markers miss a flat plane by {fit.scatter_px:.1f} px, so its scale "
            "is doubtful. Glue it to a stiff board, and calibrate a wide lens."
        )
        warnings.append(Note("sheet-bent", text))

    gradient = fit.gradient((0, 0))
    widest, narrowest = np.linalg.svd(gradient, compute_uv=False)
    elevation = np.arccos(min(np.linalg.norm(gradient[:, 1]) / widest, 1))
    errors = [
        fit.relative_sigma(target_px, least_px=_CENTRE_PX),
        _PRINT_SIGMA,
        np.tan(elevation) * np.radians(_LEAN_DEG),
        1 - np.cos(np.radians(crooked_deg)),
    ]
    sigma = float(np.linalg.norm(errors))
    scale = Scale(at_px, np.linalg.inv(fit.mm_to_px), lens, sigma, "printed sheet", tuple(warnings))
    tilt_deg = float(np.degrees(np.arccos(narrowest / widest)))
    return SheetView(scale, tilt_deg, apparent_deg, bool(crooked))


def _turn(fit: PlaneFit, centre_column_px: float) -> tuple[float, float]:
    """The sheet's turn from the plumb line, and the plumb line's from the picture's columns.

    For a camera with no roll, plumb lines meet on the centre column. That vanishing point,
    carried back to the sheet, is the direction of the vertical on it.
    """
    column_on_sheet = fit.mm_to_px.T @ np.array([1, 0, -centre_column_px])
    up_mm: Floats = np.array([-column_on_sheet[1], column_on_sheet[0]])
    gradient = fit.gradient((0, 0))
    if (gradient @ up_mm)[1] > 0:
        up_mm = -up_mm
    return float(np.degrees(np.arctan2(-up_mm[0], up_mm[1]))), angle_from_up_deg(gradient @ up_mm)


def _turn_warning(apparent_deg: float, assumed_deg: float) -> str:
    assumed = "the edge nearest the top of the picture" if assumed_deg else "its arrow"
    return Note(
        "sheet-turned",
        f"The sheet looks turned {abs(apparent_deg):.0f} degrees "
        f"{'clockwise' if apparent_deg > 0 else 'anticlockwise'}, and {assumed} is taken as up. "
        f"If the camera is level, state sheet_turn_deg = {apparent_deg:.1f}; if it is the camera "
        "that is turned, state sheet_turn_deg = 0.",
    )
