"""What a picture says of the set-up at a target: focus and saturation."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from loadtest.measure.views import TargetView

_SOFT = 0.75  # of the best focus
_LASTING_LOOKS = 6  # three seconds
_NEAR_WHITE = 0.995  # a sensor of 12 bits that is stored in 16 never quite reaches the top


@dataclass(frozen=True, slots=True)
class Look:
    """One target in one picture."""

    focus: float  # higher is sharper; it compares only with itself, on the same pattern
    saturated_percent: float


class FocusWatch:
    """Tells a lens that has gone soft from haze, which blurs only some of the frames."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=_LASTING_LOOKS)
        self._best = 0.0  # that has lasted

    def has_fallen(self, focus: float) -> bool:
        """Take the next look, and tell whether all the last ones are well below the best."""
        self._recent.append(focus)
        if len(self._recent) == _LASTING_LOOKS:
            self._best = max(self._best, min(self._recent))
        return max(self._recent) < _SOFT * self._best


def white_level(image: NDArray[Any]) -> float:
    """The grey level of saturation, judged by the bits that a picture uses."""
    brightest = float(np.nanmax(image))
    if image.dtype.kind == "f" and brightest <= 1:
        return 1.0
    return float(2 ** max(int(brightest).bit_length(), 8) - 1)


def look_at(image: NDArray[Any], target: TargetView, *, white: float) -> Look:
    """Judge a target's subset.

    Focus is the mean square gradient as a percentage of the variance, so that light does not
    change it. The subset is smoothed first, or noise would pass for detail.
    """
    half, x, y = target.subset_px // 2, round(target.x_px), round(target.y_px)
    subset = image[max(y - half, 0) : y + half + 1, max(x - half, 0) : x + half + 1]
    smooth = ndimage.gaussian_filter(subset.astype(np.float64), 0.8)
    variance, energy = smooth.var(), np.square(np.gradient(smooth)).sum(axis=0).mean()
    return Look(
        focus=float(100 * energy / variance) if variance > 1e-12 * white**2 else 0.0,
        saturated_percent=float(100 * np.mean(subset >= _NEAR_WHITE * white)),
    )
