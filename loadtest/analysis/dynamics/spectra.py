"""The views of histories that every fit needs: even, detrended, and as a spectrum.

The times must rise, but need not be even.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, ndimage, signal, sparse
from scipy.sparse.linalg import splu

from loadtest.base.arrays import Floats, Mask
from loadtest.measure.histories import Histories

PASSED = 0.7  # of the Nyquist frequency: `decimated` leaves what is below this as it is
_ANTI_ALIAS = ("kaiser", 9.0)  # and takes 90 dB off what would fold down there
_FILTER_REACH = 10  # in decimated samples: that of `scipy.signal.resample_poly`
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


def decimated(record: Histories, factor: int) -> Histories:
    """The record at a lower rate, without its ends, where the filter has not settled."""
    values, near = even(record)
    slower = signal.resample_poly(values, 1, factor, window=_ANTI_ALIAS, padtype="mean")
    slower[ndimage.uniform_filter1d(1.0 * near, 4 * factor, axis=0)[::factor] < 0.6] = np.nan
    time_s = record.time_s[0] + factor * record.step_s * np.arange(len(slower))
    kept = np.flatnonzero(np.isfinite(slower).any(axis=1))[_FILTER_REACH:-_FILTER_REACH]
    return Histories.of(time_s, slower, record.channels).rows(kept)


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
        values[cells] = BackgroundFit(record.time_s[seen], Background(period_s)).remove(
            record.values[cells]
        )
    return replace(record, values=values)


@dataclass(frozen=True, slots=True)
class Background:
    """What a mode is fitted over: whatever is much slower than a period, and known hums."""

    period_s: float
    hums_hz: Sequence[float] = ()


class BackgroundFit:
    """A background at given times: a cubic spline, or for no period a straight line, and sines."""

    def __init__(self, time_s: Floats, background: Background) -> None:
        degree = 3 if math.isfinite(background.period_s) else 1
        pieces = max(1, int(np.ptp(time_s) / (_KNOT_PERIODS * background.period_s)))
        knots = np.pad(np.linspace(time_s[0], time_s[-1], pieces + 1), degree, mode="edge")
        self._basis = interpolate.BSpline.design_matrix(time_s, knots, degree)
        if background.hums_hz:
            phases = math.tau * np.outer(time_s, background.hums_hz)
            sines = np.hstack([np.cos(phases), np.sin(phases)])
            growing = sines * (time_s - time_s[0])[:, None]  # for a hum that is slightly misjudged
            self._basis = sparse.hstack([self._basis, sines, growing], "csr")
        ridge = 1e-9 * sparse.eye_array(self._basis.shape[1])  # a gap may leave a piece empty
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
