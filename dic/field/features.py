"""Guess motions of any size and rotation from SIFT features (Lowe 2004).

This is the costly way to a first guess, and runs only where a search nearby has found nothing.
Its guesses are never results: each is searched around and fitted like any other.
"""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from dic.core.images import Floats, Plane
from dic.field.grid import Grid
from dic.field.subset import Pair

_PIXELS = 600_000  # images are reduced to this, which bounds time and memory
_FEATURES = 2_000  # of the reference
_RATIO = 0.8  # of the distances to the nearest and the next descriptor
_MIN_SUPPORT = 5  # matches that agree on a motion
_MAX_MOTIONS = 16


def feature_motions(
    pair: Pair, grid: Grid, wanted: NDArray[np.bool_]
) -> Iterator[tuple[Floats, NDArray[np.intp]]]:
    """Yield affine motions of the `wanted` points of the grid, the best supported first.

    Each is a (2, 3) matrix from the reference to the deformed image, with the (row, col) of the
    points that were seen to follow it.
    """
    scale = max(1.0, np.sqrt(pair.reference.width * pair.reference.height / _PIXELS))
    before, before_looks = _features(pair.reference.pixels, scale)
    after, after_looks = _features(pair.deformed.pixels, scale)
    nearest = np.rint((before[:, ::-1] - [grid.y_px[0], grid.x_px[0]]) / grid.step).astype(np.intp)
    on_grid = np.flatnonzero(((nearest >= 0) & (nearest < wanted.shape)).all(axis=1))
    chosen = on_grid[wanted[tuple(nearest[on_grid].T)]]
    chosen = chosen[:: 1 + len(chosen) // _FEATURES]
    if min(len(chosen), len(after)) < _MIN_SUPPORT:
        return
    pairs = cv2.BFMatcher().knnMatch(before_looks[chosen], after_looks, k=2)
    matches = np.array(
        [(chosen[a.queryIdx], a.trainIdx) for a, b in pairs if a.distance < _RATIO * b.distance]
    )
    for _ in range(_MAX_MOTIONS):
        if len(matches) < _MIN_SUPPORT:
            return
        source, target = matches.T
        motion, agree = cv2.estimateAffine2D(
            before[source], after[target], ransacReprojThreshold=3 * scale
        )
        follows = agree.ravel() > 0
        if motion is None or follows.sum() < _MIN_SUPPORT:
            return
        yield np.asarray(motion, np.float64), nearest[source[follows]]
        matches = matches[~follows]


def _features(image: Plane, scale: float) -> tuple[Floats, Plane]:
    """Places (x, y) in the full image, and descriptors."""
    size = [max(1, round(side / scale)) for side in image.shape[::-1]]
    small = cv2.resize(image, size, interpolation=cv2.INTER_AREA)
    small = np.nan_to_num(small, posinf=0, neginf=0)
    grey = np.interp(small, np.percentile(small, [0.5, 99.5]), [0, 255]).astype(np.uint8)
    points, descriptors = cv2.SIFT.create(contrastThreshold=0.02).detectAndCompute(grey, None)
    places = np.reshape([point.pt for point in points], (-1, 2))
    return (places + 0.5) * np.divide(image.shape[::-1], size) - 0.5, np.asarray(descriptors)
