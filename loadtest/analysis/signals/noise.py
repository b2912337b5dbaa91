"""Telling noise and spikes from movement. The arrays here hold no NaN."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from loadtest.base.arrays import Floats, Mask

FEWEST_FOR_NOISE = 8  # in a shorter record the differences are all signal
SHORT = 30  # in a record of fewer samples, the load itself may last only one or two
_MAD_TO_SIGMA = 1.4826
_MOST_AVERAGED = 16  # slow errors such as shimmer hide in a short record, so credit no more


@dataclass(frozen=True, slots=True)
class Noise:
    """The noise of one sample, and how many samples in a row it takes to get a fresh one."""

    sigma: float
    memory: float = 1.0

    def of_mean(self, samples: float) -> float:
        """The noise left in a mean of so many samples."""
        return self.sigma * math.sqrt(min(1.0, self.memory / samples))

    def of_sum(self, weights: Floats) -> float:
        """A safe bound on the noise of a weighted mean, such as a fitted value."""
        share = float(weights @ weights)
        return self.sigma * math.sqrt(max(share, min(1.0, share * self.memory), 1 / _MOST_AVERAGED))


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


def out_of_step(histories: Floats) -> Floats:
    """How far each of (histories, samples) strays from the shape of their sum, as an RMS."""
    design = np.vander(histories.sum(axis=0), 2)
    misfit = histories.T - design @ np.linalg.lstsq(design, histories.T)[0]
    return np.asarray(misfit.std(axis=0))


def find_spikes(values: Floats, noise: float) -> Mask:
    """One to three samples that jump away and back, by far more than noise or slope explains."""
    spikes = np.zeros(values.size, dtype=np.bool_)
    if values.size < 5:
        return spikes
    least = max(6 * noise, 0.005 * float(np.ptp(ndimage.median_filter(values, 5))))
    padded = np.pad(values, 1, mode="edge")
    for width in (1, 2) if values.size < 100 else (1, 2, 3):
        far_left, left, *inner, right, far_right = sliding_window_view(padded, width + 4).T
        above = np.minimum.reduce(inner) - np.maximum(left, right)
        below = np.minimum(left, right) - np.maximum.reduce(inner)
        slope = np.maximum(np.abs(left - far_left), np.abs(right - far_right))
        limit = np.maximum(np.maximum(4 * slope, np.abs(left - right)), least)
        starts = 1 + np.flatnonzero(np.maximum(above, below) > limit)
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
