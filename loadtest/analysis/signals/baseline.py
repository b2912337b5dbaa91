"""The reading that a sensor would have given with no truck: a zero and its slow drift."""

import math
from dataclasses import dataclass, replace

import numpy as np

from loadtest.analysis.signals.noise import Noise, scatter
from loadtest.base.arrays import Floats, Mask

_NEGLIGIBLE = 0.002  # of the signal: no richer shape is chosen to explain less than this
_RICH_SHAPES_NEED = 0.2  # of the record unloaded, before three terms may be fitted to it

# Each shape is a polynomial's degree, and whether the reading after the load keeps an offset.
_SHAPES: tuple[tuple[int, bool], ...] = ((1, False), (0, True), (2, False), (1, True))


@dataclass(frozen=True, slots=True, eq=False)
class Baseline:
    """A zero for every sample."""

    level: Floats  # (samples,)
    noise: Noise  # scatter of the unloaded samples about it
    weights: Floats  # how the unloaded samples make up the level in the middle of the load
    residual: float = math.nan  # the offset that stays after unloading
    drift: float = math.nan  # from the first sample to the last
    doubt: float = 0.0  # standard uncertainty under the load that comes from the choice of shape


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
    shapes = _SHAPES if unloaded_share >= _RICH_SHAPES_NEED else _SHAPES[:2]
    if min(before.sum(), after.sum()) < 2:
        shapes = _SHAPES[:1]
    fits = [_fit(x, values, used, after, degree, offset) for degree, offset in shapes]

    # A residual that drift then undoes is far less likely than a last small hump of the load.
    fits = [
        fit
        for fit in fits
        if abs(fit.residual + fit.drift) >= abs(fit.residual) / 2 or fit is fits[0]
    ]
    signal = float(np.nanmax(np.abs(values - fits[0].level)))

    def beats(one: Baseline, other: Baseline) -> bool:
        # Four standard deviations, for noise with a memory between the two that they show.
        memory = math.sqrt(one.noise.memory * other.noise.memory)
        chance = 16 * one.noise.sigma**2 * memory / used.sum()
        gain = other.noise.sigma**2 - one.noise.sigma**2
        return bool(gain > chance + (_NEGLIGIBLE * signal) ** 2)

    best = fits[0]
    for fit in fits[1:]:
        if beats(fit, best):
            best = fit
    # A shape that fits as well may pass elsewhere under the load. And whether a residual arose
    # before the peak or after it is unknown.
    at = int(np.abs(x).argmin())
    others = [abs(fit.level[at] - best.level[at]) for fit in fits if not beats(best, fit)]
    return replace(best, doubt=max(abs(best.residual), *others) / 2)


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
