"""The underside of the Vernon Avenue Bridge, seen from its south pier, in flat shaded faces.

Points are (across, up, along) in metres: from girder 1, from the girders' underside, and from
the first support.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from sample_images.crossing import deflected_shape

HEIGHT_PX, WIDTH_PX = 440, 880

# One small frame cannot show 13 m of bridge and resolve hundredths of a millimetre, so the
# bridge is drawn this many times too small for the plates and their motion.
_SHRINK = 25
_EYE_M = np.array([2.2, -3.0, 12.0])
_YAW = np.radians(14.0)
_FOCAL_PX = 800.0
_CENTRE_PX = np.array([430.0, 340.0])

_GIRDERS_M = tuple(2.25 * n for n in range(6))
_MIDDLE_M, _PIER_M, _END_M = 23.5, 35.25, 47.0
_DEPTH_M = 0.92
_COLUMNS_M = (0.6, 5.625, 10.65)
_OVERSAMPLING = 4

Face = tuple[list[tuple[float, float, float]], float]  # corners, grey level


@dataclass(frozen=True, slots=True)
class Plate:
    """A speckled square that faces the camera. `girder` is None for one on the pier."""

    name: str
    x_px: int
    y_px: int
    size_px: int
    mm_per_px: float
    girder: int | None


def plates() -> list[Plate]:
    """One plate hung under each girder at mid-span, and two on the far pier."""
    hung = [_plate(f"G{n}", (x, -1.0, _MIDDLE_M), 1.0, n) for n, x in enumerate(_GIRDERS_M, 1)]
    return [
        *hung,
        _plate("pier-left", (_COLUMNS_M[0], -3.2, _PIER_M - 0.7), 1.75, None),
        _plate("pier-right", (_COLUMNS_M[-1], -3.2, _PIER_M - 0.7), 1.85, None),
    ]


def backdrop(
    deflection_mm: NDArray[np.float64], sway_px: NDArray[np.float64]
) -> NDArray[np.float64]:
    """All but the plates, with the girders bent by `deflection_mm` and the view moved."""
    canvas = np.full((HEIGHT_PX * _OVERSAMPLING, WIDTH_PX * _OVERSAMPLING), 214, np.uint8)
    faces = [(_bend(np.array(c), deflection_mm), g) for c, g in (*_deck(), *_steel())]
    land = [(np.array(corners), grey) for corners, grey in _land()]
    pier = [(np.array(corners), grey) for corners, grey in _pier()]
    for corners, grey in (*land, *pier, *faces):
        fine_px = (_project(corners)[0] + sway_px + 0.5) * _OVERSAMPLING - 0.5
        cv2.fillPoly(canvas, [np.rint(fine_px * 256).astype(np.int32)], (grey,), shift=8)
    coarse = cv2.resize(canvas, (WIDTH_PX, HEIGHT_PX), interpolation=cv2.INTER_AREA)
    return coarse.astype(np.float64)


def _plate(name: str, centre_m: ArrayLike, side_m: float, girder: int | None) -> Plate:
    (x_px, y_px), range_m = _project(centre_m)
    m_per_px = float(range_m) / _FOCAL_PX
    size_px = round(side_m / m_per_px) | 1
    return Plate(
        name, round(x_px), round(y_px), size_px, round(1000 * m_per_px / _SHRINK, 3), girder
    )


def _project(points_m: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The pixels of points, and their distances along the line of sight."""
    across, up, along = (np.asarray(points_m) - _EYE_M).T
    ahead = along * np.cos(_YAW) + across * np.sin(_YAW)
    right = across * np.cos(_YAW) - along * np.sin(_YAW)
    return _CENTRE_PX + _FOCAL_PX * np.array([right / ahead, -up / ahead]).T, ahead


def _bend(
    corners_m: NDArray[np.float64], deflection_mm: NDArray[np.float64]
) -> NDArray[np.float64]:
    across, up, along = corners_m.T
    drop_m = np.interp(across, _GIRDERS_M, deflection_mm) * _SHRINK / 1000
    return np.column_stack([across, up + drop_m * deflected_shape(along), along])


