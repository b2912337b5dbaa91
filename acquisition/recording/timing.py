"""From a camera's own clock to the one that all cameras share."""

import math
from typing import NamedTuple

_DRIFT = 1e-3  # by which a camera's clock may run slow
_TICK_S = 1e-6


class Times(NamedTuple):
    """One frame on the shared clock."""

    recorded_s: float  # with the camera's exact intervals, counted from its first frame's arrival
    live_s: float  # follows the drift between the clocks, so that it tells the frame's age


class Timing:
    """A frame can arrive late but never early, so the quickest ones show how the clocks stand."""

    def __init__(self) -> None:
        self._offset_s = 0.0
        self._own_s = math.inf
        self._last = Times(-math.inf, -math.inf)

    def restart(self) -> None:
        """Take the camera's next time as unrelated to those before."""
        self._own_s = math.inf

    def place(self, own_s: float | None, arrival_s: float) -> Times:
        """The times of a frame. They are always later than those of the frame before."""
        recorded_s, live_s = max(arrival_s, self._last.recorded_s + _TICK_S), arrival_s
        if own_s is not None and own_s > self._own_s:
            recorded_s = max(own_s + self._offset_s, self._last.recorded_s + _TICK_S)
            live_s = min(live_s, self._last.live_s + (1 + _DRIFT) * (own_s - self._own_s))
        elif own_s is not None:  # the first frame, or the camera's clock began anew
            self._offset_s = recorded_s - own_s
        self._own_s = math.inf if own_s is None else own_s
        self._last = Times(recorded_s, max(live_s, self._last.live_s + _TICK_S))
        return self._last
