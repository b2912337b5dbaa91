"""Channels on one clock, and the two views of them that every fit needs: detrended, and even."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, interpolate, sparse
from scipy.sparse.linalg import splu

from loadtest.base.arrays import Floats, Mask

_KNOT_PERIODS = 1.5  # a spline this stiff follows what is three times slower than the mode


@dataclass(frozen=True, eq=False)
class Record:
    """Samples at rising times, which need not be even."""

    time_s: Floats  # (samples,)
    values: Floats  # (samples, channels), NaN where lost

    @cached_property
    def step_s(self) -> float:
        """The usual time between samples: their mean step, gaps aside."""
        steps = np.diff(self.time_s)
        return float(steps[steps < 1.6 * np.quantile(steps, 0.6)].mean())

    @property
    def duration_s(self) -> float:
        """From the first sample to the last."""
        return float(self.time_s[-1] - self.time_s[0])

    def since(self, start_s: float) -> "Record":
        """The record from a time on."""
        first = np.searchsorted(self.time_s, start_s)
        return Record(self.time_s[first:], self.values[first:])

    def even(self) -> tuple[Floats, Mask]:
        """The values at even steps with the gaps bridged, and which of them are near a sample."""
        grid_s = self.time_s[0] + self.step_s * np.arange(round(self.duration_s / self.step_s) + 1)
        values = np.zeros((grid_s.size, self.values.shape[1]))
        near = np.zeros(values.shape, dtype=np.bool_)
        for channel, column in enumerate(self.values.T):
            seen = np.isfinite(column)
            if seen.any():
                times = self.time_s[seen]
                values[:, channel] = np.interp(grid_s, times, column[seen])
                nearest = np.interp(grid_s, times, np.arange(times.size)).round().astype(np.intp)
                near[:, channel] = np.abs(times[nearest] - grid_s) < 0.9 * self.step_s
        return values, near

    def by_gaps(self) -> list[tuple[Mask, list[int]]]:
        """The samples that were seen, for each group of channels that were lost together."""
        groups: dict[bytes, tuple[Mask, list[int]]] = {}
        for channel, seen in enumerate(np.isfinite(self.values).T):
            if seen.sum() > 4:
                groups.setdefault(seen.tobytes(), (seen, []))[1].append(channel)
        return list(groups.values())

    def faster_than(self, period_s: float) -> "Record":
        """The record without what is much slower than `period_s`."""
        values = np.full(self.values.shape, np.nan)
        for seen, channels in self.by_gaps():
            cells = np.ix_(np.flatnonzero(seen), np.array(channels))
            values[cells] = Trend(self.time_s[seen], period_s).remove(self.values[cells])
        return Record(self.time_s, values)


class Trend:
    """Whatever is much slower than a period: a cubic spline, or for no period a straight line."""

    def __init__(self, time_s: Floats, period_s: float) -> None:
        degree = 3 if math.isfinite(period_s) else 1
        pieces = max(1, int(np.ptp(time_s) / (_KNOT_PERIODS * period_s)))
        knots = np.pad(np.linspace(time_s[0], time_s[-1], pieces + 1), degree, mode="edge")
        self._basis = interpolate.BSpline.design_matrix(time_s, knots, degree)
        ridge = 1e-9 * sparse.eye_array(pieces + degree)  # a gap may leave a piece with no sample
        self._normal = splu((self._basis.T @ self._basis + ridge).tocsc())

    def remove(self, values: Floats) -> Floats:
        """(samples, columns) less their least-squares trends."""
        centred = values - np.mean(values, axis=0)
        return np.asarray(centred - self._basis @ self._normal.solve(self._basis.T @ centred))


def spectrum(record: Record, taper: ArrayLike = 1.0) -> tuple[Floats, np.ndarray]:
    """Frequencies, and the (frequencies, channels) transform of a record that has no trend.

    Gaps count as zero. White noise has a mean squared modulus equal to its variance.
    """
    values, near = record.even()
    window = near * np.reshape(taper, (-1, 1))
    energy = np.maximum(np.sum(window**2, axis=0), 1e-12)
    transform = np.fft.rfft(values * window, axis=0) / np.sqrt(energy)
    return np.asarray(np.fft.rfftfreq(len(values), record.step_s), np.float64), transform


def convolve(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The full, complex convolution along the first axis.

    `scipy.signal` has one too, but importing it takes longer than finding a test's modes.
    """
    count = len(values) + len(weights) - 1
    size = fft.next_fast_len(count)
    product = fft.fft(values, size, axis=0) * fft.fft(weights, size, axis=0)
    return np.asarray(fft.ifft(product, axis=0)[:count])
