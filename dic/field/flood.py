"""Spread from matched points to their neighbours, best match first (Pan 2009).

The grid is cut into tiles, which are flooded in waves: within a wave a tile starts from the points
that were matched before it, in and around the tile, and writes only its own. So tiles run on any
number of threads, in any order, with the same result.
"""

import heapq
from functools import partial

import numpy as np
from numpy.typing import NDArray

from dic.core.jit import kernel, parallel_map
from dic.field.fit import fit_each
from dic.field.outcome import Fits, Outcome, is_measured
from dic.field.subset import Pair, Subset
from dic.field.warp import recentre

_TILE = 32  # points; at the usual step, its pixels in both images fit a core's cache
_UNMATCHED = -1


def flood(pair: Pair, fits: Fits, seeds: list[tuple[int, int]], *, size: int, order: int) -> None:
    """Fit every point of the grid `fits` that a chain of good fits joins to one of the `seeds`."""
    waves = np.full(fits.shape, _UNMATCHED, np.int32)  # the wave that matched each point
    woken: set[tuple[int, int]] = set()
    for row, col in seeds:
        waves[row, col] = 0
        woken |= _tiles_around(row // _TILE, col // _TILE)

    def flood_tile(tile: tuple[int, int], wave: int) -> int:
        top, left = tile[0] * _TILE, tile[1] * _TILE
        return _flood_tile(Subset.of(size, order), pair, fits, waves, wave, top, left)

    wave = 0
    while woken:
        wave += 1
        tiles = [(i, j) for i, j in sorted(woken) if _holds_work(fits, i, j)]
        gains = parallel_map(partial(flood_tile, wave=wave), tiles)
        woken = set()
        for tile, gain in zip(tiles, gains, strict=True):
            if gain:
                woken |= _tiles_around(*tile) - {tile}


def _tiles_around(i: int, j: int) -> set[tuple[int, int]]:
    return {(i, j), (i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)}


def _holds_work(fits: Fits, i: int, j: int) -> bool:
    outcomes = fits["outcome"][i * _TILE : (i + 1) * _TILE, j * _TILE : (j + 1) * _TILE]
    return min(i, j) >= 0 and bool((outcomes > Outcome.ONE_SIDED).any())


@kernel
def _flood_tile(
    subset: Subset, pair: Pair, fits: Fits, waves: NDArray[np.int32], wave: int, top: int, left: int
) -> int:
    """Flood one tile from the last wave's points. Returns how many points it gained."""
    rows, cols = fits.shape
    bottom, right = min(top + _TILE, rows), min(left + _TILE, cols)
    queue = [
        (-fits[row, col]["zncc"], row, col)
        for row in range(max(top - 1, 0), min(bottom + 1, rows))
        for col in range(max(left - 1, 0), min(right + 1, cols))
        if waves[row, col] == wave - 1
    ]
    heapq.heapify(queue)
    gained = 0
    while queue:
        _, row, col = heapq.heappop(queue)
        for i, j in (row, col - 1), (row, col + 1), (row - 1, col), (row + 1, col):
            if not (top <= i < bottom and left <= j < right):
                continue
            leader, fit = fits[row, col], fits[i, j]
            if is_measured(fit) or fit["outcome"] == Outcome.MASKED.value:
                continue
            recentre(leader["warp"], fit["x"] - leader["x"], fit["y"] - leader["y"], fit["warp"])
            fit_each(subset, pair, fits[i, j : j + 1])
            if is_measured(fit):
                waves[i, j] = wave
                heapq.heappush(queue, (-fit["zncc"], i, j))
                gained += 1
    return gained
