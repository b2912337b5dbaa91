"""Telling noise and spikes from movement. The arrays here hold no NaN."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from loadtest.base.arrays import Floats, Mask

FEWEST_FOR_NOISE = 8  # in a shorter record the differences are all signal
SHORT = 30  # in a record of fewer samples, the load itself may last only one or two
FINE = 0.003  # of the signal: finer detail than this moves no share by more than 0.001
SPIKE_SIGMAS = 6.0
SPIKE_STEPS = 4.0  # times the steps around it. A crest of fast ringing reaches three.
_NEARBY = np.arange(-8, 10)  # the steps that count as around a spike
_MAD_TO_SIGMA = 1.4826
MOST_AVERAGED = 16  # slow errors such as shimmer hide in a short record, so credit no more


@dataclass(frozen=True, slots=True)
class Noise:
    """The noise of one sample, and how many samples in a row it takes to get a fresh one.

    It is taken as a first-order autoregression, whose integrated correlation time is `memory`.
    """

    sigma: float
    memory: float = 1.0

    def of_mean(self, samples: int) -> float:
        """The noise left in a mean of so many samples."""
        fading = (self.memory**2 - 1) * (1 - self._carried**samples) / (2 * samples)
        return self.sigma * math.sqrt((self.memory - fading) / samples)

    def of_sum(self, weights: Floats) -> float:
        """The noise of a weighted sum of samples in a row, such as a fitted value."""
        earlier = signal.lfilter([1], [1, -self._carried], weights)
        return self.sigma * math.sqrt(weights @ (2 * earlier - weights))

    def of_reading(self, weights: Floats) -> float:
        """The same for a weighted mean, with a limit to what averaging is credited with."""
        return max(self.of_sum(weights), self.sigma / math.sqrt(MOST_AVERAGED))

    @property
    def _carried(self) -> float:
        return (self.memory - 1) / (self.memory + 1)


@dataclass(frozen=True, slots=True, eq=False)
class Smoothed:
    """A record's moving mean, over enough samples to show its shape."""

    values: Floats
    window: int
    roughness: float  # of the record: its noise and its fast vibration

    @property
    def noise(self) -> float:
        """The least noise that the mean can hold. Slow noise adds to it."""
        return self.roughness / math.sqrt(self.window)


