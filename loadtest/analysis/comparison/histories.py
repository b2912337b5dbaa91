"""One history against another, on the first one's clock and at the slower one's samples."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from loadtest.analysis.comparison.lag import Lag, find_lag
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note, notes_json
from loadtest.base.statistics import Agreement, compare
from loadtest.base.units import DAY_S
from loadtest.measure.histories import Histories

_FEWEST_SAMPLES = 8
_ALIKE = 0.9  # correlation
_SAME_SCALE = 1.25


@dataclass(frozen=True, slots=True, eq=False)
class Comparison:
    """A against B. Differences are A minus B."""

    names: tuple[str, str]
    unit: str  # empty if they do not share one: B is then scaled to A, and only times compare
    lag: Lag
    opposite: bool  # B counts the other way, and is turned over here
    time_s: Floats  # (pairs,), on A's clock
    first: Floats
    second: Floats
    correlation: float
    gain: float  # B's size over A's
    notes: tuple[Note, ...]

    @property
    def agreement(self) -> Agreement:
        """Bias, standard deviation and RMS."""
        return compare(self.first, self.second)

    @property
    def peaks(self) -> tuple[float, float]:
        """Each record's extreme, on the side to which the two move furthest."""
        both = self.first + self.second
        side = np.max if both[np.abs(both - np.median(both)).argmax()] > np.median(both) else np.min
        return float(side(self.first)), float(side(self.second))


def compare_histories(a: Histories, b: Histories, *, lag_s: float | None = None) -> Comparison:
    """Compare the first channel of each table, at a stated lag or at the one that fits best."""
    first, second = _first_seen(a), _first_seen(b)
    clocks_s = _between_clocks(a, b)
    second = replace(second, time_s=second.time_s + clocks_s)
    lag = find_lag(first, second) if lag_s is None else Lag(lag_s, math.nan)
    time_s, ours, theirs = _pairs(first, replace(second, time_s=second.time_s - lag.lag_s))
    correlation = gain = math.nan
    if np.ptp(ours) and np.ptp(theirs):
        correlation, gain = float(np.corrcoef(ours, theirs)[0, 1]), float(theirs.std() / ours.std())
    opposite = correlation < (0 if lag_s is None else -0.5)
    if opposite:
        theirs, correlation = -theirs, -correlation
    unit, notes = _shared_unit(first, second, gain)
    if not unit and math.isfinite(gain):
        theirs = ours.mean() + (theirs - theirs.mean()) / gain
    if (a.zero_clock is None) != (b.zero_clock is None):
        text = "Only one table has clock times. They count from its first row."
        notes.append(Note("one-clock", text))
    notes += _notes(second.target, lag, correlation, opposite)
    names = first.target, second.target
    return Comparison(
        names, unit, lag, opposite, time_s, ours, theirs, correlation, gain, tuple(notes)
    )


def comparison_json(found: Comparison) -> dict[str, Any]:
    """The figures. Those in millimetres are always there, and NaN for another unit."""
    agreement, peaks = found.agreement, found.peaks
    differences = {
        "rms": agreement.rms,
        "bias": agreement.mean,
        "sd": agreement.sd,
        "peak_a": peaks[0],
        "peak_b": peaks[1],
        "peak_difference": peaks[0] - peaks[1],
        "largest_difference": float(np.abs(found.first - found.second).max()),
    }
    return {
        "lag_s": found.lag.lag_s,
        "sigma_lag_s": found.lag.sigma_s,
        "other_lags_s": found.lag.rivals_s,
        **{f"{name}_mm": math.nan for name in differences},
        **{f"{name}_{found.unit}": value for name, value in differences.items() if found.unit},
        "correlation": found.correlation,
        "gain": found.gain,
        "opposite_sign": found.opposite,
        "samples": agreement.n,
        "overlap_s": np.ptp(found.time_s),
        **notes_json(found.notes),
    }


def _first_seen(histories: Histories) -> Histories:
    """The first history's measured samples in order, with the mean of any that share a time."""
    time_s, values, channel = histories.time_s, histories.values[:, 0], histories.channels[0]
    seen = np.isfinite(time_s) & np.isfinite(values)
    times, index, repeats = np.unique(time_s[seen], return_inverse=True, return_counts=True)
    if times.size < _FEWEST_SAMPLES:
        raise LoadTestError(
            f"'{channel.target}' has values at only {times.size} times, and a comparison needs "
            f"{_FEWEST_SAMPLES}. Check the column, and that its times have enough decimals."
        )
    return Histories.of(times, np.bincount(index, values[seen]) / repeats, [channel])


def _between_clocks(a: Histories, b: Histories) -> float:
    """What B's clock showed more than A's, each at its own 0 s."""
    if a.zero_clock is None or b.zero_clock is None:
        return 0.0
    (day, second), (other_day, other_second) = a.zero_clock, b.zero_clock
    if day is None or other_day is None:
        return math.remainder(other_second - second, DAY_S)
    return (other_day - day) * DAY_S + other_second - second


def _pairs(first: Histories, second: Histories) -> tuple[Floats, Floats, Floats]:
    """The slower record's samples, and the faster one between its own, never across a gap."""
    swapped = second.step_s > 1.01 * first.step_s
    slow, fast = (second, first) if swapped else (first, second)
    place = np.interp(slow.time_s, fast.time_s, np.arange(fast.time_s.size))
    before_s, after_s = (fast.time_s[side(place).astype(np.intp)] for side in (np.floor, np.ceil))
    nearest_s = np.minimum(np.abs(slow.time_s - before_s), np.abs(after_s - slow.time_s))
    between = (after_s > before_s) & (after_s - before_s < 2.5 * fast.step_s)
    kept = between | (nearest_s < 0.05 * fast.step_s)
    if kept.sum() < 2:
        raise LoadTestError("At that lag the records do not overlap. Check --lag and its sign.")
    time_s, own = slow.time_s[kept], slow.values[kept, 0]
    drawn = np.interp(time_s, fast.time_s, fast.values[:, 0])
    return (time_s, drawn, own) if swapped else (time_s, own, drawn)


def _shared_unit(one: Histories, other: Histories, gain: float) -> tuple[str, list[Note]]:
    if one.unit and one.unit == other.unit:
        return one.unit, []
    if not (one.unit and other.unit) and 1 / _SAME_SCALE < gain < _SAME_SCALE:
        unit = one.unit or other.unit or "mm"
        bare = " and ".join(f"'{each.target}'" for each in (one, other) if not each.unit)
        text = f"No unit is known for {bare}, so {unit} is assumed. Put it in the heading."
        return unit, [Note("unit-assumed", text)]
    text = (
        f"'{one.target}' and '{other.target}' are not in units of one kind, so only their times "
        "are compared. If they should be, put the units in the headings."
    )
    return "", [Note("unlike-units", text)]


def _notes(second: str, lag: Lag, correlation: float, opposite: bool) -> Iterator[Note]:
    if lag.rivals_s:
        yield Note(
            "lag-ambiguous",
            "The lag is ambiguous: the movement repeats, and {rivals_s:.2f} would fit about as "
            "well. The smallest is taken. If you know the lag, state it with --lag.",
            rivals_s=lag.rivals_s[:3],
        )
    if opposite:
        text = f"'{second}' has the opposite sign, and is turned over for the comparison."
        yield Note("opposite-sign", text, subject=second)
    if correlation < _ALIKE:
        yield Note(
            "records-unlike",
            f"The records are not much alike (correlation {correlation:.2f}). Look at the plot "
            "before trusting the lag.",
        )
