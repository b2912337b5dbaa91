"""Withdraw the points whose subsets hold something that no smooth warp explains.

A subset that straddles a crack, or is partly hidden, often converges with a high ZNCC and is wrong
by tenths of a pixel. What gives it away is a residual well above that of the subsets around it.

Two harmless things raise a residual too, so a suspect has two ways to clear itself. A strong but
smooth curvature goes away under a second-order warp, and a step does not. A speck of dust leaves
the warp still foretelling how the sound points around it moved.

Where cracks lie so close that every subset holds one, none stands out. So the mismatch, 1 - ZNCC,
is also held against what the images' noise could cause.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from dic.core.images import Plane
from dic.core.jit import parallel_map
from dic.field.fit import fit_each
from dic.field.grid import Grid
from dic.field.outcome import Fits, Outcome, measured
from dic.field.spline import NOISE_IN_VALUE, Spline
from dic.field.subset import Pair, Subset
from dic.field.warp import POWERS

Points: TypeAlias = NDArray[np.intp]  # (points, 2): rows and columns of the grid
Flags: TypeAlias = NDArray[np.bool_]

_EXCESS = 1.25  # times the usual residual: noise differs this much from place to place,
_SCATTER = 12.0  # and this over the root of the pixel count covers a subset's sampling scatter
_HARMLESS_PX = 0.025  # an excess that a motion this small would explain is let pass
_FORETOLD_PX = 0.08  # at a subset's distance, where a warp's error is several times its centre's
_MIN_WITNESSES = 5
_BATCH = 1024

_POOR_MISMATCH, _MAX_MISMATCH = 0.03, 0.1  # beyond that of the noise,
_NOISE_ALLOWANCE = 3  # taken this many times, for its estimate is rough
_NOISE_PATCH = np.arange(-8, 9)


def withdraw_misfits(pair: Pair, grid: Grid, fits: Fits) -> None:
    """Mark the misfits among the measured points."""
    found = measured(fits)
    residuals = np.where(found, fits["residual"], np.inf)
    suspects = np.argwhere(found & _exceeds(fits, residuals.min()))
    suspects = _those(suspects, partial(_stands_out, pair, grid, fits, residuals))
    found[tuple(suspects.T)] = False
    misfits = _those(suspects, partial(_disagrees, grid, fits, found))
    fits["outcome"][tuple(misfits.T)] = Outcome.MISFIT

    poor = np.argwhere(measured(fits) & (fits["zncc"] < 1 - _POOR_MISMATCH))
    for limit, outcome in (_POOR_MISMATCH, Outcome.POOR_MATCH), (_MAX_MISMATCH, Outcome.MISFIT):
        poor = _those(poor, partial(_beyond_noise, pair, fits, limit))
        fits["outcome"][tuple(poor.T)] = outcome


def _those(points: Points, test: Callable[[Points], Flags]) -> Points:
    batches = np.array_split(points, 1 + len(points) // _BATCH)
    return points[np.concatenate(parallel_map(test, batches))]


def _around(grid: Grid, points: Points, places: int) -> tuple[tuple[Points, Points], Flags]:
    """Each point's neighbours, half a subset apart and so many each way, and which ones exist."""
    along = np.arange(-places, places + 1) * -(-grid.subset // (2 * grid.step))
    rows = points[:, :1] + np.repeat(along, len(along))
    cols = points[:, 1:] + np.tile(along, len(along))
    index = np.clip(rows, 0, len(grid.y_px) - 1), np.clip(cols, 0, len(grid.x_px) - 1)
    return index, (index[0] == rows) & (index[1] == cols)


def _stands_out(pair: Pair, grid: Grid, fits: Fits, residuals: Plane, points: Points) -> Flags:
    neighbours, exist = _around(grid, points, 3)
    around = np.sort(np.where(exist, residuals[neighbours], np.inf), axis=1)
    third = np.isfinite(around).sum(axis=1) // 3  # not the median: half of them may be misfits
    usual = around[np.arange(len(points)), third]
    own = fits[tuple(points.T)]
    high = _exceeds(own, usual)
    if grid.order == 1:
        curved = own[high]
        fit_each(Subset.of(grid.subset, 2), pair, curved)
        high[high] = ~measured(curved) | _exceeds(curved, usual[high])
    return high


def _exceeds(fits: Fits, usual: Plane) -> Flags:
    pixels = np.maximum(fits["pixels"], 1, dtype=np.float32)
    allowed = usual * (_EXCESS + _SCATTER / np.sqrt(pixels)) + _HARMLESS_PX**2 * fits["slope"]
    return np.asarray(fits["residual"] > allowed)


def _disagrees(grid: Grid, fits: Fits, sound: Flags, points: Points) -> Flags:
    neighbours, exist = _around(grid, points, 2)
    witnesses = exist & sound[neighbours]
    own = fits[tuple(points.T)]
    x, y = (fits[axis][neighbours] - own[axis][:, None] for axis in "xy")
    foretold = np.stack([x**a * y**b for a, b in POWERS], axis=-1) @ own["warp"]
    missed = np.abs(foretold - fits["warp"][:, :, 0][neighbours]).max(axis=-1) > _FORETOLD_PX
    return np.asarray((missed & witnesses).any(axis=1) | (witnesses.sum(axis=1) < _MIN_WITNESSES))


def _beyond_noise(pair: Pair, fits: Fits, limit: float, points: Points) -> Flags:
    own = fits[tuple(points.T)]
    u, v = np.rint(own["warp"][:, 0].T).astype(np.intp)
    before = _noise_share(pair.reference, own["x"], own["y"])
    after = _noise_share(pair.deformed, own["x"] + u, own["y"] + v)
    return np.asarray(1 - own["zncc"] > limit + _NOISE_ALLOWANCE * (before + after) / 2)


def _noise_share(image: Spline, x: NDArray[np.intp], y: NDArray[np.intp]) -> Plane:
    """The noise's share of the spline's variance around each place.

    Second differences both ways leave little of a pattern, and 36 times white noise's variance.
    """
    rows = np.clip(y[:, None, None] + _NOISE_PATCH[:, None], 0, image.height - 1)
    cols = np.clip(x[:, None, None] + _NOISE_PATCH, 0, image.width - 1)
    patches = image.pixels[rows, cols]
    with np.errstate(all="ignore"):  # a flat patch gives NaN, which condemns no point
        noise = np.diff(np.diff(patches, 2, axis=1), 2, axis=2).var(axis=(1, 2)) / 36
        pattern = np.maximum(patches.var(axis=(1, 2)) - noise, 0)
        return np.asarray(1 / (1 + pattern / (NOISE_IN_VALUE * noise)))
