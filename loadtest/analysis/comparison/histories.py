"""One history against another, on the first one's clock and at the slower one's samples."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadtest.analysis.comparison.lag import Lag, find_lag
from loadtest.analysis.dynamics.record import Record
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.statistics import Agreement, compare
from loadtest.base.units import DAY_S
from loadtest.measure.channels import Channel, Channels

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
    warnings: tuple[str, ...]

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


def compare_histories(a: Channels, b: Channels, *, lag_s: float | None = None) -> Comparison:
    """Compare the first channel of each table, at a stated lag or at the one that fits best."""
    one, other = a.channels[0], b.channels[0]
    first, second = _record(a.time_s, one), _record(b.time_s, other)
    clocks_s = _between_clocks(a, b)
    second = Record(second.time_s + clocks_s, second.values)
    lag = find_lag(first, second) if lag_s is None else Lag(lag_s, math.nan)
    time_s, ours, theirs = _pairs(first, Record(second.time_s - lag.lag_s, second.values))
    correlation = gain = math.nan
    if np.ptp(ours) and np.ptp(theirs):
        correlation, gain = float(np.corrcoef(ours, theirs)[0, 1]), float(theirs.std() / ours.std())
    opposite = correlation < (0 if lag_s is None else -0.5)
    if opposite:
        theirs, correlation = -theirs, -correlation
    unit, warnings = _shared_unit(one, other, gain)
    if not unit and math.isfinite(gain):
        theirs = ours.mean() + (theirs - theirs.mean()) / gain
    if (a.zero_clock is None) != (b.zero_clock is None):
        warnings.append("Only one table has clock times. They count from its first row.")
    warnings = [*a.warnings, *b.warnings, *warnings, *_doubts(other, lag, correlation, opposite)]
    names = one.name, other.name
    return Comparison(
        names, unit, lag, opposite, time_s, ours, theirs, correlation, gain, tuple(warnings)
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
        "warnings": found.warnings,
    }


def _record(time_s: Floats, channel: Channel) -> Record:
    seen = np.isfinite(time_s) & np.isfinite(channel.values)
    times, index, repeats = np.unique(time_s[seen], return_inverse=True, return_counts=True)
    if times.size < _FEWEST_SAMPLES:
        raise LoadTestError(
            f"'{channel.name}' has values at only {times.size} times, and a comparison needs "
            f"{_FEWEST_SAMPLES}. Check the column, and that its times have enough decimals."
        )
    return Record(times, (np.bincount(index, channel.values[seen]) / repeats)[:, None])


def _between_clocks(a: Channels, b: Channels) -> float:
    """What B's clock showed more than A's, each at its own 0 s."""
    if a.zero_clock is None or b.zero_clock is None:
        return 0.0
    (day, second), (other_day, other_second) = a.zero_clock, b.zero_clock
    if day is None or other_day is None:
        return math.remainder(other_second - second, DAY_S)
    return (other_day - day) * DAY_S + other_second - second


def _pairs(first: Record, second: Record) -> tuple[Floats, Floats, Floats]:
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


def _shared_unit(one: Channel, other: Channel, gain: float) -> tuple[str, list[str]]:
    if one.unit and one.unit == other.unit:
        return one.unit, []
    if not (one.unit and other.unit) and 1 / _SAME_SCALE < gain < _SAME_SCALE:
        unit = one.unit or other.unit or "mm"
        bare = " and ".join(f"'{each.name}'" for each in (one, other) if not each.unit)
        return unit, [f"No unit is known for {bare}, so {unit} is assumed. Put it in the heading."]
    return "", [
        f"'{one.name}' and '{other.name}' are not in units of one kind, so only their times are "
        "compared. If they should be, put the units in the headings."
    ]


def _doubts(other: Channel, lag: Lag, correlation: float, opposite: bool) -> Iterator[str]:
    if lag.rivals_s:
        yield (
            "The lag is ambiguous: the movement repeats, and "
            f"{', '.join(f'{each:.2f}' for each in lag.rivals_s[:3])} s would fit about as well. "
            "The smallest is taken. If you know the lag, state it with --lag."
        )
    if opposite:
        yield f"'{other.name}' has the opposite sign, and is turned over for the comparison."
    if correlation < _ALIKE:
        yield (
            f"The records are not much alike (correlation {correlation:.2f}). Look at the plot "
            "before trusting the lag."
        )
