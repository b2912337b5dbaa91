"""Which samples of a record show the empty bridge, and so give its zero.

1. Guess the zero from the record's two ends: each end's own level, or the line between them.
2. A *loading* is a stretch that leaves that zero by clearly more than the noise. It lasts until
   the record is back within a narrow band (a threshold with hysteresis).
3. A *rest* is what remains, less a margin beside each loading.
4. Keep the guess that leaves rests on both sides of the greatest load, or else the one end that
   can be the empty bridge.

A run's `unloaded_s` overrules all this. The record has no gaps, and sag is positive.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from loadtest.analysis.signals.baseline import fit_baseline
from loadtest.analysis.signals.noise import (
    FEWEST_FOR_NOISE,
    Smoothed,
    moving_mean,
    stay,
    stretches,
)
from loadtest.base.arrays import Floats, Mask

Ends: TypeAlias = Literal[
    "unloaded",  # at rest before and after the load, give or take drift and a residual
    "still",  # nothing but noise or steady vibration
    "ramp",  # one straight line from the first sample to the last
    "starts loaded",
    "ends loaded",
    "two levels",  # at rest at both ends, and either could be the zero
    "restless",  # no rest where the zero should be
]

# Of the signal. The Nebraska strain records creep and lift by 1 to 2 % beside a crossing.
AT_REST = 0.02
# Standard deviations. Gaussian noise passes this once in two million samples.
CLEAR = 5.0
# Of a loading's length. Kept out of the rest on each side, since a load begins before it shows.
MARGIN = 0.2
# Of the signal. Ends that differ by more are not both unloaded, unless they drift. A residual
# of a quarter of the peak, which would stop a test, is still measured as one.
LARGEST_RESIDUAL = 0.3
# A rest lasts this many times as long as the moving truck takes to pass through the band.
LINGERS = 3.0
# Of the signal. An end that sags more may have been cut off during the crossing.
STILL_CROSSING = 0.1
# Of the loaded stretch. The troughs between the axles of the Nebraska truck give 3 % at most.
LONG_REST = 0.05


@dataclass(frozen=True, slots=True, eq=False)
class Unloaded:
    """The samples at rest before the greatest load, and those after it."""

    before: Mask
    after: Mask
    ends: Ends

    @classmethod
    def throughout(cls, samples: int) -> "Unloaded":
        """A record that holds no load."""
        return cls(np.ones(samples, np.bool_), np.zeros(samples, np.bool_), "still")

    @property
    def either(self) -> Mask:
        return self.before | self.after

    @property
    def count(self) -> int:
        return int(self.either.sum())

    @property
    def between(self) -> slice:
        """From the first sample that is not at rest to the last."""
        either = self.either
        return slice(int(either.argmin()), either.size - int(either[::-1].argmin()))


def find_unloaded(axis: Floats, sag: Floats, smooth: Smoothed) -> Unloaded:
    """Find the rests of a record, given its smoothed form."""
    values, index = smooth.values, np.arange(sag.size)
    span = float(np.ptp(values))
    tolerance = max(AT_REST * span, CLEAR * smooth.noise)
    line = np.polynomial.Polynomial.fit(axis, sag, 1)(axis)
    if np.abs(moving_mean(sag - line, smooth.window)).max() <= tolerance:
        if np.ptp(line) <= tolerance:
            return Unloaded.throughout(sag.size)
        if sag.size >= FEWEST_FOR_NOISE:
            return Unloaded(index == 0, index < 0, "ramp")

    start, first = _end(axis, values, smooth.noise)
    stop, last = _end(axis[::-1], values[::-1], smooth.noise)
    off_chord = values - first - (last - first) * (axis - start) / (stop - start)
    noise = _noise_at_ends(off_chord, smooth)
    from_first, from_last = _rests(values - first, noise), _rests(values - last, noise)
    level = Unloaded(from_first.before, from_last.after, "unloaded")
    starts_at_rest = _is_rest(level.before, first - last, span, level.between)
    ends_at_rest = _is_rest(level.after, last - first, span, level.between)
    step, above_both = abs(last - first), float(values.max()) - max(first, last)
    ends_agree = step <= max(LARGEST_RESIDUAL * span, CLEAR * noise)

    # Ends that lie far apart are drift only if they keep to the chord much longer than to a level.
    drifting = _rests(off_chord, noise)
    needed = level.count if ends_agree else max(2 * level.count, sag.size // 8 + 1)
    if drifting.ends == "unloaded" and drifting.count >= needed:
        return _lengthened(drifting, axis, sag, values, noise)
    if starts_at_rest and ends_at_rest and ends_agree:
        return _lengthened(level, axis, sag, values, noise)
    if starts_at_rest and ends_at_rest and above_both > max(tolerance, CLEAR * noise):
        return Unloaded(level.before, index < 0, "two levels")

    # The lower end is the zero, unless it was cut off during uplift from the next span.
    zero_is_first = first < last or _swings_about(first, values)
    if starts_at_rest != ends_at_rest and (ends_agree or above_both > step):
        zero_is_first = starts_at_rest or _swings_about(first, values)
    if starts_at_rest if zero_is_first else ends_at_rest:
        return from_first if zero_is_first else from_last

    # With no rest to go by, a first sample that already reads zero is the user's reference.
    returns = step <= tolerance
    from_end = not returns and last < first and abs(sag[0]) > tolerance
    before, after = (index == 0) & (not from_end), (index == index[-1]) & (returns or from_end)
    return Unloaded(before, after, "restless")


def split_rests(at_rest: Mask, departure: Floats) -> Unloaded:
    """Sort samples at rest into those before the record's greatest departure, and those after."""
    is_before = np.arange(at_rest.size) < np.abs(departure).argmax()
    before, after = at_rest & is_before, at_rest & ~is_before
    if before.any():
        return Unloaded(before, after, "unloaded" if after.any() else "ends loaded")
    return Unloaded(before, after, "starts loaded" if after.any() else "restless")


