"""Peaks that stand above the spectrum on both sides, by more than noise of any colour would."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from loadtest.analysis.dynamics.spectra import Background, BackgroundFit, even
from loadtest.base.arrays import Floats
from loadtest.measure.histories import Histories

_FALSE_ALARM = 1e-3  # per record
_LEAST_RATIO = 4.0  # the side lobes of a crossing, or of a filter, stand lower than this
_QUANTILE = 0.7  # of a flank: above its nulls, below its other peaks
_GUARD = 2  # blocks between a peak and its flanks
_FIRST = 6  # the lowest block that has a flank below it
_MOST_JUDGED = 200
_HANN_INDEPENDENT = 0.55  # of the bins, since a taper blurs each into its neighbours

Band = tuple[float, float]


@dataclass(frozen=True, slots=True)
class SpectralPeak:
    """Where to look for a mode."""

    frequency_hz: float
    width_hz: float
    power: float = 0.0  # above its flanks, over all channels


def strongest_peak(
    record: Histories, *, floor: float, skip: Sequence[Band] = ()
) -> SpectralPeak | None:
    """The highest significant peak outside `skip`. `floor` is the least variance of the noise."""
    values, near = even(record)
    seen = near.any(axis=0)
    values, near, count = values[:, seen], near[:, seen], len(values)
    if count < 4 * _FIRST:
        return None
    values = BackgroundFit(np.arange(float(count)), Background(math.inf)).remove(values)
    closed = values - np.linspace(values[0], values[-1], count)  # ends that differ would leak
    # The straight line over a lost sample is wrong by about as much as the record bends.
    least = floor + np.mean(~near, axis=0) * np.mean(np.diff(values, 2, axis=0) ** 2, axis=0) / 2
    step_hz = 1 / (count * record.step_s)
    best: SpectralPeak | None = None
    # A taper shows a small mode beside a large one. No taper shows a decay at the very start.
    for series, taper, independent in (
        (values, np.hanning(count), _HANN_INDEPENDENT),
        (closed, np.ones(count), 1.0),
    ):
        transform = np.fft.rfft(series * taper[:, None], axis=0) / np.linalg.norm(taper)
        for width in (2**n for n in range((len(transform) // (2 * _FIRST)).bit_length())):
            blocks = _Blocks(transform, least, width, independent)
            for block, at in blocks.tops():
                to_beat = best.power if best else 0.0
                skipped = any(low <= at * step_hz <= high for low, high in skip)
                if blocks.power[block].sum() > to_beat and not skipped:
                    excess = blocks.excess(block)
                    best = (
                        SpectralPeak(at * step_hz, width * step_hz, excess)
                        if excess > to_beat
                        else best
                    )
    return best


def flank_level(power: Floats, averaged: float = 1) -> Floats:
    """The mean that noise would have along the first axis, unmoved by a few peaks or nulls."""
    expected = special.gammaincinv(averaged, _QUANTILE) / averaged
    return np.asarray(np.quantile(power, _QUANTILE, axis=0) / expected)


class _Blocks:
    """A (bins, channels) spectrum as the mean power of every `width` bins."""

    def __init__(self, transform: np.ndarray, least: Floats, width: int, independent: float):
        self._bins = transform[: len(transform) // width * width].reshape(-1, width, least.size)
        self.power = np.mean(np.abs(self._bins) ** 2, axis=1) + least
        self._averaged = max(1, independent * width)
        self._flank = max(32 // width, 5)
        self._chance = _FALSE_ALARM / (8 * len(transform))  # over two tapers, widths and tests

    def tops(self) -> Iterator[tuple[int, int]]:
        """The blocks that may be peaks, the likeliest first, each with its highest bin."""
        power = self.power
        at = np.arange(_FIRST, len(power))
        low, high = self._below(at) - 1, at - _GUARD - 1
        logs = np.cumsum(np.log(power), axis=0)
        rough = power[at] / np.exp((logs[high] - logs[low]) / (high - low)[:, None])
        is_top = power[at] >= np.maximum(power[at - 1], power[np.minimum(at + 1, len(power) - 1)])
        likeliest = np.where(is_top, rough, 0).max(axis=1)
        for row in np.argsort(-likeliest)[:_MOST_JUDGED]:
            if likeliest[row] > max(_LEAST_RATIO, 10 / self._averaged):
                bins = np.abs(self._bins[at[row], :, rough[row].argmax()])
                yield int(at[row]), int(at[row] * bins.size + bins.argmax())

    def excess(self, block: int) -> float:
        """A block's power above its flanks, or 0 if F tests put it down to noise.

        Each channel is tested, and so is their mean, which is steadier as far as their noises
        are unrelated (Satterthwaite's degrees of freedom).
        """
        below = np.arange(int(self._below(block)), block - _GUARD)
        above = np.arange(block + _GUARD + 1, min(3 * block, len(self.power)))[: self._flank]
        flanks, channels = np.concatenate([below, above]), self.power.shape[1]
        sides = [side for side in (below, above) if side.size]

        def test(power: Floats, unrelated: float) -> tuple[bool, Floats]:
            averaged = unrelated * self._averaged
            levels = np.array([flank_level(power[side], averaged) for side in sides])
            level = levels.max(axis=0)
            # A flank that lies far lower than the other says little about the level.
            freedom = averaged * ([side.size for side in sides] @ np.minimum(2 * levels / level, 1))
            needed = special.fdtri(2 * averaged, freedom, 1 - self._chance / level.size)
            return any(power[block] > np.maximum(needed, _LEAST_RATIO) * level), level

        in_one, level = test(self.power, 1)
        noise = self._bins[flanks].reshape(-1, channels)
        noise = noise / (np.linalg.norm(noise, axis=0) + 1e-300)
        unrelated = channels**2 / max(np.sum(np.abs(noise.T @ noise.conj()) ** 2), channels)
        in_all, _ = test(self.power @ (1 / self.power[flanks].mean(axis=0))[:, None], unrelated)
        return float(np.maximum(self.power[block] - level, 0).sum()) if in_one or in_all else 0.0

    def _below(self, block: np.ndarray | int) -> np.ndarray:
        """Where the lower flank starts. It keeps clear of the drift at the foot of the spectrum."""
        return np.asarray(np.maximum(block - _GUARD - self._flank, block // 3))
