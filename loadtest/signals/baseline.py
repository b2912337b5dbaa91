"""The reading that a sensor would have given with no truck: a zero and its slow drift."""

import math
from dataclasses import dataclass

import numpy as np

from loadtest.results import Floats, Mask
from loadtest.signals.noise import Noise, scatter

_NEGLIGIBLE = 0.002  # of the signal: no richer shape is chosen to explain less than this
_CURVE_NEEDS = 0.25  # of the record unloaded, before a curve may be carried across the load

# Each shape is a polynomial's degree, and whether the reading after the load keeps an offset.
_SHAPES = ((1, False), (0, True), (2, False), (1, True))


@dataclass(frozen=True, slots=True, eq=False)
class Baseline:
    """A zero for every sample."""

    level: Floats  # (samples,)
    noise: Noise  # scatter of the unloaded samples about it
    weights: Floats  # how the unloaded samples make up the level in the middle of the load
    residual: float = math.nan  # the offset that stays after unloading
    drift: float = math.nan  # from the first sample to the last


def fit_baseline(axis: Floats, values: Floats, before: Mask, after: Mask) -> Baseline:
    """Fit a zero to the unloaded samples before and after the load, which must not be NaN.

    With samples on one side only, the zero is their mean: a slope is never extrapolated.
    With both it is a straight line, unless the samples clearly prefer a curve, or a residual
    left by the load. A residual is a result, and stays in the history.
    """
    used = before | after
    if not (before.any() and after.any()):
        mean, count = float(values[used].mean()), int(used.sum())
        noise = scatter(values[used] - mean, fitted=1)
        return Baseline(np.full(values.size, mean), noise, np.full(count, 1 / count))

    middle = (axis[before][-1] + axis[after][0]) / 2
    x = (axis - middle) / np.ptp(axis)
    unloaded_share = float(np.ptp(x[before]) + np.ptp(x[after]))
    shapes = [shape for shape in _SHAPES if shape[0] < 2 or unloaded_share >= _CURVE_NEEDS]
    if min(before.sum(), after.sum()) < 3:
        shapes = [_SHAPES[0]]
    fits = [_fit(x, values, used, after, degree, offset) for degree, offset in shapes]

    best, count = fits[0], int(used.sum())
    signal = float(np.nanmax(np.abs(values - best.level)))
    for fit in fits[1:]:
        gain = best.noise.sigma**2 - fit.noise.sigma**2
        chance = 9 * fit.noise.sigma**2 * fit.noise.memory / count  # three standard deviations
        if gain > chance + (_NEGLIGIBLE * signal) ** 2:
            best = fit
    return best


def _fit(x: Floats, values: Floats, used: Mask, after: Mask, degree: int, offset: bool) -> Baseline:
    design = np.vander(x[used], degree + 1, increasing=True)
    if offset:
        design = np.column_stack([design, after[used]])
    solver = np.linalg.pinv(design)
    terms = solver @ values[used]
    level = np.asarray(np.polynomial.polynomial.polyval(x, terms[: degree + 1]), dtype=np.float64)
    return Baseline(
        level=level,
        noise=scatter(values[used] - design @ terms, fitted=terms.size),
        weights=solver[0],
        residual=float(np.mean(values[after] - level[after])),
        drift=float(level[-1] - level[0]),
    )
