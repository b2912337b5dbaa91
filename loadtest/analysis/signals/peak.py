"""The loaded instant of a zeroed record with no gaps, and the samples that are read for it.

One noisy sample reads a peak too high, and a wide parabola reads the cusp of strain under a wheel
too low. So the window is as wide as the record allows: it shrinks until no girder departs from a
parabola by more than its noise (a lack-of-fit test, after Lepski's choice of bandwidth). A clean
record is read at one sample.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from loadtest.analysis.signals.noise import Noise, moving_mean, stay, stretches, white_noise
from loadtest.base.arrays import Floats, Indices, Mask

LONGEST_GAP = 0.25  # at the peak, as a share of the crossing's width at half height
FALSE_MISFIT = 0.01  # the chance that noise alone narrows the window by a step
AS_HIGH = 0.05  # of the peak: the most that noise may excuse between two instants of a level top
ABOVE_A_STOP = 0.01  # of its level: a lower peak beside a stop is not worth the loss of its mean
_FEWEST_FITTED = 5  # samples under a parabola


@dataclass(frozen=True, slots=True, eq=False)
class Window:
    """The samples that give the reading at one position of the truck."""

    samples: Indices  # all of a stop, or all of a crossing above half height
    index: int  # the sample at that position
    offsets: Floats | None = None  # for a moving truck, each sample's time from there
    count: int = 1  # and how many of the nearest samples are read

    @classmethod
    def at_stop(cls, stop: slice) -> "Window":
        """Without the tenth at each end, in which the truck brakes and starts."""
        trim = (stop.stop - stop.start) // 10
        samples = np.arange(stop.start + trim, stop.stop - trim)
        return cls(samples, (stop.start + stop.stop - 1) // 2)

    def weights(self, values: Floats) -> tuple[Indices, Floats] | None:
        """Which of a target's samples to sum, with what weights; None if too many are lost."""
        seen = np.isfinite(values[self.samples])
        samples = self.samples[seen]
        if self.offsets is None:
            enough = samples.size >= min(3, self.samples.size / 2)
            return (samples, np.full(samples.size, 1 / samples.size)) if enough else None
        offsets, alone = self.offsets[seen], (np.array([self.index]), np.ones(1))
        is_seen = math.isfinite(values[self.index])
        if is_seen and self.count < _FEWEST_FITTED:
            return alone
        each_side = max(self.count, _FEWEST_FITTED) // 2
        early, late = np.flatnonzero(offsets < 0), np.flatnonzero(offsets > 0)
        if min(early.size, late.size) < 2:
            return alone if is_seen else None
        longest = max(LONGEST_GAP * np.ptp(self.offsets), 2.5 * np.median(np.diff(self.offsets)))
        if not is_seen and offsets[late[0]] - offsets[early[-1]] > longest:
            return None
        near = slice(early[-each_side:][0], late[:each_side][-1] + 1)
        design = np.vander(offsets[near] / np.ptp(offsets[near]), 3)
        return samples[near], np.linalg.pinv(design)[-1]


def main_lobe(smooth: Floats) -> slice:
    """From the first sample to the last above half height, in the loading that sags most."""
    top = int(smooth.argmax())
    start, stop = stay(smooth, top, smooth[top], 0.8 * smooth[top])
    high = start + np.flatnonzero(smooth[start:stop] >= smooth[top] / 2)
    return slice(int(high[0]), int(high[-1]) + 1)


def travel(axis: Floats, stops: Sequence[slice]) -> tuple[Floats, Mask]:
    """A clock that stands still with the truck, and the samples at which it runs."""
    moving = np.ones(axis.size, dtype=np.bool_)
    for stop in stops:
        moving[stop] = False
    return np.cumsum(np.diff(axis, prepend=axis[0]) * moving), moving


