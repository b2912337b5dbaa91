"""How well two sets of values agree, and how well one value repeats (Peddle 2011, section 5.2)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError

_TAILS = np.array([0.025, 0.975])


@dataclass(frozen=True, slots=True)
class Agreement:
    """Statistics of measured minus other, in their unit. One pair has no spread: that is NaN."""

    n: int
    mean: float
    sd: float
    median: float
    rms: float
    mean_interval: tuple[float, float]  # 95 %; bounds the mean, not a single reading
    sd_interval: tuple[float, float]  # 95 %
    mean_abs_percent: float  # of the measured value, over those that are not zero
    sd_abs_percent: float


@dataclass(frozen=True, slots=True)
class Repeatability:
    """Mean and sample standard deviation of repeated readings."""

    n: int
    mean: float
    sd: float


def rms(values: Floats) -> float:
    """The root of the mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


def repeatability(values: ArrayLike) -> Repeatability:
    """Summarise repeated readings, leaving out those that are NaN."""
    known = np.asarray(values, dtype=np.float64)
    known = known[np.isfinite(known)]
    mean = float(known.mean()) if known.size else math.nan
    return Repeatability(known.size, mean, float(known.std(ddof=1)) if known.size > 1 else math.nan)


def compare(measured: ArrayLike, other: ArrayLike) -> Agreement:
    """Compare measurements with a model or another sensor, pair by pair.

    Pairs that hold a NaN are left out. The intervals take the differences as independent and
    normal: Student's t for the mean, chi-squared for the standard deviation.
    """
    ours, theirs = np.asarray(measured, dtype=np.float64), np.asarray(other, dtype=np.float64)
    if ours.shape != theirs.shape:
        raise LoadTestError(f"Cannot pair {ours.size} values with {theirs.size}.")
    both = np.isfinite(ours) & np.isfinite(theirs)
    if not both.any():
        raise LoadTestError("There is no pair of measured values to compare.")
    ours, difference = ours[both], ours[both] - theirs[both]
    spread = repeatability(difference)
    percent = repeatability(100 * np.abs(difference[ours != 0] / ours[ours != 0]))
    freedom = spread.n - 1 or math.nan
    return Agreement(
        n=spread.n,
        mean=spread.mean,
        sd=spread.sd,
        median=float(np.median(difference)),
        rms=rms(difference),
        mean_interval=_pair(
            spread.mean + special.stdtrit(freedom, _TAILS) * spread.sd / math.sqrt(spread.n)
        ),
        sd_interval=_pair(spread.sd * np.sqrt(freedom / special.chdtri(freedom, _TAILS))),
        mean_abs_percent=percent.mean,
        sd_abs_percent=percent.sd,
    )


def _pair(values: Floats) -> tuple[float, float]:
    return float(values[0]), float(values[1])
