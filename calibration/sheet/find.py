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
_SHADE_MM = 1.15 * layout.MARKER_MM  # anything dark and wider than this is shade, not ink
_PASSES = 3
_SEARCH_PX_PER_MM = 1.0
_MATCH_CELL_PX = (12, 40)  # least and most
_LEAST_MATCH = 0.7
_UNTIL_STILL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 1e-6)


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
        return np.asarray(self.corners_px.mean(axis=0))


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
    mm_to_px = _rough_view(markers)
    centres = {place: _match(grey, markers[place], mm_to_px) for place in sorted(markers)}
    matched = {place: centre for place, centre in centres.items() if centre is not None}
    places, centres_px = list(matched), np.array(list(matched.values()))
    name = layout.read_name({place: marker.id for place, marker in markers.items()})
    if name is None or len(places) < layout.MARKERS - 1:
        return Sheet(None, tuple(places), centres_px, mm_to_px)
    fit = fit_plane(layout.MARKER_CENTRES_MM[places], centres_px)
    return Sheet(name, tuple(places), centres_px, fit.mm_to_px)


def _match(grey: Bytes, marker: _Marker, mm_to_px: Floats) -> Floats | None:
    """A marker's centre, from matching its whole pattern.

    Corners would not do: blur moves them inward, and on a small marker they cling to pixels.
    """
    cells = layout.marker_cells(marker.id)
    seen_cell_px = np.ptp(marker.corners_px, axis=0).max() / layout.MARKER_CELLS
    cell_px = 2 * round(float(np.clip(seen_cell_px, *_MATCH_CELL_PX)) / 2)
    pattern = np.pad(cells.repeat(cell_px, 0).repeat(cell_px, 1), cell_px // 2, constant_values=255)
    middle, slack = (len(pattern) - 1) / 2, cell_px
    px_per_mm = cell_px * layout.MARKER_CELLS / layout.MARKER_MM
    centre_mm = layout.MARKER_CENTRES_MM[marker.place]
    view, view_to_px = _square_on(grey, mm_to_px, centre_mm, px_per_mm, len(pattern) + 2 * slack)
    warp = np.array([[1, 0, slack], [0, 1, slack]], dtype=np.float32)
    try:
        score, found = cv2.findTransformECC(pattern, view, warp, cv2.MOTION_AFFINE, _UNTIL_STILL)
    except cv2.error:  # it does not converge
        return None
    return transform(view_to_px, found @ (middle, middle, 1)) if score > _LEAST_MATCH else None


def _square_on(
    grey: Bytes, mm_to_px: Floats, centre_mm: Floats, px_per_mm: float, side: int
) -> tuple[Bytes, Floats]:
    """An evenly lit view of the sheet's plane, and the homography from it to the picture."""
    left, top = centre_mm + np.array([-1, 1]) * (side - 1) / 2 / px_per_mm
    view_to_px = mm_to_px @ np.array(
        [[1 / px_per_mm, 0, left], [0, -1 / px_per_mm, top], [0, 0, 1]]
    )
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    view = cv2.warpPerspective(
        grey, view_to_px, (side, side), flags=flags, borderMode=cv2.BORDER_REPLICATE
    )
    # Closing fills each marker with the white beside it, and keeps the edge of a shadow.
    reach = round(_SHADE_MM * px_per_mm) | 1
    paper = cv2.morphologyEx(view, cv2.MORPH_CLOSE, np.ones((reach, reach), np.uint8))
    return np.asarray(cv2.divide(view, paper, scale=255), dtype=np.uint8), view_to_px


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
    side = round(2 * _REACH_MM * _SEARCH_PX_PER_MM)
    view, view_to_px = _square_on(grey, mm_to_px, np.zeros(2), _SEARCH_PX_PER_MM, side)
    found = _detect(view, view_to_px, least_px=layout.MARKER_MM * _SEARCH_PX_PER_MM / 2)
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
