"""Find printed sheets in a picture.

One marker is enough to say where the rest of its sheet must be. That part of the picture is
redrawn square-on, where small and slanted markers read far better, and searched again.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike

from calibration.geometry import Floats, Point, jacobian, transform
from calibration.images import Bytes, to_bytes
from calibration.plane import fit_plane
from calibration.sheet import layout

_REACH_MM = 190.0  # half the side of the redrawn square
_ASTRAY_MM = 60.0  # how far a marker may lie from its predicted place
_PASSES = 3
_LEAST_PX_PER_MM, _MOST_PX_PER_MM = 1.0, 3.0


@dataclass(frozen=True, slots=True, eq=False)
class Sheet:
    """A sheet as seen. `name` is None if too few of its markers could be read."""

    name: str | None
    places: tuple[int, ...]  # of the markers that were read
    centres_px: Floats  # (places, 2)
    mm_to_px: Floats  # homography, with no regard to the lens

    @property
    def centre_px(self) -> Point:
        """The middle of the speckle."""
        x, y = transform(self.mm_to_px, (0, 0))
        return float(x), float(y)

    @property
    def speckle_px(self) -> float:
        """The side of the largest upright square of pixels that holds only speckle."""
        px_to_mm = np.linalg.inv(self.mm_to_px)
        gradient = jacobian(lambda points: transform(px_to_mm, points), self.centre_px)
        return float(np.min(layout.SPECKLE_MM / np.abs(gradient).sum(axis=1)))

    def covers(self, point_px: ArrayLike) -> bool:
        """Whether a pixel shows part of this sheet."""
        on_sheet_mm = transform(np.linalg.inv(self.mm_to_px), point_px)
        return bool(np.all(2 * np.abs(on_sheet_mm) <= layout.PATTERN_MM))


@dataclass(frozen=True, slots=True, eq=False)
class _Marker:
    id: int
    corners_px: Floats  # (4, 2)

    @property
    def place(self) -> int:
        return layout.place_of(self.id)

    @property
    def centre_px(self) -> Floats:
        """Where the diagonals cross. Blur moves the corners inward, but leaves this in place."""
        a, b, c, d = np.column_stack([self.corners_px, np.ones(4)])
        crossing = np.cross(np.cross(a, c), np.cross(b, d))
        return np.asarray(crossing[:2] / crossing[2], dtype=np.float64)


def find_sheets(image: ArrayLike) -> list[Sheet]:
    """Every sheet that shows at least two markers in a grey image, from left to right."""
    grey = to_bytes(image)
    sheets: list[Sheet] = []
    for seed in _seeds(grey):
        if any(sheet.name and sheet.covers(seed.centre_px) for sheet in sheets):
            continue
        if found := _grow(grey, seed):
            rivals = [sheet for sheet in sheets if sheet.covers(found.centre_px)]
            if all(len(found.places) > len(rival.places) for rival in rivals):
                sheets = [sheet for sheet in sheets if sheet not in rivals] + [found]
    return sorted(sheets, key=lambda sheet: sheet.centre_px)


def _seeds(grey: Bytes) -> list[_Marker]:
    """Markers in the picture as it is, then those that show only when it is enlarged."""
    doubled = cv2.resize(grey, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
    halving = np.array([[0.5, 0, -0.25], [0, 0.5, -0.25], [0, 0, 1]])
    return _detect(grey, np.eye(3), least_px=12) + _detect(
        np.asarray(doubled, dtype=np.uint8), halving, least_px=18, most_px=80
    )


def _detect(
    view: Bytes, view_to_px: Floats, *, least_px: float, most_px: float | None = None
) -> list[_Marker]:
    """The markers of a given mean side in a view of the picture, in the picture's pixels."""
    longest = max(view.shape)
    settings = cv2.aruco.DetectorParameters()
    settings.minMarkerPerimeterRate = 4 * least_px / longest
    settings.maxMarkerPerimeterRate = 4 * (most_px or longest) / longest
    settings.minMarkerDistanceRate = 0.05  # the default takes close neighbours for one marker
    settings.perspectiveRemovePixelPerCell = 8
    settings.perspectiveRemoveIgnoredMarginPerCell = 0.25
    settings.errorCorrectionRate = 0.0
    settings.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
    corners, ids, _ = cv2.aruco.ArucoDetector(layout.DICTIONARY, settings).detectMarkers(view)
    return [
        _Marker(int(marker_id), transform(view_to_px, quad.reshape(4, 2)))
        for marker_id, quad in zip(np.ravel(ids) if corners else (), corners, strict=True)
    ]


