"""Spread from matched points to their neighbours, best match first (Pan 2009).

The grid is cut into tiles, which are flooded in waves: within a wave a tile starts from the points
that were matched before it, in and around the tile, and writes only its own. So tiles run on any
number of threads, in any order, with the same result.
"""

import heapq
import threading
from functools import partial

import cv2
import numpy as np
from numpy.typing import NDArray

from dic.core.jit import inline, kernel, parallel_map
from dic.field.fit import fit_each
from dic.field.grid import Grid
from dic.field.outcome import Fit, Fits, Outcome, is_measured, measured
from dic.field.spline import warm
from dic.field.subset import Pair, Subset
from dic.field.warp import recentre

_TILE_PX = 200  # so that a tile of both images fits a core's cache
_MIN_TILE = 8  # points along a side

# Each point holds the number of the wave that matched it, or one of these.
_OPEN, _CLOSED = -1, -2


def flood(pair: Pair, grid: Grid, fits: Fits, seeds: list[tuple[int, int]]) -> None:
    """Fit every point that a chain of good fits joins to one of the `seeds`, each (row, col)."""
    closed = measured(fits) | (fits["outcome"] == Outcome.MASKED)
    waves = np.where(closed, np.int32(_CLOSED), np.int32(_OPEN))
    for seed in seeds:
        waves[seed] = 0
    side = max(_TILE_PX // grid.step, _MIN_TILE)
    scratch = threading.local()

    def flood_tile(corner: list[int], wave: int) -> None:
        if not hasattr(scratch, "subset"):
            scratch.subset = Subset.of(grid.subset, grid.order)
        _flood_tile(scratch.subset, pair, fits, waves, wave, corner[0], corner[1], side)

    wave = 1
    while corners := _woken_tiles(waves, wave, side).tolist():
        parallel_map(partial(flood_tile, wave=wave), corners)
        wave += 1


def _woken_tiles(waves: NDArray[np.int32], wave: int, side: int) -> NDArray[np.intp]:
    """The top left corners of the tiles that have an open point beside one of the last wave."""
    cross = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], np.uint8)
    beside = cv2.dilate((waves == wave - 1).view(np.uint8), cross).view(np.bool_)
    rows, cols = np.divmod(np.flatnonzero(beside & (waves == _OPEN)), waves.shape[1])
    woken = np.zeros(np.add(waves.shape, side) // side, np.bool_)
    woken[rows // side, cols // side] = True
    return np.argwhere(woken) * side


@kernel
def _flood_tile(
    subset: Subset,
    pair: Pair,
    fits: Fits,
    waves: NDArray[np.int32],
    wave: int,
    top: int,
    left: int,
    side: int,
) -> None:
    """Flood one tile from the last wave's points in and around it."""
    rows, cols = fits.shape
    bottom, right = min(top + side, rows), min(left + side, cols)
    queue = [
        (-fits[row, col]["zncc"], row, col)
        for row in range(max(top - 1, 0), min(bottom + 1, rows))
        for col in range(max(left - 1, 0), min(right + 1, cols))
        if waves[row, col] == wave - 1
    ]
    heapq.heapify(queue)
    subset.solution[0] = _warm_tile(
        pair, fits[top, left], fits[queue[0][1], queue[0][2]], subset.half
    )
    while queue:
        _, row, col = heapq.heappop(queue)
        for i, j in (row, col - 1), (row, col + 1), (row - 1, col), (row + 1, col):
            if not (top <= i < bottom and left <= j < right) or waves[i, j] != _OPEN:
                continue
            leader, fit = fits[row, col], fits[i, j]
            recentre(leader["warp"], fit["x"] - leader["x"], fit["y"] - leader["y"], fit["warp"])
            fit_each(subset, pair, fits[i, j : j + 1])
            if is_measured(fit):
                waves[i, j] = wave
                heapq.heappush(queue, (-fit["zncc"], i, j))


@inline
def _warm_tile(pair: Pair, corner: Fit, matched: Fit, half: int) -> float:
    left, top, side = corner["x"] - half - 2, corner["y"] - half - 2, _TILE_PX + 2 * half
    u, v = int(matched["warp"][0, 0]), int(matched["warp"][0, 1])
    return warm(pair.reference, left, top, side) + warm(pair.deformed, left + u, top + v, side)
