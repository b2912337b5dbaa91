"""Fit one subset from a guess, and judge whether the result can be believed."""

import numpy as np

from dic.core.jit import inline, tight_kernel
from dic.field.outcome import Fit, Fits, Outcome
from dic.field.regression import FX, FY, ONE, SLOPES, prepare, regress
from dic.field.spline import NOISE_IN_SLOPE, NOISE_IN_VALUE
from dic.field.subset import Pair, Subset, choose_pixels, inside
from dic.field.warp import reach_px, undo

MIN_ZNCC = 0.7
_NOISY_SIGMA_PX = 0.05
_MAX_SIGMA_PX = 0.15
_MIN_SHARE = 0.2  # of the subset's pixels; the corner of a mask leaves a little more

# A step leaves behind about its own size times the noise's share of the slopes: a hundredth on
# good speckle, and always well below the point's scatter.
_LAST_STEP_PX = 0.02
_MAX_STEPS = 25
_MAX_NOISE_SHARE = 0.6

# The spline's smoothing hides noise from the residual, but hardly from the fit. This is the
# variance that the fit feels per unit of residual, for dots of about 4 px.
_NOISE_FELT = 0.8 / NOISE_IN_VALUE

# Leverage is the centre's variance over what it would be with the same texture spread evenly.
# Texture in one half of the subset gives 4, in one quadrant 7, in a strip along one side over 25.
_ONE_SIDED_LEVERAGE = 3.0
_MAX_LEVERAGE = 12.0


@tight_kernel
def fit_each(subset: Subset, pair: Pair, fits: Fits) -> None:
    """Fit each record of a 1D array in place, starting from the warp that it holds."""
    for index in range(len(fits)):
        _fit(subset, pair, fits[index])


@inline
def _fit(subset: Subset, pair: Pair, fit: Fit) -> None:
    x, y, warp = int(fit["x"]), int(fit["y"]), fit["warp"]
    fit["zncc"] = np.nan
    for _ in range(2):  # the frame's edge cuts a subset anew if the fit has moved it far
        choose_pixels(subset, pair, x, y, warp)
        solvable = prepare(subset, pair.reference, x, y)
        fit["pixels"] = subset.moments[ONE, ONE, 0, 0]
        in_frame = inside(pair.deformed, x + warp[0, 0], y + warp[0, 1], 0)
        if not in_frame:
            fit["outcome"] = Outcome.OUT_OF_FRAME
            return
        if not solvable or fit["pixels"] < max(_MIN_SHARE * (2 * subset.half + 1) ** 2, 25):
            fit["outcome"] = Outcome.WEAK_TEXTURE
            return
        travel_px = _converge(subset, pair, fit)
        if not travel_px > 0.5:
            break
    fit["outcome"] = _judge(subset, fit) if travel_px <= 0.5 else Outcome.NO_MATCH


@inline
def _converge(subset: Subset, pair: Pair, fit: Fit) -> float:
    """Step until the warp settles. Returns the way that it went, or NaN if it did not settle."""
    x, y, warp = int(fit["x"]), int(fit["y"]), fit["warp"]
    travel_px = 0.0
    for count in range(_MAX_STEPS):
        fit["zncc"], fit["residual"] = regress(subset, pair.deformed, x, y, warp)
        step_px = reach_px(subset.change, subset.half)
        travel_px += step_px
        hopeless = count > 3 and fit["zncc"] < MIN_ZNCC / 2
        if hopeless or not travel_px < max(subset.half / 2, 3):
            break
        undo(warp, subset.change)
        if step_px < _LAST_STEP_PX:
            return travel_px
    return np.nan


@inline
def _judge(subset: Subset, fit: Fit) -> Outcome:
    warp, pixels = fit["warp"], fit["pixels"]
    xx, xy, yx, yy = 1 + warp[1, 0], warp[2, 0], warp[1, 1], 1 + warp[2, 1]
    if not (fit["zncc"] >= MIN_ZNCC and xx * yy > xy * yx):
        return Outcome.NO_MATCH

    # Noise has slopes too. They fix nothing, yet they make stripes look textured both ways.
    fx_fx, fx_fy = subset.moments[FX, FX, 0, 0], subset.moments[FX, FY, 0, 0]
    fy_fy = subset.moments[FY, FY, 0, 0]
    fit["slope"] = (fx_fx + fy_fy) / (2 * pixels)
    weakest = fit["slope"] - np.sqrt((fx_fx - fy_fy) ** 2 / 4 + fx_fy**2) / pixels
    noise_share = fit["residual"] * NOISE_IN_SLOPE / (2 * NOISE_IN_VALUE) / weakest
    if not 0 <= noise_share < _MAX_NOISE_SHARE:
        return Outcome.WEAK_TEXTURE

    # The regression's covariance, carried from the reference's axes to the deformed image's.
    uu, vv = subset.inverse[SLOPES, SLOPES], subset.inverse[SLOPES + 1, SLOPES + 1]
    uv = subset.inverse[SLOPES, SLOPES + 1]
    variance = _NOISE_FELT * fit["residual"] / (1 - noise_share) ** 2
    fit["sigma_u"] = np.sqrt(variance * (xx * xx * uu + 2 * xx * xy * uv + xy * xy * vv))
    fit["sigma_v"] = np.sqrt(variance * (yx * yx * uu + 2 * yx * yy * uv + yy * yy * vv))

    even = (1.0 if subset.order == 1 else 3.5) / (fx_fx * fy_fy - fx_fy * fx_fy)
    leverage = max(uu / fy_fy, vv / fx_fx) / even
    sigma = max(fit["sigma_u"], fit["sigma_v"])
    if not (sigma < _MAX_SIGMA_PX and leverage < _MAX_LEVERAGE):
        return Outcome.WEAK_TEXTURE
    if pixels < (2 * subset.half + 1) ** 2:
        return Outcome.CUT
    if leverage > _ONE_SIDED_LEVERAGE:
        return Outcome.ONE_SIDED
    return Outcome.NOISY if sigma > _NOISY_SIGMA_PX else Outcome.GOOD
