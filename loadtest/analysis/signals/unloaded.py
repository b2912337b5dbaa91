"""Which samples of a record are unloaded. They are sought at its two ends."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from loadtest.analysis.signals.baseline import fit_baseline
from loadtest.analysis.signals.noise import FEWEST_FOR_NOISE, Noise, lowest_peak, moving_mean
from loadtest.base.arrays import Floats, Mask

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
_ONLY_NOISE = 8.0  # standard deviations from the lowest sample to the highest
_AT_REST = 0.02  # of the signal
_DRIFTING = 0.10  # the same, for ends that follow a smooth curve
_MARGIN = 0.2  # of the load's length, kept out of the unloaded ends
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


@dataclass(frozen=True, slots=True)
class _End:
    """How a record leaves its level at one end."""

    stay: int  # samples before the first that is out of tolerance
    rests: bool  # that is longer than a moving truck would leave it there


def find_unloaded(axis: Floats, sag: Floats, white: float) -> Unloaded:
    """Find the unloaded ends of a record that has no gaps, given its sample-to-sample noise."""
    count, window = sag.size, _window(sag, white)
    smooth = moving_mean(sag, window)
    noise, span = max(white / math.sqrt(window), _end_scatter(axis, smooth)), float(np.ptp(smooth))
    if span <= _ONLY_NOISE * noise:
        return Unloaded(count, 0, "still", window, noise)

    edge = max(1, min(count // 20, window))
    first, last = float(smooth[:edge].mean()), float(smooth[-edge:].mean())
    start, stop = axis[:edge].mean(), axis[-edge:].mean()
    bulge = smooth - first - (last - first) * (axis - start) / (stop - start)
    off_chord = np.abs(bulge)
    tolerance = max(_CLEAR * noise, _AT_REST * span)
    if count >= FEWEST_FOR_NOISE and off_chord.max() <= tolerance:
        return Unloaded(1, 0, "ramp", window, noise)

    level = [
        _end(np.abs(part), tolerance, window) for part in (smooth - first, smooth[::-1] - last)
    ]
    sloped = [_end(part, tolerance, window) for part in (off_chord, off_chord[::-1])]
    # A load that comes on and stays lies on one side of the chord, and then on the other.
    stays_on = all(end.rests for end in level) and np.ptp(bulge) > 1.5 * off_chord.max()
    drifts = (
        off_chord.max() > tolerance
        and not (stays_on and span < abs(last - first) + tolerance)
        and all(end.rests for end in sloped)
        and sum(end.stay for end in sloped) > sum(end.stay for end in level)
    )
    head, tail = sloped if drifts else level
    ends = _name_ends(smooth, first, first if drifts else last, head.rests, tail.rests)
    margin = _MARGIN + 2 * tolerance / span  # noise hides more of the load
    before, after = _clear_of_the_load(head, tail, count, margin)
    before, after = _before_onset(sag, before, white), _before_onset(sag[::-1], after, white)
    found = Unloaded(before, after, ends, window, noise)
    if ends == "unloaded":
        return _along_a_curve(found, axis, sag, off_chord, white)
    if ends == "restless" and abs(last - first) <= tolerance:
        return found
    # With no rest to go by, a first sample that already reads zero is the user's reference.
    guess_end = ends == "restless" and last < first and abs(first) > tolerance
    from_end = ends == "starts loaded" or guess_end
    return replace(found, before=0) if from_end else replace(found, after=0)


def _window(sag: Floats, white: float) -> int:
    """Enough samples to bring the noise to 0.3 % of the signal, but few beside its width."""
    centred = sag - np.median(sag)
    height = max(lowest_peak(sign * centred, Noise(white))[1] for sign in (1, -1))
    if height <= 0:
        return 1
    wanted = min((white / (0.003 * height)) ** 2, sag.size / 12)
    width = np.count_nonzero(np.abs(moving_mean(centred, int(wanted))) > height / 2)
    return int(min(wanted, width / 4)) | 1


def _end_scatter(axis: Floats, smooth: Floats) -> float:
    """Wander and vibration that smoothing leaves, at the ends of the record."""
    count = smooth.size // 8
    if count < 6:
        return 0.0
    spreads = []
    for end in (slice(count), slice(-count, None)):
        design = np.vander(axis[end] - axis[end].mean(), 2)
        misfit = smooth[end] - design @ np.linalg.lstsq(design, smooth[end])[0]
        spreads.append(1.5 * float(np.median(np.abs(misfit))))
    # Where the load reaches into an end this is signal. The other end, or the outer half of
    # either, is then much quieter.
    outer = min(float(np.std(half)) for half in (smooth[: count // 2], smooth[-(count // 2) :]))
    return min(max(spreads), 2 * min(spreads), 3 * outer)


def _end(departure: Floats, tolerance: float, window: int) -> _End:
    """Judge an end by the record's departure from its level, counted inward."""

    def stays_within(limit: float) -> int:
        away = np.flatnonzero(departure[1:] > limit)
        return int(away[0]) + 1 if away.size else departure.size

    stay = stays_within(tolerance)
    leaving = stays_within(2 * tolerance) - stay  # as long as the stay, on a steady slope
    passing = departure.size * min(tolerance / max(float(departure.max()), tolerance), 0.1)
    held = stay - window // 2  # smoothing flattens the very end
    return _End(stay, held >= 2 and (held >= 2 * leaving + 1 or held >= 1.5 * passing))


