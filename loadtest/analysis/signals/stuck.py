"""Finding a gauge that ran out of range, or stuck, before the greatest load.

Its flat top reads like a truck that stopped, and gives its girder too small a share.
"""

import numpy as np

from loadtest.analysis.signals.noise import SHORT, moving_mean, white_noise
from loadtest.base.arrays import Floats, Mask

STUCK = "it stands still at the greatest load, as a gauge does that is stuck or out of range"

_STRONG = 0.25  # of the largest movement. A far girder's history has a shape of its own.
_FLAT = 6.0  # standard deviations between two samples that differ by noise alone
_CLEAR = 40.0  # likewise: a round top stays within its noise while its neighbours move this much
_LEAST_MISSED = 0.05  # of the gauge's movement
_FEWEST_FLAT, _FEWEST_EQUAL = 5, 10
_AT_EACH_END, _USUALLY_EQUAL = 20, 0.2  # samples, and the share of them that may repeat


def find_stuck(sags: Floats, stated: Floats) -> Mask:
    """Which of (targets, samples) are stuck. `stated` is each one's own figure for its noise."""
    stuck = np.zeros(len(sags), dtype=np.bool_)
    seen = np.isfinite(sags)
    usable = np.flatnonzero(seen.mean(axis=1) > 0.5)
    sags = sags[usable][:, seen[usable].all(axis=0)]
    if not usable.size or sags.shape[1] < SHORT:
        return stuck
    moved = np.ptp(sags, axis=1)
    strong = moved > _STRONG * moved.max()
    if not strong.any():
        return stuck
    shapes = (sags[strong] - sags[strong, :1]) / moved[strong, None]
    common = moving_mean(np.median(shapes, axis=0), _FEWEST_FLAT)
    for at, sag in zip(usable[strong], sags[strong], strict=True):
        noise = max(white_noise(sag, stated=stated[at]), _last_digit(sag) / 2 / _FLAT)
        # A camera's samples repeat wherever its video does.
        stuck[at] = _is_left_behind(sag, noise, common) or (not stated[at] and _lost_its_noise(sag))
    return stuck


def _last_digit(sag: Floats) -> float:
    """The least step between its values: a logger that rounds rests on each for a while."""
    return float(np.diff(np.unique(sag)).min())


def _is_left_behind(sag: Floats, noise: float, common: Floats) -> bool:
    """Whether it follows the `common` shape of its section, and then stops while that goes on."""
    peak = int(common.argmax())
    away = np.flatnonzero(np.abs(sag - sag[peak]) > _FLAT * noise)
    start, stop = away[away < peak].max(initial=-1) + 1, away[away > peak].min(initial=sag.size)
    earlier = max(2 * start - stop, 0)
    rise = common[start] - common[earlier]
    if stop - start < _FEWEST_FLAT or rise < 2 * _LEAST_MISSED:
        return False
    if sag[peak] < sag.max() - _FLAT * noise:
        return False  # a level part of its own shape, as on a skew
    ends = common[[start + _FEWEST_FLAT // 2, stop - 1 - _FEWEST_FLAT // 2]]  # clear of smoothing
    further = common[peak] - ends.max() - _FLAT * white_noise(common)
    missed = further * (sag[start] - sag[earlier]) / rise
    return bool(missed > max(_LEAST_MISSED * np.ptp(sag), _CLEAR * noise))


def _lost_its_noise(sag: Floats) -> bool:
    """Whether its top is one value over and over, though elsewhere its last digits never rest."""
    at_top = np.convolve(sag == sag.max(), np.ones(_FEWEST_EQUAL, np.intp))
    at_rest = np.diff([sag[:_AT_EACH_END], sag[-_AT_EACH_END:]])
    return bool(at_top.max() == _FEWEST_EQUAL and np.mean(at_rest == 0) < _USUALLY_EQUAL)
