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

from dic.core.jit import kernel, parallel_map
from dic.field.fit import fit_each
from dic.field.outcome import Fits, Outcome, is_measured, measured
from dic.field.subset import Pair, Subset
from dic.field.warp import recentre

_TILE = 32  # points; at the usual step, its pixels in both images fit a core's cache
_OPEN, _CLOSED = -1, -2


def flood(pair: Pair, fits: Fits, seeds: list[tuple[int, int]], *, size: int, order: int) -> None:
    """Fit every point of the grid `fits` that a chain of good fits joins to one of the `seeds`."""
    closed = measured(fits) | (fits["outcome"] == Outcome.MASKED)
    waves = np.where(closed, np.int32(_CLOSED), np.int32(_OPEN))  # or the wave that matched a point
    for seed in seeds:
        waves[seed] = 0
    scratch = threading.local()

    def flood_tile(corner: NDArray[np.intp], wave: int) -> None:
        if not hasattr(scratch, "subset"):
            scratch.subset = Subset.of(size, order)
        _flood_tile(scratch.subset, pair, fits, waves, wave, *corner)

    wave = 1
    while len(corners := _woken_tiles(waves, wave)):
        parallel_map(partial(flood_tile, wave=wave), corners)
        wave += 1


def _woken_tiles(waves: NDArray[np.int32], wave: int) -> NDArray[np.intp]:
    """The top left corners of the tiles that have an open point beside one of the last wave."""
    cross = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], np.uint8)
    beside = cv2.dilate((waves == wave - 1).view(np.uint8), cross).view(np.bool_)
    rows, cols = np.divmod(np.flatnonzero(beside & (waves == _OPEN)), waves.shape[1])
    woken = np.zeros(np.add(waves.shape, _TILE) // _TILE, np.bool_)
    woken[rows // _TILE, cols // _TILE] = True
    return np.argwhere(woken) * _TILE


@kernel
def _flood_tile(
    subset: Subset, pair: Pair, fits: Fits, waves: NDArray[np.int32], wave: int, top: int, left: int
) -> None:
    """Flood one tile from the last wave's points in and around it."""
    rows, cols = fits.shape
    bottom, right = min(top + _TILE, rows), min(left + _TILE, cols)
    queue = [
        (-fits[row, col]["zncc"], row, col)
        for row in range(max(top - 1, 0), min(bottom + 1, rows))
        for col in range(max(left - 1, 0), min(right + 1, cols))
        if waves[row, col] == wave - 1
    ]
    heapq.heapify(queue)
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
