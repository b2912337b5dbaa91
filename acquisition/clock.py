"""Where frame times come from, and what can be wrong with them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

_MISSING_FRAMES = 0.75  # an interval that is longer by this much is a gap, not a phone's jitter
_RATE_TOLERANCE = 0.05


@dataclass(frozen=True, slots=True)
class Clock:
    """The time of each frame, by its number."""

    origin: str | None  # None: there are no times
    time_s: Callable[[int], float | None] | None = None  # None: each frame is read with its time
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    nominal_fps: float | None = None  # what the user takes the rate to be

    @classmethod
    def steady(cls, origin: str, fps: float) -> "Clock":
        """A clock for evenly spaced frames."""
        return cls(origin, lambda index: index / fps)

    @classmethod
    def listing(cls, origin: str, times_s: Sequence[float | None]) -> "Clock":
        """A clock that has one entry for each frame, and no time for frames past the last."""
        return cls(origin, lambda index: times_s[index] if index < len(times_s) else None)


NO_CLOCK = Clock(None)


def clock_faults(
    indices: Sequence[int], times_s: Sequence[float], *, nominal_fps: float | None
) -> Iterator[str]:
    """Say what is odd about the times (NaN where unknown) of the frames with these numbers."""
    index, time_s = np.asarray(indices), np.asarray(times_s)
    untimed = np.isnan(time_s)
    if untimed.any():
        yield f"{untimed.sum()} of the frames have no time, the first being {index[untimed][0]}."
    index, time_s = index[~untimed], time_s[~untimed]
    interval_s = np.diff(time_s) / np.diff(index)

    def places(found: Sequence[int]) -> str:
        at, others = found[0], len(found) - 1
        return (
            f"from {time_s[at]:.3f} s at frame {index[at]} "
            f"to {time_s[at + 1]:.3f} s at frame {index[at + 1]}"
        ) + (f" (the first of {others + 1} such places)" if others else "")

    if back := np.flatnonzero(interval_s < 0).tolist():
        yield f"the clock steps back {places(back)}. Check the frames' order, or give the rate."
    if still := np.flatnonzero(interval_s == 0).tolist():
        yield f"the clock stands still {places(still)}. Give finer times, or the rate."
    if not np.any(interval_s > 0):
        return
    usual_s = np.quantile(interval_s[interval_s > 0], 0.5, method="lower")
    missing = (interval_s / usual_s - 1) * np.diff(index)  # in frames, whatever the stride
    if gaps := np.flatnonzero(missing > _MISSING_FRAMES * np.sqrt(np.diff(index))).tolist():
        yield f"there is a gap in time {places(gaps)}; the usual step is {usual_s:.3g} s."
    if nominal_fps and abs(nominal_fps * usual_s - 1) > _RATE_TOLERANCE:
        yield (
            f"its own times give {1 / usual_s:.4g} frames/s and are used, not the camera's "
            f"{nominal_fps:g}. To override them, give fps in the run."
        )