def _grow(grey: Bytes, seed: _Marker) -> Sheet | None:
    """Gather the markers that share a sheet with one."""
    markers = {seed.place: seed}
    for _ in range(_PASSES):
        markers |= _look_square_on(grey, _rough_view(markers))
        if len(markers) < 2:
            return None
    places = sorted(markers)
    name = layout.read_name({place: marker.id for place, marker in markers.items()})
    centres_px = np.array([markers[place].centre_px for place in places])
    if name is None:
        return Sheet(None, tuple(places), centres_px, _rough_view(markers))
    fit = fit_plane(layout.MARKER_CENTRES_MM[places], centres_px)
    return Sheet(name, tuple(places), centres_px, fit.mm_to_px)


def _rough_view(markers: dict[int, _Marker]) -> Floats:
    """The homography from sheet to picture; affine while too few markers show its perspective."""
    sheet_mm = layout.MARKER_CORNERS_MM[list(markers)].reshape(-1, 2)
    seen_px = np.vstack([marker.corners_px for marker in markers.values()])
    if len(markers) > 3:
        return fit_plane(sheet_mm, seen_px).mm_to_px
    affine, *_ = np.linalg.lstsq(np.column_stack([sheet_mm, np.ones(len(sheet_mm))]), seen_px)
    return np.vstack([affine.T, [0, 0, 1]])


def _look_square_on(grey: Bytes, mm_to_px: Floats) -> dict[int, _Marker]:
    """The markers that lie where a sheet seen through `mm_to_px` would have them, by place."""
    native = np.linalg.norm(jacobian(lambda points: transform(mm_to_px, points), (0, 0)), 2)
    px_per_mm = float(np.clip(native, _LEAST_PX_PER_MM, _MOST_PX_PER_MM))
    view_to_mm = np.array(
        [[1 / px_per_mm, 0, -_REACH_MM], [0, -1 / px_per_mm, _REACH_MM], [0, 0, 1]]
    )
    side = round(2 * _REACH_MM * px_per_mm)
    view_to_px = mm_to_px @ view_to_mm
    view = cv2.warpPerspective(
        grey,
        view_to_px,
        (side, side),
        flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )
    found = _detect(
        np.asarray(view, dtype=np.uint8), view_to_px, least_px=layout.MARKER_MM * px_per_mm / 2
    )
    px_to_mm = np.linalg.inv(mm_to_px)
    return {marker.place: marker for marker in found if _in_place(marker, px_to_mm, grey.shape)}


def _in_place(marker: _Marker, px_to_mm: Floats, shape: tuple[int, ...]) -> bool:
    """Whether a marker is whole, and has the place, size and turn that this sheet gives it."""
    whole = np.all((marker.corners_px >= 1) & (marker.corners_px <= np.array(shape[::-1]) - 2))
    astray_mm = transform(px_to_mm, marker.corners_px) - layout.MARKER_CORNERS_MM[marker.place]
    shift_mm = astray_mm.mean(axis=0)
    return bool(
        whole
        and np.linalg.norm(shift_mm) < _ASTRAY_MM
        and np.abs(astray_mm - shift_mm).max() < layout.MARKER_MM / 4
    )