def _clear_of_the_load(head: _End, tail: _End, count: int, margin: float) -> tuple[int, int]:
    """The stay at each end, less a margin: a load begins before it can be seen."""
    unseen = int(margin * max(count - head.stay - tail.stay, 0))
    before, after = (
        max(end.stay - min(unseen, end.stay // 2), 2) if end.rests else 1 for end in (head, tail)
    )
    return min(before, count - 1), min(after, max(count - before, 1))


def _before_onset(sag: Floats, stay: int, white: float) -> int:
    """Less of a short stay that is the foot of the load, which grows faster than drift does."""
    if not 1 < stay < sag.size / 10:
        return stay
    at_end, beyond = sag[[stay - 1, 2 * (stay - 1)]] - sag[0]
    return max(stay // 3, 1) if at_end > _CLEAR * white and beyond > 3 * at_end else stay


def _name_ends(
    smooth: Floats, first: float, last: float, head_rests: bool, tail_rests: bool
) -> Ends:
    step, beyond = abs(last - first), float(smooth.max()) - max(first, last)
    if step <= _LARGEST_RESIDUAL * np.ptp(smooth):
        if head_rests and tail_rests:
            return "unloaded"
        zero_is_first = head_rests
    elif head_rests and tail_rests and beyond > 0.1 * step:
        return "two levels"
    else:
        # The lower end is the zero, unless it was cut off during uplift from the next span.
        zero_is_first = head_rests if beyond > step and head_rests != tail_rests else first < last
    if not (head_rests if zero_is_first else tail_rests):
        return "restless"
    return "ends loaded" if zero_is_first else "starts loaded"


def _along_a_curve(
    found: Unloaded, axis: Floats, sag: Floats, off_chord: Floats, white: float
) -> Unloaded:
    """Longer unloaded ends, if a smooth drift explains them down to the noise."""
    signal = float(off_chord.max())
    head, tail = (_end(part, _DRIFTING * signal, 1) for part in (off_chord, off_chord[::-1]))
    before, after = _clear_of_the_load(head, tail, sag.size, _MARGIN)
    if min(before, after) < sag.size / 10 or before + after <= found.before + found.after:
        return found
    longer = replace(found, before=before, after=after)
    scatter = fit_baseline(axis, sag, *longer.masks(sag.size)).noise.sigma
    return longer if scatter <= max(1.2 * white, 0.001 * signal) else found
