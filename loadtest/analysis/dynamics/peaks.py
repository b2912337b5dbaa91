"""Peaks that stand above the spectrum on both sides, by more than noise of any colour would."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from loadtest.analysis.dynamics.spectra import Trend, even
from loadtest.base.arrays import Floats
from loadtest.measure.histories import Histories

_FALSE_ALARM = 1e-3  # per record
_LEAST_RATIO = 4.0  # the side lobes of a crossing, or of a filter, stand lower than this
_QUANTILE = 0.7  # of a flank: above its nulls, below its other peaks
_GUARD = 2  # blocks between a peak and its flanks
_FIRST = 6  # the lowest block that has a flank below it
_MOST_JUDGED = 200

Band = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Peak:
    """Where to look for a mode."""

    frequency_hz: float
    width_hz: float
    power: float  # above its flanks, in the channel that shows it


def strongest_peak(record: Histories, *, floor: float, skip: Sequence[Band] = ()) -> Peak | None:
    """The highest significant peak outside `skip`. `floor` is the least variance of the noise."""
    values, near = even(record)
    count, channels = values.shape
    if count < 4 * _FIRST:
        return None
    values = Trend(np.arange(float(count)), math.inf).remove(values)
    closed = values - np.linspace(values[0], values[-1], count)  # ends that differ would leak
    # The straight line over a lost sample is wrong by about as much as the record bends.
    least = floor + np.mean(~near, axis=0) * np.mean(np.diff(values, 2, axis=0) ** 2, axis=0) / 2
    step_hz = 1 / (count * record.step_s)
    best: Peak | None = None
    # A taper shows a small mode beside a large one. No taper shows a decay at the very start.
    for series, taper, independent in (
        (values, np.hanning(count), 0.55),
        (closed, np.ones(count), 1.0),
    ):
        power = np.abs(np.fft.rfft(series * taper[:, None], axis=0)) ** 2 / (taper @ taper) + least
        chance = _FALSE_ALARM / (4 * len(power) * channels)
        for width in (2**n for n in range((len(power) // (2 * _FIRST)).bit_length())):
            averaged = max(1, independent * width)
            blocks = power[: len(power) // width * width].reshape(-1, width, channels).mean(axis=1)
            for block, channel in _tops(blocks, width, averaged):
                to_beat, first = best.power if best else 0.0, block * width
                at_hz = step_hz * (first + int(power[first : first + width, channel].argmax()))
                if blocks[block, channel] > to_beat and not any(a <= at_hz <= b for a, b in skip):
                    excess = _excess(blocks[:, channel], block, width, averaged, chance)
                    best = Peak(at_hz, width * step_hz, excess) if excess > to_beat else best
    return best


def flank_level(power: Floats, averaged: float = 1) -> float:
    """The mean that noise would have, unmoved by a few peaks or nulls."""
    expected = special.gammaincinv(averaged, _QUANTILE) / averaged
    return float(np.quantile(power, _QUANTILE) / expected)


def _flank(width: int) -> int:
    return max(32 // width, 5)


def _tops(blocks: Floats, width: int, averaged: float) -> list[tuple[int, int]]:
    """The blocks and channels that may be peaks, among means of `width` bins."""
    logs = np.cumsum(np.log(blocks), axis=0)
    at = np.arange(_FIRST, len(blocks))
    low, high = np.maximum(at - _GUARD - _flank(width), 0), at - _GUARD - 1
    rough = blocks[at] / np.exp((logs[high] - logs[low]) / (high - low)[:, None])
    tops = blocks[at] >= np.maximum(blocks[at - 1], blocks[np.minimum(at + 1, len(blocks) - 1)])
    rows, channels = np.nonzero(tops & (rough > max(_LEAST_RATIO, 10 / averaged)))
    likeliest = np.argsort(-rough[rows, channels])[:_MOST_JUDGED]
    return list(zip(at[rows[likeliest]].tolist(), channels[likeliest].tolist(), strict=True))


def _excess(blocks: Floats, block: int, width: int, averaged: float, chance: float) -> float:
    """A block's power above its flanks, or 0 if an F test puts it down to noise."""
    below = blocks[max(block - _GUARD - _flank(width), 1) : block - _GUARD]
    above = blocks[block + _GUARD + 1 :][: _flank(width)]
    level = max(flank_level(side, averaged) for side in (below, above) if side.size)
    freedom = averaged * (below.size + above.size)
    needed = max(_LEAST_RATIO, special.fdtri(2 * averaged, freedom, 1 - chance))
    return float(blocks[block] - level) if blocks[block] > needed * level else 0.0
