"""The offset between two clocks, from one movement that both recorded."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import interpolate, ndimage, optimize, signal

from loadtest.analysis.dynamics.spectra import even
from loadtest.analysis.signals.noise import scatter
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.measure.histories import Histories

_LEAST_OVERLAP = 0.2  # of the shorter record, and of the movement in either
_FEWEST_PAIRS = 8
_LIKENESS = 0.01  # two sensors differ by this share of the variance, whatever their noise
_SMOOTHING = 0.8  # in steps of the slower record
_TRIALS_PER_STEP = 3
_MOST_STEPS = 5_000_000


@dataclass(frozen=True, slots=True)
class Lag:
    """What the second clock shows more than the first."""

    lag_s: float
    sigma_s: float
    rivals_s: tuple[float, ...] = ()  # other lags that fit about as well, the nearest first


def find_lag(first: Histories, second: Histories) -> Lag:
    """The lag at which two single channels are most alike, in any scale, zero and sign.

    Of lags that fit equally, as in a periodic record, the smallest is taken.
    """
    step_s = max(first.step_s, second.step_s)
    if max(first.duration_s, second.duration_s) > _MOST_STEPS * min(first.step_s, second.step_s):
        raise LoadTestError("A record is too long. Cut out the part that both sensors saw.")
    one, other = (_Smooth(record, step_s) for record in (first, second))
    fine_s = step_s / _TRIALS_PER_STEP
    shifts, pairs, correlation = _correlate(one.every(fine_s), other.every(fine_s))
    lags_s = second.time_s[0] - first.time_s[0] + fine_s * shifts
    pairs /= _TRIALS_PER_STEP
    misfit = 1 - correlation**2
    evidence = -pairs * np.log((misfit + _LIKENESS) / (1 + _LIKENESS))
    best = int(evidence.argmax())
    if evidence[best] < 60 or misfit[best] > 0.75:
        raise _no_lag("The two records show no movement in common")

    lobes, count = ndimage.label(misfit < (1 + misfit[best]) / 2)
    tops = np.ravel(ndimage.maximum_position(evidence, lobes, np.arange(count) + 1))
    tolerated = 1.5 * _vertex(misfit, np.array(best)) + _LIKENESS / 5
    alike = tops[(_vertex(misfit, tops) <= tolerated) & (pairs[tops] >= 0.75 * pairs[best])]
    if (correlation[alike] > 0).any():
        alike = alike[correlation[alike] > 0]
    alike = alike[np.argsort(np.abs(lags_s[alike]))]
    lag_s, sigma_s = _refine(one, other, float(lags_s[alike[0]]), step_s)
    if not sigma_s < 0.05 * min(first.duration_s, second.duration_s):
        raise _no_lag("The records have no feature that fixes the lag")
    return Lag(lag_s, sigma_s, tuple(lags_s[alike[1:6]].tolist()))


def _no_lag(reason: str) -> LoadTestError:
    return LoadTestError(f"{reason}. Check the columns, or state the clocks' offset with --lag.")


class _Smooth:
    """A record as a smooth curve. Raw noise would draw the lag to where interpolation dulls it."""

    def __init__(self, record: Histories, step_s: float) -> None:
        values, near = (each[:, 0] for each in even(record))
        width = _SMOOTHING * step_s / record.step_s
        self.time_s = record.time_s[0] + record.step_s * np.arange(values.size)
        smooth = ndimage.gaussian_filter1d(values - values.mean(), width, mode="nearest")
        self.curve = interpolate.CubicSpline(self.time_s, smooth)
        self._cover = ndimage.gaussian_filter1d(near.astype(np.float64), width, mode="constant")

    def covers(self, time_s: Floats, share: float) -> np.ndarray:
        return np.asarray(np.interp(time_s, self.time_s, self._cover, 0, 0) > share)

    def every(self, step_s: float) -> Floats:
        time_s = np.arange(self.time_s[0], self.time_s[-1], step_s)
        return np.where(self.covers(time_s, 0.5), self.curve(time_s), np.nan)


def _correlate(one: Floats, other: Floats) -> tuple[Floats, Floats, Floats]:
    """For each shift, the pairs and their Pearson correlation: 0 where too little overlaps."""
    seen, also_seen = np.isfinite(one) * 1.0, np.isfinite(other) * 1.0
    one, other = np.nan_to_num(one), np.nan_to_num(other)

    def total(of_one: Floats, of_other: Floats) -> Floats:
        return np.asarray(signal.correlate(of_other, of_one, method="fft"))

    pairs = np.maximum(total(seen, also_seen).round(), 1)
    sums = total(one, also_seen), total(seen, other)
    spread = total(one**2, also_seen) - sums[0] ** 2 / pairs
    other_spread = total(seen, other**2) - sums[1] ** 2 / pairs
    shares = np.array([spread / (one @ one + 1e-300), other_spread / (other @ other + 1e-300)])
    enough = pairs >= _LEAST_OVERLAP * min(seen.sum(), also_seen.sum())
    enough &= (shares.max(axis=0) > _LEAST_OVERLAP) & (shares.min(axis=0) > 1e-6)
    shared = total(one, other) - sums[0] * sums[1] / pairs
    correlation = np.zeros(pairs.size)
    correlation[enough] = shared[enough] / np.sqrt(spread[enough] * other_spread[enough])
    return np.arange(1.0 - one.size, other.size), pairs, correlation.clip(-1, 1)


def _vertex(misfit: Floats, at: np.ndarray) -> Floats:
    """The least misfit near each shift, which a lag between two steps would otherwise hide."""
    left, middle, right = (misfit.take(at + side, mode="clip") for side in (-1, 0, 1))
    bend = np.maximum(left - 2 * middle + right, np.abs(right - left) / 2 + 1e-12)
    return np.asarray(np.maximum(middle - (right - left) ** 2 / (8 * bend), 0))


def _refine(one: _Smooth, other: _Smooth, lag_s: float, step_s: float) -> tuple[float, float]:
    """The lag by least squares, to a fraction of a step, and its standard deviation."""
    time_s = np.arange(one.time_s[0], one.time_s[-1], step_s)
    shared = [other.covers(time_s + lag_s + side * step_s, 0.5) for side in (-2, 0, 2)]
    time_s = time_s[one.covers(time_s, 0.5) & np.all(shared, axis=0)][2:-2]
    if time_s.size < _FEWEST_PAIRS:
        return lag_s, math.inf
    wanted = one.curve(time_s)

    def fit(steps: float) -> tuple[float, Floats, Floats]:
        design = np.vander(other.curve(time_s + lag_s + steps * step_s), 2)
        solved = np.linalg.lstsq(design, wanted)[0]
        return solved[0], design, wanted - design @ solved

    found = optimize.minimize_scalar(
        lambda steps: np.sum(fit(steps)[2] ** 2), bounds=(-2, 2), method="bounded"
    )
    gain, design, misfit = fit(found.x)
    lag_s += found.x * step_s
    # Only the slope that both records show holds the lag. Each one's own noise has slope too.
    slopes = np.column_stack([one.curve(time_s, 1), gain * other.curve(time_s + lag_s, 1)])
    slopes -= design @ np.linalg.lstsq(design, slopes)[0]
    grip = float(slopes[:, 0] @ slopes[:, 1])
    luck = float(np.prod(np.linalg.norm(slopes, axis=0))) * 3 / math.sqrt(time_s.size)
    bends = signal.detrend([wanted, wanted - misfit])  # two straight lines match at any lag
    bent = bends[0] @ bends[1] > 6 * np.prod(np.linalg.norm(bends, axis=1)) / (6 + time_s.size**0.5)
    if not bent or grip <= 1e-12 * (wanted @ wanted) / step_s**2:
        return lag_s, math.inf
    noise = scatter(misfit, fitted=3)
    sigma_s = noise.sigma * math.sqrt(noise.memory * max(grip, luck)) / grip
    is_jump = np.sum(np.sort(slopes.prod(axis=1))[-6:]) > grip / 2  # it may lie anywhere in a step
    return lag_s, max(sigma_s, is_jump * step_s / math.sqrt(12))