def _end(axis: Floats, smooth: Floats, noise: float) -> tuple[float, float]:
    """The time and level of a record's start: of up to an eighth of it that only noise moves."""
    edge = slice(stay(smooth[: max(smooth.size // 8, 1)], 0, smooth[0], CLEAR * noise)[1])
    return float(axis[edge].mean()), float(smooth[edge].mean())


def _is_rest(rest: Mask, sags_more: float, span: float, loaded: slice) -> bool:
    """An end that sags well more than the other must rest long, or it may lie between two axles."""
    least = LONG_REST * (loaded.stop - loaded.start) if sags_more > STILL_CROSSING * span else 0
    return bool(rest.sum() > least)


def _swings_about(level: float, values: Floats) -> bool:
    """Whether the record is a vibration about `level`. A crest at its end is then no rest."""
    reach = np.ptp(values) / 4
    return min(len(stretches(sign * (values - level) > reach)) for sign in (1, -1)) > 2


def _noise_at_ends(off_chord: Floats, smooth: Smoothed) -> float:
    """The wander that smoothing leaves in the outer eighths of the record.

    Noise is rough. What exceeds the record's roughness there is the foot of a load.
    """
    count = max(off_chord.size // 8, 1)
    wander = max(math.sqrt(np.mean(end**2)) for end in (off_chord[:count], off_chord[-count:]))
    return max(min(wander, smooth.roughness), smooth.noise)


def _rests(departure: Floats, noise: float) -> Unloaded:
    """The rests of a record, given its departure from a supposed zero."""
    size = np.abs(departure)
    height = float(size.max())
    band = min(max(AT_REST * height, 2 * noise), height / 4)
    least = min(max(band, CLEAR * noise), height)
    loadings = [each for each in stretches(size > band) if size[each].max() >= least]

    loaded, near_load = np.zeros((2, size.size), dtype=np.bool_)
    for each in loadings:
        margin = int(MARGIN * (each.stop - each.start))
        loaded[each] = near_load[max(each.start - margin, 0) : each.stop + margin] = True
    # The truck spends this long between the band and half of the height, on two flanks.
    passing = np.count_nonzero(loaded & (size < height / 2)) * band / (height or 1.0)
    at_rest = ~near_load
    for quiet in stretches(~loaded):
        length = quiet.stop - quiet.start
        outer = max(length // 3, 1)  # a short rest at an end keeps its outer third
        if length < max(LINGERS * passing, 2):
            at_rest[quiet] = False
        elif quiet.start == 0:
            at_rest[:outer] = True
        elif quiet.stop == size.size:
            at_rest[-outer:] = True
    return split_rests(at_rest, departure)


def _lengthened(
    found: Unloaded, axis: Floats, sag: Floats, smooth: Floats, noise: float
) -> Unloaded:
    """Add the rests about a zero that is fitted to those found, and so may curve."""
    zero = fit_baseline(axis, sag, found.before, found.after).level
    again = _rests(smooth - zero, noise)
    return split_rests(found.either | again.either, smooth - zero)
