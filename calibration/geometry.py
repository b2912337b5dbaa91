"""Small pieces of plane geometry. Points are arrays whose last axis is (x, y)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Point = tuple[float, float]


def transform(homography: Floats, points: ArrayLike) -> Floats:
    """Apply a 3 x 3 homography to points of any shape."""
    mapped = np.asarray(points, dtype=np.float64) @ homography[:, :2].T + homography[:, 2]
    return mapped[..., :2] / mapped[..., 2:]


def rotation(angle_deg: float) -> Floats:
    """The homography that turns the first axis towards the second."""
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])


def jacobian(function: Callable[[Floats], Floats], point: ArrayLike) -> Floats:
    """The 2 x 2 derivative of a smooth mapping of the plane, from steps of half a unit."""
    centre, steps = np.asarray(point, dtype=np.float64), 0.5 * np.eye(2)
    return (function(centre + steps) - function(centre - steps)).T


def angle_from_up_deg(direction_px: Floats) -> float:
    """How far a direction in the picture is turned clockwise from straight up."""
    return float(np.degrees(np.arctan2(direction_px[0], -direction_px[1])))
