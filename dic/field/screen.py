"""Withdraw the points whose subsets hold something that no smooth warp explains.

A subset that straddles a crack, or is partly hidden, often converges with a high ZNCC and is wrong
by tenths of a pixel. What gives it away is a residual well above that of the subsets around it.
A strong but smooth curvature raises a first-order residual too, so each suspect is first given a
second-order warp, which absorbs curvature and not a step.
"""

import numpy as np
from numpy.typing import NDArray

from dic.core.images import Plane
from dic.core.jit import parallel_map
from dic.field.fit import fit_each
from dic.field.grid import Grid
from dic.field.outcome import Fits, Outcome, measured
from dic.field.subset import Pair, Subset

_EXCESS = 1.25  # times the usual residual: noise differs this much from place to place,
_SCATTER = 12.0  # and this over the root of the pixel count covers a subset's sampling scatter
_HARMLESS_PX = 0.025  # an excess that a motion this small would explain is let pass
_AROUND = 3  # the usual residual is taken from this many places each way, half a subset apart
_BATCH = 512


def withdraw_misfits(pair: Pair, grid: Grid, fits: Fits) -> None:
    """Mark the misfits among the measured points."""
    found = measured(fits)
    if not found.any():
        return
    spacing = -(-grid.subset // (2 * grid.step))
    margin = _AROUND * spacing
    residuals = np.pad(np.where(found, fits["residual"], np.inf), margin, constant_values=np.inf)
    around = np.lib.stride_tricks.sliding_window_view(residuals, (2 * margin + 1,) * 2)
    around = around[..., ::spacing, ::spacing]

    def screen(points: NDArray[np.intp]) -> None:
        usual = _lower_median(around[tuple(points.T)].reshape(len(points), -1))
        suspects = fits[tuple(points.T)]
        misfit = _exceeds(suspects, usual)
        if grid.order == 1:
            curved = suspects[misfit]
            fit_each(Subset.of(grid.subset, 2), pair, curved)
            misfit[misfit] = ~measured(curved) | _exceeds(curved, usual[misfit])
        fits["outcome"][tuple(points[misfit].T)] = Outcome.MISFIT

    candidates = np.argwhere(found & _exceeds(fits, residuals.min()))
    parallel_map(screen, (candidates[i : i + _BATCH] for i in range(0, len(candidates), _BATCH)))


def _lower_median(rows: Plane) -> Plane:
    """The value a third of the way up each row's finite ones: misfits may be half of a row."""
    ranks = np.isfinite(rows).sum(axis=1) // 3
    return np.asarray(np.sort(rows, axis=1)[np.arange(len(rows)), ranks])


def _exceeds(fits: Fits, usual: Plane) -> NDArray[np.bool_]:
    allowed = usual * (
        _EXCESS + _SCATTER / np.sqrt(np.maximum(fits["pixels"], 1), dtype=np.float32)
    )
    return np.asarray(fits["residual"] > allowed + _HARMLESS_PX**2 * fits["slope"])
