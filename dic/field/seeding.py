"""Match a whole grid with no seed given: search at a few points, flood, and repeat on the rest.

The first round searches at four points, and their floods usually fill the grid. Later rounds divide
what is left into ever smaller cells and search in each, so that parts cut off by a mask, a crack or
a blank area get seeds of their own.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from dic.core.jit import parallel_map
from dic.field.features import feature_motions
from dic.field.fit import fit_each
from dic.field.flood import flood
from dic.field.grid import Grid
from dic.field.outcome import Fit, Fits, Outcome, measured
from dic.field.search import search
from dic.field.subset import Pair, Subset

Index: TypeAlias = tuple[int, int]  # row and column in the grid

_RADIUS_PX = 96
_SEEDS_PER_MOTION = 3


def match_grid(pair: Pair, grid: Grid, earlier: Fits | None, *, search_px: int | None) -> Fits:
    """Fit every point that can be found. `earlier` is the last image's result, as a guide."""
    return _Matcher(pair, grid, earlier, search_px).run()


class _Matcher:
    def __init__(self, pair: Pair, grid: Grid, earlier: Fits | None, search_px: int | None) -> None:
        self._pair, self._grid, self._search_px = pair, grid, search_px
        self._fits = grid.blank_fits()
        self._from_earlier = None if earlier is None else _nearest_measured(earlier)
        on_specimen = self._fits["outcome"] != Outcome.MASKED
        _, self._parts = cv2.connectedComponents(on_specimen.view(np.uint8), connectivity=4)
        self._searched = np.zeros(self._fits.shape, np.bool_)
        self._reach = grid.subset // grid.step  # a search speaks for the points this near

    def run(self) -> Fits:
        features_left = self._search_px is None
        cell = max(self._fits.shape)
        while (unmatched := (self._fits["outcome"] == Outcome.NO_MATCH) & ~self._searched).any():
            cell = max(-(-cell // 2), 2 * self._reach + 1)
            points = list(_deepest_in_cells(unmatched, cell))
            from_neighbour = _nearest_measured(self._fits)
            self._seed([(point, self._guesses(point, from_neighbour)) for point in points])
            if features_left and any(map(self._is_stranded, points)):
                self._seed_from_features()
                features_left = False
        return self._fits

    def _guesses(self, point: Index, from_neighbour: Callable[[Index], Fit] | None) -> list[Fit]:
        """Where to look: with the nearest matched point, where it last was, and where it began."""
        at_rest = self._fits[point].copy()
        at_rest["warp"] = 0
        guides = [self._from_earlier(point)] if self._from_earlier else []
        if self._search_px is not None:
            return [_extrapolate(guides[0], at_rest) if guides else at_rest]
        if from_neighbour:
            neighbour = from_neighbour(point)
            if self._leaves_frame_with(point, neighbour):
                return []
            guides.insert(0, neighbour)
        guesses: list[Fit] = []
        for guess in [*(_extrapolate(guide, at_rest) for guide in guides), at_rest]:
            if not any(_same_search(guess, other) for other in guesses):
                guesses.append(guess)
        return guesses

    def _leaves_frame_with(self, point: Index, neighbour: Fit) -> bool:
        grid, guess = self._grid, _extrapolate(neighbour, self._fits[point])
        home = (
            np.searchsorted(grid.y_px, neighbour["y"]),
            np.searchsorted(grid.x_px, neighbour["x"]),
        )
        x, y = guess["warp"][0] + [guess["x"], guess["y"]]
        in_frame = 0 <= x < self._pair.deformed.width and 0 <= y < self._pair.deformed.height
        return not in_frame and bool(self._parts[home] == self._parts[point])

    def _seed(self, hints: list[tuple[Index, list[Fit]]]) -> None:
        """Search at each point from each of its guesses in turn, and flood from those found."""
        seeds = []
        for (point, _), fit in zip(hints, parallel_map(self._find, hints), strict=True):
            near = self._around(point, self._reach)
            same_part = self._parts[near] == self._parts[point]
            self._searched[near] |= same_part
            if measured(fit):
                self._fits[point] = fit
                seeds.append(point)
            else:
                outcomes = self._fits["outcome"][near]
                outcomes[same_part & (outcomes == Outcome.NO_MATCH)] = fit["outcome"]
        flood(self._pair, self._grid, self._fits, seeds)

    def _find(self, hint: tuple[Index, list[Fit]]) -> Fit:
        point, guesses = hint
        fit = self._fits[point].copy()
        fit["outcome"] = Outcome.OUT_OF_FRAME  # if there is nowhere to look
        radius_px = self._search_px or _RADIUS_PX
        for guess in guesses:
            fit = search(self._pair, guess, subset=self._grid.subset, radius_px=radius_px)
            if measured(fit):
                own = np.array([fit])  # the search may have used a larger subset and a lower order
                fit_each(Subset.of(self._grid.subset, self._grid.order), self._pair, own)
                return own[0]
            if fit["outcome"] != Outcome.NO_MATCH:
                break
        return fit

    def _is_stranded(self, point: Index) -> bool:
        """Whether a point was not found, and no matched point is near to say where it went."""
        near = self._around(point, self._reach + 1)
        guided = measured(self._fits[near]) & (self._parts[near] == self._parts[point])
        return self._fits["outcome"][point] == Outcome.NO_MATCH and not guided.any()

    def _seed_from_features(self) -> None:
        wanted = self._fits["outcome"] == Outcome.NO_MATCH
        for motion, followers in feature_motions(self._pair, self._grid, wanted):
            unmatched = followers[~measured(self._fits)[tuple(followers.T)]]
            hints = []
            for row, col in np.unique(
                unmatched[:: 1 + len(unmatched) // _SEEDS_PER_MOTION], axis=0
            ):
                guess = self._fits[row, col].copy()
                shift = motion - np.eye(2, 3)
                guess["warp"][:3] = [shift @ [guess["x"], guess["y"], 1], *shift.T[:2]]
                hints.append(((int(row), int(col)), [guess]))
            self._seed(hints)

    @staticmethod
    def _around(point: Index, reach: int) -> tuple[slice, ...]:
        return tuple(slice(max(at - reach, 0), at + reach + 1) for at in point)


def _deepest_in_cells(chosen: NDArray[np.bool_], cell: int) -> Iterator[Index]:
    """In each square cell, the chosen point that is farthest from its edge and from all others."""
    for top, left in product(*(range(0, count, cell) for count in chosen.shape)):
        part = chosen[top : top + cell, left : left + cell]
        if part.any():
            depth = cv2.distanceTransform(np.pad(part, 1).view(np.uint8), cv2.DIST_L2, 3)
            row, col = np.unravel_index(np.argmax(depth), depth.shape)
            yield top + int(row) - 1, left + int(col) - 1


def _nearest_measured(fits: Fits) -> Callable[[Index], Fit] | None:
    """A look-up of the measured point that is nearest to any other, if there is one."""
    missing = ~measured(fits)
    if missing.all():
        return None
    _, nearest = cv2.distanceTransformWithLabels(
        missing.view(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )
    sources = np.flatnonzero(~missing)  # in the order of their labels, which count from 1
    return lambda point: fits.ravel()[sources[nearest[point] - 1]]


def _same_search(one: Fit, other: Fit) -> bool:
    difference = np.abs(one["warp"] - other["warp"])
    return bool(difference[0].max() < _RADIUS_PX / 4 and difference[1:3].max() < 0.02)


def _extrapolate(source: Fit, target: Fit) -> Fit:
    """A copy of `target` that moves as the linear part of `source`'s warp would have it."""
    guess = target.copy()
    guess["warp"][:3], guess["warp"][3:] = source["warp"][:3], 0
    guess["warp"][0] += [target["x"] - source["x"], target["y"] - source["y"]] @ source["warp"][1:3]
    return guess