def _wall(left: float, right: float, low: float, high: float, at: float, grey: float) -> Face:
    """A face across the bridge."""
    return [(left, low, at), (right, low, at), (right, high, at), (left, high, at)], grey


def _strip(one: tuple[float, float], other: tuple[float, float], grey: float) -> Iterator[Face]:
    """A face along span 2 between two (across, up) edges, in pieces that darken with distance."""
    for far, near in pairwise(np.linspace(_PIER_M - 0.6, 17.0, 45)):
        shade = 0.72 + 0.4 * (_PIER_M - far) / 18
        yield [(*one, near), (*other, near), (*other, far), (*one, far)], grey * shade


def _land() -> Iterator[Face]:
    for at, height, grey in ((150.0, 15.0, 176.0), (90.0, 5.0, 138.0)):  # two rows of trees
        across = np.linspace(-0.4 * at, at, 400)
        crowns = np.abs(np.sin(across * 36 / at)) + 0.5 * np.abs(np.sin(across * 85 / at + 1))
        top = height * (0.55 + 0.25 * crowns + 0.04 * np.sin(across * 310 / at))
        outline = [(x, y, at) for x, y in zip(across, top, strict=True)]
        yield [*outline, (at, -9.0, at), (-0.4 * at, -9.0, at)], grey
    yield _wall(-20, 60, -9, -3.4, _END_M + 6, 116)  # the bank
    yield _wall(-1.2, 12.5, -5, 1.2, _END_M, 70)  # the abutment
    for far, near in pairwise(np.linspace(_END_M - 3, 24, 40)):  # the river
        grey = 120 + 2.2 * (_END_M - far) + 5 * np.sin(4 * far)
        yield [(-20, -5, far), (60, -5, far), (60, -5, near), (-20, -5, near)], grey


def _pier() -> Iterator[Face]:
    for centre in _COLUMNS_M:
        for left, right in pairwise(np.linspace(-1, 1, 25)):
            grey = 92 + 62 * np.sqrt(1 - ((left + right) / 2) ** 2) + 16 * left
            yield _wall(centre + left, centre + right, -5, -1, _PIER_M - 0.6, grey)
    yield _wall(-0.7, 11.9, -0.1, _DEPTH_M + 0.1, _PIER_M - 0.6, 40)
    yield _wall(-0.8, 12.05, -1.3, -1.15, _PIER_M - 0.6, 84)
    yield _wall(-0.8, 12.05, -1.15, -0.08, _PIER_M - 0.6, 140)
    for x in _GIRDERS_M:
        yield _wall(x - 0.25, x + 0.25, -0.08, 0.0, _PIER_M - 0.6, 30)


def _deck() -> Iterator[Face]:
    for left, right in pairwise((-0.73, *_GIRDERS_M, 11.98)):
        yield from _strip((left, _DEPTH_M), (right, _DEPTH_M), 128)


def _steel() -> Iterator[Face]:
    """The girders from the farthest in, each followed by the diaphragms on its nearer side."""
    for x in sorted(_GIRDERS_M, key=lambda x: -abs(x - _EYE_M[0])):
        yield from _strip((x, 0.0), (x, _DEPTH_M), 62)
        inward = x + (2.25 if x < _EYE_M[0] else -2.25)
        if x != _GIRDERS_M[1]:  # the camera stands under girder 2
            for station in (29.375, _MIDDLE_M, 17.625):
                yield _wall(x, inward, 0.3, 0.72, station, 46)
                yield _wall(x, inward, 0.27, 0.32, station, 78)
        yield from _strip((x - 0.16, 0.0), (x + 0.16, 0.0), 96)
        yield _wall(x - 0.09, x + 0.09, -0.07, 0.0, _MIDDLE_M, 25)  # a magnet
        yield _wall(x - 0.035, x + 0.035, -0.7, -0.07, _MIDDLE_M, 172)  # and its pipe
