"""Where in a frame does something look like the target, and is it the target?"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from dic.core.images import Floats, Image, Plane
from dic.tracking.pixels import cut
from dic.tracking.spline import filtered
from dic.tracking.template import Template, filled, gaussian

_HALVE_ABOVE = 300_000  # pixels to search
_MOST_RIVALS = 24
_SAME_PLACE_PX = 3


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
    region, pattern, step = _window(image, low, high - low + size), template.values, 1
    if region.size > _HALVE_ABOVE and size.min() >= 25:
        region, pattern = (np.asarray(cv2.pyrDown(p), np.float32) for p in (region, pattern))
        step = 2
    scores = _scores(region, pattern)
    rows, cols = np.nonzero((scores >= least) & (scores == cv2.dilate(scores, np.ones((5, 5)))))
    return [
        Peak(low - corner + step * _summit(scores, rows[i], cols[i]), scores[rows[i], cols[i]])
        for i in np.argsort(-scores[rows, cols], kind="stable")[:most]
    ]


def _window(image: Image, corner: Floats, size: Floats) -> Plane:
    """Part of the image about its mean, and zero beyond the border."""
    (left, top), (width, height) = np.rint(corner).astype(int).tolist(), size.astype(int).tolist()
    window = filled(cut(image, top, left, height, width))
    window -= window.mean()
    window[: max(-top, 0)] = window[max(image.shape[0] - top, 0) :] = 0
    window[:, : max(-left, 0)] = window[:, max(image.shape[1] - left, 0) :] = 0
    return window


def _scores(region: Plane, pattern: Plane) -> Plane:
    """ZNCC at every offset. Flat places, where it is rounding error over zero, score 0."""
    height, width = pattern.shape
    pattern = pattern - pattern.mean()
    cross = cv2.matchTemplate(region, pattern, cv2.TM_CCORR)
    valid = np.s_[: cross.shape[0], : cross.shape[1]]
    mean = cv2.blur(region, (width, height), anchor=(0, 0))[valid]
    square = cv2.blur(region * region, (width, height), anchor=(0, 0))[valid]
    variance = np.maximum(square - mean * mean, 0) + np.float32(1e-5 * square.max() + 1e-30)
    norm = np.float32(np.linalg.norm(pattern) * np.sqrt(pattern.size) + 1e-30)
    return np.asarray(cross / np.sqrt(variance) / norm, dtype=np.float32)


def _summit(scores: Plane, row: int, col: int) -> Floats:
    """(x, y) of a peak, between the pixels."""
    return np.array([col + _parabola(scores[row], col)[0], row + _parabola(scores[:, col], row)[0]])


def _parabola(line: Plane, at: int) -> tuple[float, float]:
    """Offset and added height of the top of the parabola through a peak and its neighbours."""
    if not 0 < at < len(line) - 1:
        return 0.0, 0.0
    before, peak, after = line[at - 1 : at + 2].tolist()
    slope, bend = (after - before) / 2, 2 * peak - before - after
    return (slope / bend, slope * slope / (2 * bend)) if bend > 0 else (0.0, 0.0)


def _likeness(image: Image, at: Floats, other: Image, other_at: Floats, size: Floats) -> float:
    """ZNCC of two places given by their centres, whatever their sub-pixel offsets."""
    smooth, slack = gaussian(1.4), _SAME_PLACE_PX
    pattern = filtered(_window(image, at - size / 2 - slack, size + 2 * slack), smooth, smooth)
    region = _window(other, other_at - size / 2 - 2 * slack, size + 4 * slack)
    inner = np.s_[slack:-slack, slack:-slack]
    scores = _scores(filtered(region, smooth, smooth)[inner], pattern[inner])
    row, col = map(int, np.unravel_index(scores.argmax(), scores.shape))
    rise = _parabola(scores[row], col)[1] + _parabola(scores[:, col], row)[1]
    return float(scores[row, col]) + rise


class Identity:
    """Tells a target from its look-alikes: other targets, bolts, the next stripe.

    Shifts are from the target's place in the reference.
    """

    def __init__(self, template: Template, reference: Image) -> None:
        self._template, self._reference = template, reference
        self._size = np.array(template.values.shape[::-1])
        self._centre = template.corner + self._size / 2

    @cached_property
    def rivals(self) -> list[Peak]:
        """What else in the reference looks like the target."""
        peaks = look_alikes(
            self._template, self._reference, np.zeros(2), np.inf, least=0.6, most=_MOST_RIVALS + 1
        )
        return [peak for peak in peaks if np.abs(peak.shift).max() > 2]

    def confirms(self, image: Image, shift: Floats, last: Floats, before: Image | None) -> bool:
        """Whether the match at `shift` is the target, last seen at `last` in the frame `before`."""
        jump = float(np.hypot(*(shift - last)))
        if jump <= 1:
            return True
        if jump > 2 * _SAME_PLACE_PX and self._stood_there(image, shift, last, before):
            return False
        twins = self._twins(image, shift)
        if twins is None:
            return False
        if not twins:
            return True
        spacing = self._spacing(twins)
        if len(twins) >= _MOST_RIVALS:  # too many to count heads
            return jump < spacing / 4
        missing = [
            twin
            for twin in twins
            if not self._shows(twin, image, shift, spacing, twin.shift, twin.shift + shift)
        ]
        if not missing:
            return True
        # Were the match a missing twin, the target would stand opposite that twin's place.
        return jump < spacing / 4 and not any(
            self._shows(twin, image, shift, spacing, shift - twin.shift)
            for twin in missing
            if all(np.hypot(*(other.shift + twin.shift)) > spacing / 3 for other in twins)
        )

    def _stood_there(self, image: Image, shift: Floats, last: Floats, before: Image | None) -> bool:
        """Whether the match was in its place already while the target was seen in another."""
        if before is None:
            return False
        centre, size = self._centre, self._size
        if _likeness(before, centre + last, self._reference, centre, size) < 0.5:
            return False  # the caller has since written a newer frame into that array
        same = _likeness(image, centre + shift, before, centre + shift, size)
        return same > max(0.9, _likeness(image, centre + shift, before, centre + last, size) - 0.02)

    def _twins(self, image: Image, shift: Floats) -> list[Peak] | None:
        """The rivals that the match resembles as much as the target. None if it is one of them.

        Those that the subset cannot tell apart are compared again with their surroundings.
        """
        twins, at = self.rivals, self._centre + shift
        for size, margin in (self._size, 0.1), (self._size * 5 // 2, 0.05):
            if not twins:
                break
            own, *others = (
                _likeness(image, at, self._reference, self._centre + place, size)
                for place in [np.zeros(2), *(twin.shift for twin in twins)]
            )
            if max(others) > max(own + margin, 0.7):
                return None
            lead = margin if own > 0.7 or margin == 0.1 else np.inf
            twins = [twin for twin, other in zip(twins, others, strict=True) if other > own - lead]
        return twins

    def _spacing(self, twins: list[Peak]) -> float:
        """Distance to the nearest twin, which a crowded census may have left out."""
        reach = min(float(np.hypot(*twin.shift)) for twin in twins)
        least = 0.9 * min(twin.score for twin in twins)
        near = look_alikes(
            self._template, self._reference, np.zeros(2), reach, least=least, most=10_000
        )
        distances = (float(np.hypot(*peak.shift)) for peak in near)
        return min([reach, *(distance for distance in distances if distance > 2)])

    def _shows(
        self, twin: Peak, image: Image, shift: Floats, spacing: float, *places: Floats
    ) -> bool:
        """Whether something like `twin`, other than the match, shows near one of the places."""
        return any(
            np.hypot(*(peak.shift - shift)) > spacing / 2
            for place in places
            for peak in look_alikes(
                self._template, image, place, spacing / 3, least=0.8 * twin.score, most=1
            )
        )
