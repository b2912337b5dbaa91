"""What the truck did, seen in a zeroed record with no gaps: where it stopped, and the peak.

Windows are set by the record's own levels, never by seconds. So they cover the same stretch of
road in every crossing, whatever its speed, direction or clock.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from loadtest.analysis.signals.noise import moving_mean
from loadtest.base.arrays import Floats, Indices

_TOP = 0.9  # a crossing's peak is fitted to the samples above this share of it
_LONGEST_GAP = 0.25  # near the peak, as a share of the crossing's width at half height
_MOST_BLOCKS = 300  # long records are searched for stops in this many block means


@dataclass(frozen=True, slots=True, eq=False)
class Window:
    """Samples that together give the reading at one truck position."""

    samples: Indices
    index: int  # the sample at that position
    # For a moving truck: each sample's time from that position, and the longest gap allowed.
    offsets: Floats | None = None
    longest_gap: float = np.inf

    def weights(self, values: Floats) -> tuple[Indices, Floats] | None:
        """Which of a target's samples to sum, with what weights; None if too many are lost."""
        seen = np.isfinite(values[self.samples])
        samples = self.samples[seen]
        if self.offsets is None:
            enough = samples.size >= min(3, self.samples.size / 2)
            return (samples, np.full(samples.size, 1 / samples.size)) if enough else None
        offsets = self.offsets[seen]
        edges = np.concatenate([self.offsets[:1], offsets, self.offsets[-1:]])
        if not offsets.size or np.diff(edges).max() > self.longest_gap:
            return None
        if offsets.size < 5 or not offsets[0] < 0 < offsets[-1]:
            at_peak = samples == self.index
            return (samples[at_peak], np.ones(1)) if at_peak.any() else None
        return samples, np.linalg.pinv(np.vander(offsets / np.ptp(offsets), 3))[-1]