def find_peak(
    axis: Floats,
    sags: Floats,
    weights: Floats,
    noises: Sequence[Noise],
    smooth: Floats,
    stops: Sequence[slice],
) -> Window:
    """Where weighted (girders, samples) sag most: at a stop, unless the truck passed a peak."""
    lobe, total = main_lobe(smooth), weights @ sags
    clock, moving = travel(axis, stops)
    if stops:
        highest = max(map(Window.at_stop, stops), key=lambda each: total[each.samples].mean())
        if not _passes(smooth[lobe], moving[lobe], total[highest.samples].mean()):
            return highest

    samples = lobe.start + np.flatnonzero(moving[lobe])
    clock, sags = clock[samples], sags[:, samples]
    loads = weights[:, None] * sags
    at_rest = np.linalg.norm(weights * [each.sigma for each in noises])
    white = min(white_noise(total[samples]), float(at_rest))  # either may hold some of the load
    # A cusp that just passes the test would bias the parabola, so half the tested width is read.
    count = samples.size // 2 | 1
    while count >= _FEWEST_FITTED:
        at = _loaded_instant(loads, white, count // 2 | 1)
        tested = slice(max(at - count, 0), at + count + 1)
        if _fits_a_parabola(clock[tested], sags[:, tested], noises):
            break
        count = int(count / math.sqrt(2) - 0.5) | 1
    else:
        at, count = _loaded_instant(loads, white, 1), 1
    return Window(samples, int(samples[at]), clock - clock[at], count)


def _loaded_instant(loads: Floats, white: float, count: int) -> int:
    """The top of the sum. On a level top, as under a tandem, it is where one girder bears most."""
    total = moving_mean(loads.sum(axis=0), count)
    noise = white / math.sqrt(count)
    as_high = np.flatnonzero(total >= total.max() - min(4 * noise, AS_HIGH * total.max()))
    heaviest = moving_mean(loads[loads[:, total.argmax()].argmax()], count)
    return int(as_high[heaviest[as_high].argmax()])


def _fits_a_parabola(x: Floats, sags: Floats, noises: Sequence[Noise]) -> bool:
    """Whether each girder's terms of degree 3 to 6, which a cusp raises, are within its noise."""
    if not np.ptp(x):
        return True
    terms = np.linalg.qr(np.vander((x - x.mean()) / np.ptp(x), 7, increasing=True))[0][:, 3:]
    sigma = np.array([[each.of_sum(term) for term in terms.T] for each in noises])
    limit = -special.ndtri(FALSE_MISFIT / 2 / sigma.size)
    return bool((np.abs(sags @ terms) <= limit * sigma).all())


def _passes(smooth: Floats, moving: Mask, level: float) -> bool:
    """Whether the record rises above a stop's level to a peak. Ringing swings below it too."""
    above = np.flatnonzero(smooth > level)
    if not above.size:
        return False
    stretch = slice(above[0], above[-1] + 1)
    excess = smooth[stretch][moving[stretch]] - level
    return bool(
        excess.size and excess.max() > ABOVE_A_STOP * level and excess.mean() > 0.3 * excess.max()
    )


def missed_in_gap(axis: Floats, sag: Floats, peak: Window) -> float:
    """The share by which a peak that is read beside a gap may have been higher within it."""
    around = slice(peak.index - 1, peak.index + 2)
    if peak.offsets is None or peak.count > 1 or not 0 < peak.index < sag.size - 1:
        return 0.0
    times = axis[around] - axis[peak.index]
    steps = np.diff(times)
    if not steps.min() or steps.max() < 1.5 * np.median(np.diff(axis)):
        return 0.0
    curve, slope, _ = np.linalg.solve(np.vander(times), sag[around])
    vertex = np.clip(-slope / (2 * curve), times[0], times[-1]) if curve < 0 else 0.0
    return float((curve * vertex + slope) * vertex / sag[peak.index])


def count_loadings(smooth: Floats, *, noise: float) -> int:
    """How many separate times the section sags.

    A continuous girder sags a little again when the truck is two spans away, after a rise, and a
    short span dips between a truck's front axle and its rear ones. Those are not counted.
    """
    height, top = float(smooth.max()), int(smooth.argmax())
    least = max(0.05 * height, 6 * noise)
    apart = [
        at
        for at in _lobes(smooth, above=least, between=least / 3)
        if smooth[at] > height / 4 or smooth[min(at, top) : max(at, top) + 1].min() > -smooth[at]
    ]
    in_convoy = _lobes(smooth, above=max(0.75 * height, least), between=0.25 * height)
    return max(len(apart), len(in_convoy), 1)


def _lobes(smooth: Floats, *, above: float, between: float) -> list[int]:
    """The top of each hump that rises above one level, and falls below another on both sides."""
    tops = (each.start + int(smooth[each].argmax()) for each in stretches(smooth > between))
    return [at for at in tops if smooth[at] > above]
