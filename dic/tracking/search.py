"""Where in a frame does something look like the target? ZNCC at every whole-pixel offset."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from dic.core.images import Floats, Image, Plane
from dic.core.jit import kernel
from dic.tracking.correlation import peaks, scores
from dic.tracking.pixels import ADDRESS, HEIGHT, WIDTH, describe, read_window
from dic.tracking.planes import centre
from dic.tracking.state import State
from dic.tracking.template import Template

_HALVE_ABOVE = 2e7  # products to sum, which take about half a millisecond
_LEAST_FINE_PX, _LEAST_HALVED_PX = 20, 10  # sides of a halved template: any, and a smooth one
_KEPT_CONTRAST = 0.7  # share, that makes it a smooth one
_LEAST_COARSE_ZNCC = 0.3
_VALLEY = 0.1  # of ZNCC, between two peaks that are not one ridge


@dataclass(frozen=True, slots=True, eq=False)
class Peak:
    shift: Floats  # (u, v) from the template's place
    score: float


def look_alikes(
    template: Template, image: Image, about: Floats, reach_px: float, *, least: float, most: int
) -> list[Peak]:
    """The best matches within `reach_px` of the shift `about`, along the measurable axes."""
    size, corner = np.array(template.values.shape[::-1]), np.array(template.corner)
    reach = np.where(template.axes, reach_px, 0)
    last = np.array(image.shape[::-1]) - size // 2  # the subset may hang half out of the frame
    low = np.rint(np.maximum(corner + about - reach, -(size // 2))).astype(int)
    high = np.rint(np.minimum(corner + about + reach, last)).astype(int)
    if (high < low).any():
        return []
    pattern, step = np.ascontiguousarray(template.values), 1
    while np.prod(high - low + 1) * pattern.size / step**2 > _HALVE_ABOVE:
        halved = np.asarray(cv2.pyrDown(pattern), np.float32)
        smooth = min(halved.shape) >= _LEAST_HALVED_PX and halved.std() > _KEPT_CONTRAST
        if not (smooth or min(halved.shape) >= _LEAST_FINE_PX):
            break
        pattern, step = halved, 2 * step
    start, stop = np.maximum(low, 0), np.maximum(high + size, 1)
    part = image[start[1] : stop[1], start[0] : stop[0]]
    for _ in range(step.bit_length() - 1):
        part = cv2.pyrDown(part)
    origin = (low - start) // step
    region = window(part, origin, (high - low) // step + pattern.shape[::-1])
    found = peaks(scores(region, pattern), least)
    found = found[np.argsort(-found[:, 2], kind="stable")[:most]]
    found[:, :2] = start + step * (origin + found[:, :2])
    if step > 1:
        _sharpen(found, image, np.ascontiguousarray(template.values), step)
        found = found[np.argsort(-found[:, 2], kind="stable")]
    return [Peak(peak[:2] - corner, float(peak[2])) for peak in found if peak[2] > least]


def _sharpen(found: Floats, image: Image, pattern: Plane, step: int) -> None:
    """Find each peak of the halved images again in the whole ones."""
    reach = step // 2 + 1
    size = np.add(pattern.shape[::-1], 2 * reach)
    for peak in found:
        corner = np.rint(peak[:2]) - reach
        near = peaks(scores(window(image, corner, size), pattern), -2.0)
        peak[:] = near[near[:, 2].argmax()] + (*corner, 0)


def window(image: Image, corner: Floats, size: Floats) -> Plane:
    """Part of the image about its mean, and zero beyond the border."""
    left, top, width, height = round(corner[0]), round(corner[1]), int(size[0]), int(size[1])
    return _window(np.array(describe(image)), top, left, height, width)


@kernel
def _window(frame: NDArray[np.int64], top: int, left: int, height: int, width: int) -> Plane:
    out = np.empty((height, width), np.float32)
    read_window(frame, top, left, height, width, out)
    centre(out.reshape(-1))
    for row in range(height):
        inside = 0 <= top + row < frame[HEIGHT]
        out[row, : max(-left, 0) if inside else width] = 0
        out[row, max(frame[WIDTH] - left, 0) :] = 0
    return out


@kernel
def best_match(
    frame: NDArray[np.int64], state: State, values: Plane, u: float, v: float, reach: int, step: int
) -> tuple[float, float, float]:
    """The best shift within `reach` bins of `step` pixels from (u, v), and its best rival's share
    of its score. The shift is NaN if a better one may lie farther."""
    reach_x, reach_y = reach * state.has_u, reach * state.has_v
    left, top = round(u) - reach_x * step, round(v) - reach_y * step
    rows, cols = state.whole_height // step, state.whole_width // step
    if not (frame[ADDRESS] and rows and cols):
        return np.nan, np.nan, 1.0
    height, width = rows + 2 * reach_y, cols + 2 * reach_x
    part = np.empty((height * step, width * step), np.float32)
    read_window(
        frame, state.whole_top + top, state.whole_left + left, height * step, width * step, part
    )
    score = scores(_binned(part, height, width, step), _binned(values, rows, cols, step))
    found = peaks(score, _LEAST_COARSE_ZNCC)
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
            sums, pixels = out[row], line[right::step]
            for col in range(cols):
                sums[col] += pixels[col]
    return out


def likeness(image: Image, at: Floats, other: Image, other_at: Floats, size: Floats) -> float:
    """ZNCC of two places given by their centres, whatever their offsets up to 3 px."""
    slack = 3
    pattern = window(image, at - size / 2 - slack, size + 2 * slack)
    region = window(other, other_at - size / 2 - 2 * slack, size + 4 * slack)
    inner = np.s_[slack:-slack, slack:-slack]
    region, pattern = (
        np.ascontiguousarray(cv2.GaussianBlur(each, (9, 9), 1.4)[inner], np.float32)
        for each in (region, pattern)
    )
    return float(peaks(scores(region, pattern), -1.0)[:, 2].max(initial=0))
