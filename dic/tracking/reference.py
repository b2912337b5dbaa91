"""A reference with less noise than any one frame."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dic.core.images import Floats, Image, Plane
from dic.errors import DicError
from dic.tracking.mosaic import has_mosaic, luminance
from dic.tracking.pixels import cut, readable
from dic.tracking.spline import AFTER, PREFILTER_REACH, shifted
from dic.tracking.template import MARGIN
from dic.tracking.texture import check_points
from dic.tracking.tracker import Subsets, Tracker

_MARGIN = MARGIN + 6  # averaged about each subset: what a template takes, and the haze's wander


def average_reference(
    frames: Iterable[ArrayLike | None], points: ArrayLike, *, subset: Subsets = None
) -> Plane:
    """The first frame, with each target replaced by its mean over all the frames.

    Noise in the reference gives every sample of a target the same error, and an average of
    unloaded frames removes most of it. The frames are aligned before they are added, so a camera
    that sways does not blur the result, and zero is the target's mean place in them. A target
    that is partly hidden in a frame is left out there.
    """
    readable_frames = (frame for frame in frames if frame is not None)
    first = next(readable_frames, None)
    if first is None:
        raise DicError("There are no frames to average. Pass at least one image.")
    tracker = Tracker(first, points, subset=subset)
    reference = np.array(first, dtype=np.float32)
    checked = check_points(points, reference.shape)
    grey = luminance if has_mosaic(reference, checked) else readable
    reference = grey(reference)
    sizes = [texture.subset_px + 2 * _MARGIN for texture in tracker.textures]
    corners = np.rint(checked).astype(int) - np.c_[sizes] // 2
    totals = [np.zeros((size, size), np.float32) for size in sizes]
    shifts, counts = np.zeros((len(sizes), 2)), np.zeros(len(sizes))
    for frame in chain([first], readable_frames):
        measured, image = tracker.update(frame), grey(np.asarray(frame))
        for target in np.flatnonzero(np.isin(measured.reason, ["", "one-direction"])):
            shift = np.nan_to_num([measured.u_px[target], measured.v_px[target]])
            totals[target] += _resample(image, corners[target] + shift, sizes[target])
            shifts[target] += shift
            counts[target] += 1
    means = {
        at: _resample(totals[at], -shifts[at] / counts[at], sizes[at]) / counts[at]
        for at in np.flatnonzero(counts)
    }
    for margin in 0, _MARGIN:  # the subsets last, so that no neighbour's margin covers one
        for at, mean in means.items():
            inner = slice(margin, sizes[at] - margin)
            _paste(reference, mean[inner, inner], corners[at] + margin)
    return reference


def _resample(image: Image, corner: Floats, size: int) -> Plane:
    """The square of pixels whose first lies at `corner`, (x, y)."""
    reach = AFTER + PREFILTER_REACH
    left, top = np.floor(corner).astype(int) - reach
    window = cut(image, top, left, size + 2 * reach, size + 2 * reach)
    return shifted(window, *(corner % 1))[reach:-reach, reach:-reach]


def _paste(image: Plane, patch: Plane, corner: NDArray[np.int64]) -> None:
    """Write the part of `patch` that falls inside the image."""
    left, top = np.maximum(corner, 0)
    patch = patch[top - corner[1] :, left - corner[0] :]
    place = image[top : top + patch.shape[0], left : left + patch.shape[1]]
    place[:] = patch[: place.shape[0], : place.shape[1]]
