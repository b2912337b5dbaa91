"""Strain cycles: counted from a history, or taken from a logger's histogram.

A range is always peak to valley.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import rainflow
from numpy.typing import ArrayLike

from rating.arrays import Floats
from rating.errors import RatingError, require_not_negative

_ROUNDING = 1 - 1e-9  # a range that was converted from another unit still reaches its cut-off


@dataclass(frozen=True, slots=True, eq=False)
class Cycles:
    """Rising ranges, and how many there were of each. Half cycles count 0.5."""

    ranges_ue: Floats
    counts: Floats
    least_ue: Floats  # the lower edge of a bin, or else the range itself

    @property
    def total(self) -> float:
        return float(self.counts.sum())

    @property
    def damage(self) -> float:
        """Σ n range³, to which Miner's sum is proportional."""
        return float(self.counts @ self.ranges_ue**3)

    def above(self, cutoff_ue: float) -> "Cycles":
        """Those at or above a cut-off. A bin is kept only if all of it is."""
        kept = (self.least_ue >= _ROUNDING * cutoff_ue) & (self.counts > 0)
        return Cycles(self.ranges_ue[kept], self.counts[kept], self.least_ue[kept])


def count_cycles(pieces: Iterable[ArrayLike], *, gate_ue: float = 0.0) -> Cycles:
    """Count each unbroken piece of a history by ASTM E1049, leaving out ranges under the gate."""
    require_not_negative(gate_ue=gate_ue)
    gate_ue *= _ROUNDING
    found = (
        (size, count)
        for piece in pieces
        for size, _, count, _, _ in rainflow.extract_cycles(_turning_points(piece, gate_ue))
        if size > 0 and size >= gate_ue
    )
    sizes, counts = np.fromiter(found, np.dtype((np.float64, 2))).T
    ranges, which = np.unique(sizes, return_inverse=True)
    return Cycles(ranges, np.bincount(which, counts).astype(np.float64), ranges)


def _turning_points(history_ue: ArrayLike, gate_ue: float) -> Floats:
    """Peaks and valleys, less most of the small cycles that counting would only discard.

    A range within both of its neighbours is a closed cycle, and taking it out changes no other.
    """
    points = np.asarray(history_ue, np.float64)
    if points.ndim != 1 or points.size < 2 or not np.isfinite(points).all():
        raise RatingError("history_ue needs two samples or more, and no gap. Split it at gaps.")
    points = points[np.append(True, points[1:] != points[:-1])]
    rises = points[1:] > points[:-1]
    if rises.size:
        points = points[np.concatenate([[True], rises[1:] != rises[:-1], [True]])]
    while points.size > 3:
        size = np.abs(np.diff(points))
        inner = size[1:-1]
        closed = 1 + np.flatnonzero((inner < gate_ue) & (inner < size[:-2]) & (inner <= size[2:]))
        if closed.size < 0.02 * points.size:
            break
        points = np.delete(points, np.concatenate([closed, closed + 1]))
    return points


def binned_cycles(from_ue: ArrayLike, to_ue: ArrayLike, counts: ArrayLike) -> Cycles:
    """A histogram of ranges, with each cycle at the middle of its bin."""
    low, high, many = (np.asarray(each, np.float64) for each in (from_ue, to_ue, counts))
    if not low.shape == high.shape == many.shape or not np.isfinite([low, high, many]).all():
        raise RatingError("Each bin needs a number for both of its edges, and for its count.")
    if (low < 0).any() or (high <= low).any() or (low[1:] < _ROUNDING * high[:-1]).any():
        raise RatingError("The bins should rise from 0 or more, and should not overlap.")
    if (many < 0).any():
        raise RatingError("A bin's count should be 0 or more.")
    return Cycles((low + high) / 2, many, low)
