"""Where the truck stood still, in a zeroed record with no gaps.

A stop is a plateau that lasts. A moving truck draws plateaus too: the top of any crossing is nearly
level, and the strain under a tandem is quite level while the gauge lies between its axles.
"""

from collections.abc import Sequence

import numpy as np

from loadtest.analysis.signals.noise import FEWEST_FOR_NOISE, FINE, Noise, Smoothed, stay
from loadtest.base.arrays import Floats

# At half a metre a second, a tridem's 2.5 m pass in this time. A plateau as long is a stop.
SURE_STOP_S = 5.0
LEAST_STOP_S = 1.0  # no loaded truck comes to rest and moves off in less
LEAST_LEVEL = 0.05  # of the peak: a lower plateau is the empty bridge, or a residual
SEEN_LEVEL = 30.0  # times the noise: under that, a tenth of a low hump passes for level
MOST_BOW = 0.015  # of the largest girder's level. Between the axles it dips by 2 to 7 %.
_MOST_BLOCKS = 300  # long records are searched in this many block means


def find_stops(
    time_s: Floats, smooth: Smoothed, loaded: slice, *, noise: float, stated: int = 0
) -> list[slice]:
    """The samples of each stop, in order of time.

    A plateau is a stop if it lasts `SURE_STOP_S`, or longer than the truck at its fastest would
    take to bring the sag up to it (or to half height). The `stated` longest need not last.
    """
    part = smooth.values[loaded]
    if not part.size:
        return []
    block = -(-part.size // _MOST_BLOCKS)
    levels = part[: part.size // block * block].reshape(-1, block).mean(axis=1)
    lag, stops = max(smooth.window // block, 1), []
    for rank, (start, stop) in enumerate(_plateaus(levels, noise, smooth.window / block)):
        first, last = loaded.start + start * block, loaded.start + stop * block
        lasts_s = time_s[last - 1] - time_s[first]
        outlasts_rise = stop - start >= _rise_time(levels, start, lag)
        if first == 0 or last + block > time_s.size:  # it may have gone on beyond the record
            lingers = outlasts_rise or lasts_s >= LEAST_STOP_S
        else:
            is_seen = abs(levels[start]) > SEEN_LEVEL * noise
            lingers = outlasts_rise and is_seen and not lasts_s < LEAST_STOP_S
        if lingers or lasts_s >= SURE_STOP_S or rank < stated:
            stops.append(slice(first, last))
    return sorted(stops, key=lambda each: each.start)


def stands_still(sags: Floats, noises: Sequence[Noise]) -> bool:
    """Whether no girder bows over a plateau of their sum, given as (girders, samples).

    However slowly a tandem crosses, the girder under its wheels dips between the axles.
    """
    level, count = float(np.abs(sags.mean(axis=1)).max()), sags.shape[1]
    return count < FEWEST_FOR_NOISE or all(
        _bow(sag) < max(MOST_BOW * level, 6 * noise.of_mean(count // 3))
        for sag, noise in zip(sags, noises, strict=True)
    )


def _rise_time(levels: Floats, at: int, lag: int) -> float:
    """How many steps the level `at` takes to reach, at the steepest slope of its own loading."""
    sizes = levels * np.sign(levels[at])
    start, stop = stay(np.minimum(sizes, sizes[at]), at, sizes[at], 0.9 * sizes[at])
    loading = sizes[max(start - 1, 0) : stop + 1]
    steepest = float(np.abs(loading[lag:] - loading[:-lag]).max(initial=0)) / lag
    return float(max(sizes[at], loading.max() / 2)) / steepest if steepest else 0.0


def _plateaus(levels: Floats, noise: float, window: float) -> list[tuple[int, int]]:
    """Level stretches away from zero, longest first. `window` is that of the smoothing.

    A band six times as wide holds a rounded top for nearly twice as long, and a true plateau hardly
    longer. One too close under the peak for that test, or in too much noise, must not bow.
    """
    height = float(np.abs(levels).max())
    band = max(FINE * height, 3 * noise)
    wide_band = min(6 * band, height / 4)
    # Two equal samples may straddle the top of a crossing, unless the load came in one step.
    shortest = max(2 if levels.size < 8 else 3, levels.size / 33, 2 * window)
    stays = {stay(levels, at, levels[at], band) for at in range(levels.size)}
    taken = np.zeros(levels.size, dtype=np.bool_)
    found = []
    for start, stop in sorted(stays, key=lambda each: (each[0] - each[1], each[0])):
        if stop - start < shortest or taken[start:stop].any():
            continue
        taken[start:stop] = True
        level, bow = float(np.median(levels[start:stop])), _bow(levels[start:stop])
        wide = stay(levels, (start + stop) // 2, level, wide_band)
        has_corners = wide[1] - wide[0] - window // 2 < 1.4 * (stop - start)
        if wide_band < 6 * band and stop < levels.size:
            has_corners &= bow < 0.8 * band
        is_flat = stop - start > max(4, 5 * window) and bow < band / 2
        if (has_corners or is_flat) and abs(level) > max(LEAST_LEVEL * height, 2 * band):
            found.append((start, stop))
    return found


def _bow(levels: Floats) -> float:
    """How far a parabola through the middle of a stretch rises or falls."""
    middle = levels[levels.size // 10 : levels.size - levels.size // 10]
    design = np.vander(np.linspace(-1, 1, middle.size), 3)
    return float(np.ptp(design @ np.linalg.lstsq(design, middle)[0]))