def smoothed(values: Floats, white: float) -> Smoothed:
    """Smooth until the roughness is 0.3 % of the signal, but over little of the signal's width."""
    ripple = values - moving_mean(values, values.size // 20)
    roughness = max(white, _MAD_TO_SIGMA * float(np.median(np.abs(ripple))))
    centred = values - np.median(values)
    height = max(lowest_peak(sign * centred, Noise(roughness))[1] for sign in (1, -1))
    window = 1
    if height > 0:
        wanted = min((roughness / (FINE * height)) ** 2, values.size / 12)
        width = np.count_nonzero(np.abs(moving_mean(centred, int(wanted))) > height / 2)
        window = int(min(wanted, width / 4)) | 1
    return Smoothed(moving_mean(values, window), window, roughness)


def stay(levels: Floats, at: int, level: float, band: float) -> tuple[int, int]:
    """The stretch around `at` that stays within `band` of `level`."""
    away = np.flatnonzero(np.abs(levels - level) > band)
    start, stop = away[away < at].max(initial=-1) + 1, away[away > at].min(initial=levels.size)
    return int(start), int(stop)


def stretches(mask: Mask) -> list[slice]:
    """Each unbroken run of true samples."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    return [slice(start, stop) for start, stop in edges.tolist()]


def white_noise(values: Floats, *, stated: float = 0.0) -> float:
    """Sample-to-sample noise, from differences that a smooth or stepped load leaves near zero.

    It is never less than `stated`, the sensor's own figure, if there is one.
    """
    if values.size < FEWEST_FOR_NOISE:
        return stated
    spread = _MAD_TO_SIGMA * min(
        float(np.median(np.abs(np.diff(values, order)))) / math.sqrt(math.comb(2 * order, order))
        for order in (1, 2, 3)
    )
    if values.size < SHORT:  # the load may be in most differences: trust what is far quieter
        steps = np.concatenate([np.diff(values[:3]), np.diff(values[-3:])])
        at_ends = float(np.linalg.norm(steps)) / math.sqrt(2 * steps.size)
        spread = 2 * at_ends if at_ends < spread / 6 else spread
        spread = min(spread, 3 * stated) if stated else spread
    return max(spread, _last_digit(values) / 2, stated)


def _last_digit(values: Floats) -> float:
    """The step of a logger whose last digit flickers, which differences alone would call 0."""
    steps = np.diff(values)
    steps = steps[steps != 0]
    if not steps.size:
        return 0.0
    digit = float(np.abs(steps).min())
    flickers = (np.abs(steps[:-1]) < 1.01 * digit) & (np.abs(steps[:-1] + steps[1:]) < 0.01 * digit)
    return digit if flickers.sum() >= 3 else 0.0


def scatter(residuals: Floats, *, fitted: int) -> Noise:
    """The noise that remains about a fit of `fitted` parameters."""
    count = residuals.size
    energy = float(residuals @ residuals)
    if count <= fitted or not energy:
        return Noise(0.0)
    variance = energy / (count - fitted)
    neighbour = float(residuals[1:] @ residuals[:-1]) / energy
    neighbour += (1 + fitted) * (1 + 2 * neighbour) / count  # a fit to few samples hides some
    neighbour = min(max(neighbour, 0.0), 0.99)
    memory = (1 + neighbour) / (1 - neighbour)
    if block := count // 8:  # slow noise under fast noise shows only in longer means
        means = residuals[: 8 * block].reshape(8, block).mean(axis=1)
        memory = max(memory, block * float(np.mean(means**2)) / variance)
    return Noise(math.sqrt(variance), memory)


def out_of_step(histories: Floats, shape: Floats) -> Floats:
    """What is left of each of (histories, samples) when a common `shape` is taken out."""
    design = np.vander(shape, 2)
    return np.asarray(histories - (design @ np.linalg.lstsq(design, histories.T)[0]).T)


def common_part(residuals: Floats) -> float:
    """The mean correlation between (histories, samples) of noise, from 0 to 0.9."""
    rows = residuals[np.ptp(residuals, axis=1) > 0] if residuals.size else residuals
    if len(rows) < 2 or rows.shape[1] < FEWEST_FOR_NOISE:
        return 0.0
    mean = (np.sum(np.corrcoef(rows)) - len(rows)) / (len(rows) * (len(rows) - 1))
    return float(np.clip(mean, 0, 0.9))


def find_spikes(values: Floats, noise: float) -> Mask:
    """Up to three samples that jump away and back, more than noise, slope or ringing would."""
    spikes = np.zeros(values.size, dtype=np.bool_)
    if values.size < 5:
        return spikes
    least = max(SPIKE_SIGMAS * noise, 0.005 * float(np.ptp(ndimage.median_filter(values, 5))))
    padded, steps = np.pad(values, 1, mode="edge"), np.abs(np.diff(values))
    for width in (1, 2) if values.size < 100 else (1, 2, 3):
        far_left, left, *inner, right, far_right = sliding_window_view(padded, width + 4).T
        above = np.minimum.reduce(inner) - np.maximum(left, right)
        below = np.minimum(left, right) - np.maximum.reduce(inner)
        slope = np.maximum(np.abs(left - far_left), np.abs(right - far_right))
        limit = np.maximum(np.maximum(SPIKE_STEPS * slope, np.abs(left - right)), least)
        jump = np.maximum(above, below)
        starts = 1 + np.flatnonzero(jump > limit)
        around = steps.take(starts[:, None] + _NEARBY, mode="wrap")
        starts = starts[jump[starts - 1] > SPIKE_STEPS * np.median(around, axis=1)]
        spikes[starts[:, None] + np.arange(width)] = True
    return spikes


def moving_mean(values: Floats, window: int) -> Floats:
    """A centred mean over an odd number of samples, and over fewer at the ends."""
    if window < 2:
        return values
    total = ndimage.uniform_filter1d(values, window | 1, mode="constant")
    share = ndimage.uniform_filter1d(np.ones_like(values), window | 1, mode="constant")
    return np.asarray(total / share)


def lowest_peak(values: Floats, noise: Noise) -> tuple[float, float]:
    """The height that the signal surely reaches, and the moving mean's peak that shows it.

    The largest of many noisy samples is too large. Each length of moving mean gives a lower
    bound, its peak less what noise could add, and the highest bound comes from the length that
    suits the peak's width.
    """
    sums = np.concatenate([[0.0], np.cumsum(values)])
    bounds = []
    for window in 2 ** np.arange(values.size.bit_length()):
        height = float((sums[window:] - sums[:-window]).max()) / int(window)
        luck = math.sqrt(2 * math.log(values.size / window)) + 1.5
        bounds.append((height - luck * noise.of_mean(int(window)), height))
    return max(bounds)
