"""The rules that the shift fit and the robust fit share for a sample's uncertainty."""

import numpy as np

from dic.core.images import Floats
from dic.core.jit import inline, kernel

_INTERPOLATION_PX = 0.0005
_INTER_CODED_PX, _INTER_CODED_FACTOR, _INTER_CODED_MOST_PX = 0.03, 3, 0.15


@inline
def length(x: float, y: float) -> float:
    """`np.hypot`, without its slow care for overflow."""
    return float(np.sqrt(x * x + y * y))


@kernel
def variance_factor(residual_lag: float, gradient_lag: float) -> float:
    """How much more a fit scatters when neighbouring residuals go together, along one axis.

    Both lags are correlations between neighbours, taken to fall off as a Gaussian with distance.
    Compression and demosaicing correlate a camera's noise in this way.
    """
    lag = min(max(residual_lag, 0.0) * max(gradient_lag, 0.0), 0.9)
    return 1 + 2 * (lag + lag**4 + lag**9)


@kernel
def stated_sigma(fit_px: float, carried_px: float, slant: float, displacement_px: float) -> float:
    """A fit's uncertainty with what the fit cannot see. NaN for a displacement that is NaN.

    `carried_px` comes from renewed references. An edge with a `slant` turns motion along it into
    motion across it; that motion is unknown, and is taken as one pixel plus the measured one.
    """
    sliding_px = slant * (1 + abs(displacement_px))
    return float(np.sqrt(fit_px**2 + carried_px**2 + sliding_px**2 + _INTERPOLATION_PX**2))


def inter_coded_sigma(sigma_px: Floats) -> Floats:
    """A stated uncertainty, widened for lossy video that predicts one frame from another.

    The encoder moves blocks by quarters of a pixel and drops what little that leaves. A fit to
    the result is close, and wrong. The figures come from `benchmarks/tracking_video.py`.
    Rounding to quarters can do only so much, so a sigma that haze has made large is not tripled.
    """
    tripled = _INTER_CODED_FACTOR * sigma_px
    return np.hypot(_INTER_CODED_PX, np.minimum(tripled, np.hypot(sigma_px, _INTER_CODED_MOST_PX)))
