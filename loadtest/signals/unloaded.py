"""Which samples of a record are unloaded. They are sought at its two ends."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from loadtest.results import Floats, Mask
from loadtest.signals.baseline import fit_baseline
from loadtest.signals.noise import FEWEST_FOR_NOISE, Noise, lowest_peak, moving_mean

Ends: TypeAlias = Literal[
    "unloaded",  # at rest at one level, give or take drift and a residual
    "still",  # nothing but noise or steady vibration
    "ramp",  # one straight line from the first sample to the last
    "starts loaded",
    "ends loaded",
    "two levels",  # at rest at both ends, and either could be the zero
    "restless",  # no rest where the zero should be
]

_CLEAR = 5.0  # standard deviations
_AT_REST = 0.02  # of the signal
_DRIFTING = 0.10  # the same, for ends that follow a smooth curve
_LARGEST_RESIDUAL = 0.3  # ends further apart than this share of the signal are not both unloaded


@dataclass(frozen=True, slots=True)
class Unloaded:
    """How many samples at each end give the zero, and how the record was smoothed to see it."""

    before: int
    after: int
    ends: Ends
    window: int = 1
    smooth_noise: float = 0.0  # of the mean over `window` samples

    def masks(self, samples: int) -> tuple[Mask, Mask]:
        """The samples before the load, and those after it."""
        index = np.arange(samples)
        return index < self.before, index >= samples - self.after


def find_unloaded(axis: Floats, sag: Floats, white: float) -> Unloaded:
    """Find the unloaded ends of a record that has no gaps, given its sample-to-sample noise."""
    count = sag.size
    window = _window(sag, white)
    smooth = moving_mean(sag, window)
    noise = max(white / math.sqrt(window), _end_scatter(axis, smooth))
    if np.ptp(smooth) <= (_CLEAR + 3) * noise:  # noise alone spans both signs
        return Unloaded(count, 0, "still", window, noise)

    edge = max(1, min(count // 50, 4 * window))
    first, last = float(np.median(smooth[:edge])), float(np.median(smooth[-edge:]))
    start, stop = axis[:edge].mean(), axis[-edge:].mean()
    off_chord = np.abs(smooth - first - (last - first) * (axis - start) / (stop - start))
    tolerance = max(_CLEAR * noise, _AT_REST * float(np.ptp(smooth)))
    if count >= FEWEST_FOR_NOISE and off_chord.max() <= tolerance:
        return Unloaded(1, 0, "ramp", window, noise)

    level = np.abs(smooth - first), np.abs(smooth - last)[::-1]
    sloped = off_chord, off_chord[::-1]
    drifts = sum(_stays(end, tolerance) for end in sloped) > sum(
        _stays(end, tolerance) for end in level
    ) and all(_rests(end, tolerance) for end in sloped)
    departures = sloped if drifts else level
    rests = _rests(departures[0], tolerance), _rests(departures[1], tolerance)
    before, after = _clear_of_the_load(departures, tolerance)

    ends = _name_ends(smooth, first, first if drifts else last, rests)
    if ends == "unloaded" and all(rests):
        before, after = _along_a_curve(axis, sag, off_chord, white) or (before, after)
    elif ends != "restless" or abs(last - first) > _LARGEST_RESIDUAL * np.ptp(smooth):
        from_start = {"ends loaded": True, "starts loaded": False, "two levels": True}
        before, after = (before, 0) if from_start.get(ends, first < last) else (0, after)
    return Unloaded(before, after, ends, window, noise)


def _window(sag: Floats, white: float) -> int:
    """Enough samples to bring the noise to 0.3 % of the signal, but few beside its width."""
    centred = sag - np.median(sag)
    height = max(lowest_peak(sign * centred, Noise(white))[1] for sign in (1, -1))
    if height <= 0:
        return 1
    wanted = min((white / (0.003 * height)) ** 2, sag.size / 12)
    width = np.count_nonzero(np.abs(moving_mean(centred, int(wanted))) > height / 2)
    return int(min(wanted, width / 6)) | 1


def _end_scatter(axis: Floats, smooth: Floats) -> float:
    """Wander and vibration that smoothing leaves, at the quieter end of the record."""
    count = smooth.size // 8
    if count < 6:
        return 0.0
    spreads = []
    for end in (slice(count), slice(-count, None)):
        design = np.vander(axis[end] - axis[end].mean(), 2)
        spreads.append(np.abs(smooth[end] - design @ np.linalg.lstsq(design, smooth[end])[0]))
    # If the load reaches into both ends this is signal, and then the outer halves are quieter.
    outer = smooth[: count // 2], smooth[-(count // 2) :]
    return min(
        min(1.5 * float(np.median(spread)) for spread in spreads),
        3 * min(float(np.std(half)) for half in outer),
    )


def _stays(departure: Floats, tolerance: float) -> int:
    """How many samples pass before the first that departs."""
    away = np.flatnonzero(departure[1:] > tolerance)
    return int(away[0]) + 1 if away.size else departure.size


def _rests(departure: Floats, tolerance: float) -> bool:
    """Whether a record stays at its first level for longer than a moving truck would leave it."""
    stay = _stays(departure, tolerance)
    leaving = _stays(departure, 2 * tolerance) - stay
    passing = min(tolerance / max(float(departure.max()), tolerance), 0.1) * departure.size
    return stay >= 2 and (stay >= 2 * leaving or stay >= 1.5 * passing)


def _clear_of_the_load(departures: tuple[Floats, Floats], tolerance: float) -> tuple[int, int]:
    """The stay at each end, less a margin: a load begins before it can be seen."""
    stays = [_stays(end, tolerance) for end in departures]
    margin = max(departures[0].size - sum(stays), 0) // 5
    before, after = (
        stay - min(margin, stay // 2) if _rests(end, tolerance) else 1
        for stay, end in zip(stays, departures, strict=True)
    )
    return before, min(after, departures[0].size - before)


def _name_ends(smooth: Floats, first: float, last: float, rests: tuple[bool, bool]) -> Ends:
    step, beyond = abs(last - first), float(smooth.max()) - max(first, last)
    if step <= _LARGEST_RESIDUAL * np.ptp(smooth):
        if all(rests):
            return "unloaded"
        at_start = rests[0]
    elif all(rests) and beyond > 0.1 * step:
        return "two levels"
    else:
        # The lower end is the zero, unless it was cut off during uplift from the next span.
        at_start = rests[0] if beyond > step and any(rests) else first < last
    if not rests[0 if at_start else 1]:
        return "restless"
    return "ends loaded" if at_start else "starts loaded"


def _along_a_curve(
    axis: Floats, sag: Floats, off_chord: Floats, white: float
) -> tuple[int, int] | None:
    """Longer unloaded ends, if a smooth drift explains them down to the noise."""
    signal = float(off_chord.max())
    before, after = _clear_of_the_load((off_chord, off_chord[::-1]), _DRIFTING * signal)
    if min(before, after) < sag.size / 8:
        return None
    fit = fit_baseline(axis, sag, *Unloaded(before, after, "unloaded").masks(sag.size))
    return (before, after) if fit.noise.sigma <= max(1.2 * white, 0.003 * signal) else None
