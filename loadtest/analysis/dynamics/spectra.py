"""The views of histories that every fit needs: even, detrended, and as a spectrum.

The times must rise, but need not be even.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, sparse
from scipy.sparse.linalg import splu

from loadtest.base.arrays import Floats, Mask
from loadtest.measure.histories import Histories

_KNOT_PERIODS = 1.5  # a spline this stiff follows what is three times slower than the mode


def since(record: Histories, start_s: float) -> Histories:
    """The record from a time on."""
    return record.rows(slice(np.searchsorted(record.time_s, start_s), None))


def even(record: Histories) -> tuple[Floats, Mask]:
    """The values at even steps with the gaps bridged, and which of them are near a sample."""
    step_s = record.step_s
    grid_s = record.time_s[0] + step_s * np.arange(round(record.duration_s / step_s) + 1)
    values = np.zeros((grid_s.size, len(record)))
    near = np.zeros(values.shape, dtype=np.bool_)
    for channel, column in enumerate(record.values.T):
        seen = np.isfinite(column)
        if seen.any():
            times = record.time_s[seen]
            values[:, channel] = np.interp(grid_s, times, column[seen])
            nearest = np.interp(grid_s, times, np.arange(times.size)).round().astype(np.intp)
            near[:, channel] = np.abs(times[nearest] - grid_s) < 0.9 * step_s
    return values, near


def by_gaps(record: Histories) -> list[tuple[Mask, list[int]]]:
    """The samples that were seen, for each group of channels that were lost together."""
    groups: dict[bytes, tuple[Mask, list[int]]] = {}
    for channel, seen in enumerate(np.isfinite(record.values).T):
        if seen.sum() > 4:
            groups.setdefault(seen.tobytes(), (seen, []))[1].append(channel)
    return list(groups.values())


def detrended(record: Histories, period_s: float) -> Histories:
    """The record without what is much slower than `period_s`."""
    values = np.full(record.values.shape, np.nan)
    for seen, channels in by_gaps(record):
        cells = np.ix_(np.flatnonzero(seen), np.array(channels))
        values[cells] = Trend(record.time_s[seen], period_s).remove(record.values[cells])
    return replace(record, values=values)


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


def spectrum(record: Histories, taper: ArrayLike = 1.0) -> tuple[Floats, np.ndarray]:
    """Frequencies, and the (frequencies, channels) transform of a record that has no trend.

    Gaps count as zero. White noise has a mean squared modulus equal to its variance.
    """
    values, near = even(record)
    window = near * np.reshape(taper, (-1, 1))
    energy = np.maximum(np.sum(window**2, axis=0), 1e-12)
    transform = np.fft.rfft(values * window, axis=0) / np.sqrt(energy)
    return np.asarray(np.fft.rfftfreq(len(values), record.step_s), np.float64), transform
