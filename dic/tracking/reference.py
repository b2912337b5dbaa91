"""A reference with less noise than any one frame."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from dic.core.images import Plane
from dic.errors import DicError
from dic.tracking.pixels import cut, readable
from dic.tracking.spline import AFTER, PREFILTER_REACH, coefficients, sample
from dic.tracking.texture import check_points
from dic.tracking.tracker import Subsets, Tracker

_MARGIN = 4  # averaged about each subset, for its gradients


def average_reference(
    frames: Iterable[ArrayLike | None], points: ArrayLike, *, subset: Subsets = None
) -> Plane:
    """The first frame, with each target replaced by its mean over all the frames.

    Noise in the reference gives every sample of a target the same error, and an average of
    unloaded frames removes most of it. Each frame is moved back onto the first before it is added,
    so a camera that sways does not blur the result. Only ``ok`` samples are used.
    """
    readable_frames = (frame for frame in frames if frame is not None)
    first = next(readable_frames, None)
    if first is None:
        raise DicError("There are no frames to average. Pass at least one image.")
    tracker = Tracker(first, points, subset=subset)
    reference = np.array(first, dtype=np.float32)
    total, count = np.zeros_like(reference), np.zeros_like(reference)
    boxes = []
    for point, texture in zip(check_points(points, reference.shape), tracker.textures, strict=True):
        (x, y), reach = np.rint(point).astype(int), texture.subset_px // 2 + _MARGIN
        boxes.append(np.s_[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1])
    for frame in chain([first], readable_frames):
        measured, image = tracker.update(frame), readable(np.asarray(frame))
        for target in np.flatnonzero(measured.status == "ok"):
            rows, cols = box = boxes[target]
            x, y = cols.start + measured.u_px[target], rows.start + measured.v_px[target]
            total[box] += _resample(image, x, y, total[box].shape)
            count[box] += 1
    return np.asarray(np.divide(total, count, out=reference, where=count > 0))


def _resample(image: Plane, x: float, y: float, shape: tuple[int, ...]) -> Plane:
    """The pixels of `shape` whose first lies at (x, y)."""
    reach = AFTER + PREFILTER_REACH
    top, left = int(y) - reach, int(x) - reach
    spline = coefficients(cut(image, top, left, shape[0] + 2 * reach, shape[1] + 2 * reach))
    rows, cols = np.indices(shape).reshape(2, -1)
    return np.reshape(sample(spline, cols + (x - left), rows + (y - top))[0], shape)