def find_stops(smooth: Floats, loaded: slice, *, noise: float, window: int) -> list[Window]:
    """Plateaus away from zero, in order of time.

    The top of a smooth crossing is nearly level too. But a band six times as wide holds it for
    nearly twice as long, and holds a true plateau hardly longer. A plateau that lies too close
    under the peak for that test, or in too much noise, must show no bow.
    """
    part = smooth[loaded]
    block = -(-part.size // _MOST_BLOCKS)
    levels = part[: part.size // block * block].reshape(-1, block).mean(axis=1)
    height = float(np.abs(levels).max())
    band = max(0.003 * height, 3 * noise)
    # Two equal samples may straddle the top of a crossing, unless the load came in one step.
    shortest = max(2 if levels.size < 8 else 3, 0.03 * levels.size, 2 * window / block)
    stays = sorted(
        {_stay(levels, at, levels[at], band) for at in range(levels.size)},
        key=lambda stay: (stay[0] - stay[1], stay[0]),
    )
    taken = np.zeros(levels.size, dtype=np.bool_)
    stops = []
    for start, stop in stays:
        if stop - start < shortest or taken[start:stop].any():
            continue
        taken[start:stop] = True
        level = float(np.median(levels[start:stop]))
        wide = _stay(levels, (start + stop) // 2, level, min(6 * band, 0.25 * height))
        bow = _bow(levels[start:stop])
        sharp = wide[1] - wide[0] - window // (2 * block) < 1.4 * (stop - start)
        if 6 * band > 0.25 * height and stop < levels.size:
            sharp &= bow < 0.8 * band
        flat = stop - start > max(4, 5 * window / block) and bow < band / 2
        if (sharp or flat) and abs(level) > max(0.05 * height, 2 * band):
            first, last = loaded.start + start * block, loaded.start + stop * block
            trim = (last - first) // 10
            stops.append(Window(np.arange(first + trim, last - trim), (first + last - 1) // 2))
    return sorted(stops, key=lambda stop: stop.index)


def find_peak(
    axis: Floats, sag: Floats, smooth: Floats, stops: list[Window], *, noise: float
) -> Window:
    """The window of greatest sag: the highest stop, unless the truck passed a higher peak."""
    start, stop = main_lobe(smooth)
    moving = np.ones(sag.size, dtype=np.bool_)
    for each in stops:
        untrimmed = each.samples.size // 8
        moving[max(each.samples[0] - untrimmed, 0) : each.samples[-1] + untrimmed + 1] = False
    if stops:
        highest = max(stops, key=lambda each: sag[each.samples].mean())
        if not _passes(smooth[start:stop], moving[start:stop], sag[highest.samples].mean()):
            return highest

    steps = np.diff(axis, prepend=axis[0])
    travel = np.cumsum(steps * moving)  # a clock that stands still with the truck
    samples = start + np.flatnonzero(moving[start:stop])
    first, highest_at, last = _top(moving_mean(sag[samples], samples.size // 10), noise)
    top = samples[first : last + 1]
    index = _vertex(travel[top], sag[top], top, fallback=int(samples[highest_at]))
    # One more sample each way brings in a gap that hides the top.
    around = np.arange(max(top[0] - 1, 0), min(top[-1] + 2, sag.size))
    width = travel[min(stop, sag.size - 1)] - travel[max(start - 1, 0)]
    longest_gap = max(_LONGEST_GAP * width, 2.5 * float(np.median(steps[1:])))
    hidden = steps[around[1:]].max(initial=0) > longest_gap
    return Window(top, index, travel[top] - travel[index], -1.0 if hidden else longest_gap)


def missed_in_gap(axis: Floats, sag: Floats, peak: Window) -> float:
    """The share by which a peak that is read beside a gap may have been higher within it."""
    around = slice(peak.index - 1, peak.index + 2)
    if peak.offsets is None or not 0 < peak.index < sag.size - 1:
        return 0.0
    times = axis[around] - axis[peak.index]
    steps = np.diff(times)
    if not steps.min() or steps.max() < 1.5 * np.median(np.diff(axis)):
        return 0.0
    curve, slope, _ = np.linalg.solve(np.vander(times), sag[around])
    vertex = np.clip(-slope / (2 * curve), times[0], times[-1]) if curve < 0 else 0.0
    bridged = peak.samples.size >= 5 and peak.offsets[0] < 0 < peak.offsets[-1]
    return 0.0 if bridged else float((curve * vertex + slope) * vertex / sag[peak.index])


def main_lobe(smooth: Floats) -> tuple[int, int]:
    """From the first sample to the last above half height, in the loading that sags most."""
    top = int(smooth.argmax())
    start, stop = _stay(np.minimum(smooth, smooth[top]), top, smooth[top], 0.8 * smooth[top])
    high = start + np.flatnonzero(smooth[start:stop] >= smooth[top] / 2)
    return int(high[0]), int(high[-1]) + 1


def count_loadings(smooth: Floats, *, noise: float) -> int:
    """How many separate times the section sags.

    A continuous girder sags a little again when the truck is two spans away, after a rise.
    That is not counted.
    """
    height, top = float(smooth.max()), int(smooth.argmax())
    least = max(0.05 * height, 6 * noise)
    apart = [
        at
        for at in _lobes(smooth, above=least, between=least / 3)
        if smooth[at] > height / 4 or smooth[min(at, top) : max(at, top) + 1].min() > -smooth[at]
    ]
    in_convoy = _lobes(smooth, above=max(0.6 * height, least), between=0.25 * height)
    return max(len(apart), len(in_convoy), 1)


def _lobes(smooth: Floats, *, above: float, between: float) -> list[int]:
    """The top of each hump that rises above one level, and falls below another on both sides."""
    edges = np.flatnonzero(np.diff(smooth > between, prepend=False, append=False)).reshape(-1, 2)
    tops = (int(start + smooth[start:stop].argmax()) for start, stop in edges)
    return [at for at in tops if smooth[at] > above]


def _stay(levels: Floats, at: int, level: float, band: float) -> tuple[int, int]:
    """The stretch around `at` that stays within `band` of `level`."""
    away = np.flatnonzero(np.abs(levels - level) > band)
    start, stop = away[away < at].max(initial=-1) + 1, away[away > at].min(initial=levels.size)
    return int(start), int(stop)


def _top(shape: Floats, noise: float) -> tuple[int, int, int]:
    """The first, highest and last sample of a peak, less any long shoulder on one side of it."""
    at = int(shape.argmax())
    first, last = np.flatnonzero(shape >= shape[at] - (1 - _TOP) * abs(shape[at]))[[0, -1]].tolist()
    if shape[at] - np.median(shape[first : last + 1]) > max(0.04 * shape[at], 3 * noise):
        reach = max(int(1.5 * min(at - first, last - at)), 1)
        first, last = max(first, at - reach), min(last, at + reach)
    return first, at, last


def _bow(levels: Floats) -> float:
    """How far a parabola through the middle of a stretch rises or falls."""
    middle = levels[levels.size // 10 : levels.size - levels.size // 10]
    design = np.vander(np.linspace(-1, 1, middle.size), 3)
    return float(np.ptp(design @ np.linalg.lstsq(design, middle)[0]))


def _passes(smooth: Floats, moving: NDArray[np.bool_], level: float) -> bool:
    """Whether the record rises above a stop's level to a peak. Ringing swings below it too."""
    above = np.flatnonzero(smooth > level)
    if not above.size:
        return False
    stretch = slice(above[0], above[-1] + 1)
    excess = smooth[stretch][moving[stretch]] - level
    return bool(excess.size and excess.max() > 0.01 * level and excess.mean() > 0.3 * excess.max())


def _vertex(x: Floats, y: Floats, samples: Indices, *, fallback: int) -> int:
    """The sample at the top of a parabola through noisy points."""
    if samples.size < 5 or not np.ptp(x):
        return fallback
    design = np.vander((x - x.mean()) / np.ptp(x), 3)
    terms = np.linalg.lstsq(design, y)[0]
    return int(samples[(design @ terms).argmax()]) if terms[0] < 0 else fallback
