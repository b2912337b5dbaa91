"""The reading that a sensor would have given with no truck: a zero and its slow drift."""

import math
from dataclasses import dataclass, replace

import numpy as np

from loadtest.analysis.signals.noise import FEWEST_FOR_NOISE, Noise, scatter, white_noise
from loadtest.base.arrays import Floats, Mask

_NEGLIGIBLE = 0.002  # of the signal: no richer shape is chosen to explain less than this
_RICH_SHAPES_NEED = 0.2  # of the record unloaded, before three terms may be fitted to it
_LEAST_NOISE = 1e-5  # of the signal: no reading is exact
_UNKNOWN_NOISE = 0.01  # of the signal, assumed when a record is too short to show its noise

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

    @property
    def sigma(self) -> float:
        """The standard uncertainty of the zero under the load."""
        return max(self.noise.of_reading(self.weights), self.doubt)

    @property
    def widening(self) -> float:
        """Student's t over the normal at three sigmas, since few samples show the noise poorly."""
        return 1 + 2.5 / max(self.weights.size / self.noise.memory, 4)


def fit_baselines(
    axis: Floats, sags: Floats, stated: Floats, before: Mask, after: Mask
) -> list[Baseline | None]:
    """The zero and the noise of each of (targets, samples); None for one with no unloaded sample.

    A short rest shows the noise's memory poorly, so none is taken as shorter than the section's.
    """
    found = [_zero(axis, *each, before, after) for each in zip(sags, stated, strict=True)]
    usual = float(np.median([each.noise.memory for each in found if each] or 1.0))
    return [
        each and replace(each, noise=Noise(each.noise.sigma, max(each.noise.memory, usual)))
        for each in found
    ]


def _zero(axis: Floats, sag: Floats, stated: float, before: Mask, after: Mask) -> Baseline | None:
    seen = np.isfinite(sag)
    if seen.sum() < 2 or not (seen & (before | after)).any():
        return None
    white = white_noise(sag[seen], stated=stated)
    baseline = fit_baseline(axis, sag, before & seen, after & seen)
    if before[seen].all() and baseline.noise.sigma > 3 * white >= abs(sag[seen][0]):
        baseline = replace(baseline, level=np.zeros(sag.size))  # vibration about a given zero
    is_known = white or seen.sum() >= FEWEST_FOR_NOISE
    signal = float(np.abs(sag - baseline.level)[seen].max())
    least = max(white, (_LEAST_NOISE if is_known else _UNKNOWN_NOISE) * signal)
    return replace(baseline, noise=replace(baseline.noise, sigma=max(baseline.noise.sigma, least)))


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
