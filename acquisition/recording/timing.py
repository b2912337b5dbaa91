"""From a camera's own clock to the one that all cameras share."""

import math
from collections import deque

_REMEMBERED = 100  # frames


class Timing:
    """Keeps the camera's exact intervals, and takes only the offset from the times of arrival.

    A frame can arrive late but never early, so the least lag of recent frames is the best offset.
    Clocks drift, and the offset follows; but never while recording, where it would bend time.
    """

    def __init__(self) -> None:
        self._lags_s: deque[float] = deque(maxlen=_REMEMBERED)
        self._offset_s = 0.0
        self._own_s = math.inf
        self._last_s = -math.inf

    def restart(self) -> None:
        """Take the camera's next time as unrelated to those before."""
        self._own_s = math.inf

    def place(self, own_s: float | None, arrival_s: float, *, hold: bool) -> float:
        """The shared time of a frame. It is always later than that of the frame before."""
        if own_s is None:
            time_s, self._own_s = arrival_s, math.inf
        else:
            step_s = own_s - self._own_s
            self._own_s = own_s
            if step_s <= 0:  # the first frame, or the camera's clock began anew
                self._lags_s.clear()
                self._offset_s = max(arrival_s, self._last_s + 1e-6) - own_s
            self._lags_s.append(arrival_s - own_s)
            if step_s > 0 and not hold:
                self._offset_s = max(min(self._lags_s), self._offset_s - step_s / 2)
            time_s = own_s + self._offset_s
        self._last_s = max(time_s, self._last_s + 1e-6)
        return self._last_s
