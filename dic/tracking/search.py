"""Where in a frame does something look like the target? ZNCC at every whole-pixel offset."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from dic.core.images import Floats, Image, Plane
from dic.core.jit import kernel
from dic.tracking.correlation import peaks, scores
from dic.tracking.pixels import cut, read_window
from dic.tracking.state import State
from dic.tracking.template import Template, filled

_HALVE_ABOVE = 1e8  # products to sum, which take about two milliseconds
_LEAST_HALVED_PX = 25  # a smaller template keeps too little when it is halved
_VALLEY = 0.1  # of ZNCC, between two peaks that are not one ridge


@dataclass(frozen=True, slots=True, eq=False)
class Peak:
    shift: Floats  # (u, v) from the template's place
    score: float


def look_alikes(
    template: Template, image: Image, centre: Floats, reach_px: float, *, least: float, most: int
) -> list[Peak]:
    """The best matches within `reach_px` of the shift `centre`, along the measurable axes."""
    size, corner = np.array(template.values.shape[::-1]), np.array(template.corner)
    reach = np.where(template.axes, reach_px, 0)
    last = np.array(image.shape[::-1]) - size // 2  # the subset may hang half out of the frame
    low = np.rint(np.maximum(corner + centre - reach, -(size // 2))).astype(int)
    high = np.rint(np.minimum(corner + centre + reach, last)).astype(int)
    if (high < low).any():
        return []
    region = whole = window(image, low, high - low + size)
    pattern, step = template.values, 1
    while _products(region, pattern) > _HALVE_ABOVE and min(pattern.shape) >= _LEAST_HALVED_PX:
        region, pattern = (np.asarray(cv2.pyrDown(p), np.float32) for p in (region, pattern))
        step *= 2
    found = peaks(scores(region, np.ascontiguousarray(pattern)), least)
    found = found[np.argsort(-found[:, 2], kind="stable")[:most]]
    found[:, :2] *= step
    if step > 1:
        _sharpen(found, whole, np.ascontiguousarray(template.values), step)
        found = found[np.argsort(-found[:, 2], kind="stable")]
    return [Peak(low - corner + peak[:2], float(peak[2])) for peak in found]


def _sharpen(found: Floats, region: Plane, pattern: Plane, step: int) -> None:
    """Find each peak of the halved images again in the whole ones."""
    height, width = np.add(pattern.shape, 2 * step + 1).tolist()
    for peak in found:
        left = min(max(int(peak[0]) - step, 0), max(region.shape[1] - width, 0))
        top = min(max(int(peak[1]) - step, 0), max(len(region) - height, 0))
        near = peaks(scores(region[top : top + height, left : left + width].copy(), pattern), -2.0)
        peak[:] = near[near[:, 2].argmax()] + (left, top, 0)


def _products(region: Plane, pattern: Plane) -> int:
    return (
        (len(region) - len(pattern) + 1) * (region.shape[1] - pattern.shape[1] + 1) * pattern.size
    )


def window(image: Image, corner: Floats, size: Floats) -> Plane:
    """Part of the image about its mean, and zero beyond the border."""
    (left, top), (width, height) = np.rint(corner).astype(int).tolist(), size.astype(int).tolist()
    part = cut(image, top, left, height, width)
    if not np.isfinite(mean := cv2.mean(part)[0]):
        mean = cv2.mean(part := filled(part))[0]
    part -= np.float32(mean)
    part[: max(-top, 0)] = part[max(image.shape[0] - top, 0) :] = 0
    part[:, : max(-left, 0)] = part[:, max(image.shape[1] - left, 0) :] = 0
    return part


@kernel
def best_match(
    frame: NDArray[np.int64], state: State, values: Plane, u: float, v: float, reach: int, step: int
) -> tuple[float, float, float]:
    """The best shift within `reach` bins of `step` pixels from (u, v), and its best rival's share
    of its score. The shift is NaN if a better one may lie farther."""
    reach_x, reach_y = reach * state.has_u, reach * state.has_v
    left, top = round(u) - reach_x * step, round(v) - reach_y * step
    rows, cols = state.whole_height // step, state.whole_width // step
    if not (frame[0] and rows and cols):
        return np.nan, np.nan, 1.0
    height, width = rows + 2 * reach_y, cols + 2 * reach_x
    part = np.empty((height * step, width * step), np.float32)
    read_window(frame, state.whole_top + top, state.whole_left + left, *part.shape, part)
    score = scores(_binned(part, height, width, step), _binned(values, rows, cols, step))
    found = peaks(score, 0.0)
    if not len(found):
        return np.nan, np.nan, 1.0
    best, rival = 0, 0.0
    for at in range(len(found)):
        best = at if found[at, 2] > found[best, 2] else best
    x, y = found[best, 0], found[best, 1]
    for at in range(len(found)):
        between = score[round((found[at, 1] + y) / 2), round((found[at, 0] + x) / 2)]
        if found[at, 2] > between + _VALLEY and at != best:
            rival = max(rival, found[at, 2] / found[best, 2])
    if max(abs(x - reach_x), abs(y - reach_y)) >= reach:
        return np.nan, np.nan, 1.0
    return left + x * step, top + y * step, rival


@kernel
def _binned(plane: Plane, rows: int, cols: int, step: int) -> Plane:
    """Sums of `step` x `step` pixels, about the level of the central one."""
    out, line = np.zeros((rows, cols), np.float32), np.empty(cols * step, np.float32)
    level = plane[rows * step // 2, cols * step // 2]
    for row in range(rows):
        line[:] = 0
        for down in range(step):
            source = plane[row * step + down]
            for col in range(len(line)):
                line[col] += source[col] - level
        for right in range(step):
            for col in range(cols):
                out[row, col] += line[np.uint64(col * step + right)]
    return out


def likeness(image: Image, at: Floats, other: Image, other_at: Floats, size: Floats) -> float:
    """ZNCC of two places given by their centres, whatever their offsets up to 3 px."""
    slack = 3
    pattern = window(image, at - size / 2 - slack, size + 2 * slack)
    region = window(other, other_at - size / 2 - 2 * slack, size + 4 * slack)
    inner = np.s_[slack:-slack, slack:-slack]
    smooth = (
        np.ascontiguousarray(cv2.GaussianBlur(p, (9, 9), 1.4)[inner]) for p in (region, pattern)
    )
    return float(peaks(scores(*smooth), -1.0)[:, 2].max(initial=0))
