"""Design lanes, multiple presence, and the worst way to load them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rating.arrays import Floats
from rating.constants import FT_M

LANE_WIDTH_M = 12 * FT_M
TRUCK_WIDTH_M = 10 * FT_M  # wheels 6 ft apart, each 2 ft clear of a curb or a lane's edge
LRFD_PRESENCE = (1.2, 1.0, 0.85, 0.65)
STANDARD_PRESENCE = (1.0, 1.0, 0.9, 0.75)


@dataclass(frozen=True, slots=True)
class Roadway:
    """The faces of the curbs, from the left edge of the deck."""

    left_m: float
    right_m: float
    stated_lanes: int | None = None

    @property
    def width_m(self) -> float:
        return self.right_m - self.left_m

    @property
    def lanes(self) -> int:
        """The number of design lanes (LRFD 3.6.1.1.1)."""
        width = self.width_m + 1e-3  # a width in feet survives being rounded to millimetres
        by_width = max(math.floor(width / LANE_WIDTH_M), 2 if width >= 2 * TRUCK_WIDTH_M else 1)
        return self.stated_lanes or by_width

    @property
    def lane_width_m(self) -> float:
        return min(LANE_WIDTH_M, self.width_m / self.lanes)

    @property
    def truck_range_m(self) -> tuple[float, float]:
        """The leftmost and the rightmost centreline of a truck."""
        margin = min(TRUCK_WIDTH_M, self.lane_width_m) / 2
        return self.left_m + margin, self.right_m - margin


@dataclass(frozen=True, slots=True)
class Placement:
    """Trucks in adjacent lanes, and the share that they put on a girder with presence applied."""

    lanes: int
    centres_m: tuple[float, ...]
    factor: float


def presence(lanes: int, factors: tuple[float, ...] = LRFD_PRESENCE) -> float:
    """The multiple presence factor for a number of loaded lanes (LRFD 3.6.1.1.2)."""
    return factors[min(lanes, len(factors)) - 1]


def worst_lanes(offsets_m: ArrayLike, shares: ArrayLike, roadway: Roadway) -> tuple[Placement, ...]:
    """The worst placement of one, two and more adjacent lanes between the curbs.

    Parameters
    ----------
    offsets_m : (n,) array_like
        Rising centrelines of one truck, from the left edge of the deck.
    shares : (n,) array_like
        What that truck puts on the girder: linear between the offsets, and level beyond them.
    """
    offsets = np.asarray(offsets_m, dtype=np.float64)
    placements = []
    for lanes in range(1, roadway.lanes + 1):
        centres = _candidates(offsets, roadway, lanes)
        each = np.interp(centres, offsets, np.asarray(shares, dtype=np.float64))
        totals = each.max(axis=2).sum(axis=1)
        best = totals.argmax()
        chosen = centres[best, np.arange(lanes), each[best].argmax(axis=1)]
        factor = presence(lanes) * float(totals[best])
        placements.append(Placement(lanes, tuple(chosen.tolist()), factor))
    return tuple(placements)


def lane_factors(offsets_m: ArrayLike, shares: ArrayLike, roadway: Roadway) -> Floats:
    """The factors of `worst_lanes` for many lines at once: (..., n) shares give (..., lanes)."""
    offsets = np.asarray(offsets_m, dtype=np.float64)
    factors = []
    for lanes in range(1, roadway.lanes + 1):
        centres = _candidates(offsets, roadway, lanes)
        distinct, index = np.unique(centres, return_inverse=True)
        weights = np.array([np.interp(distinct, offsets, unit) for unit in np.eye(offsets.size)])
        each = (np.asarray(shares, dtype=np.float64) @ weights)[..., index.reshape(centres.shape)]
        factors.append(presence(lanes) * each.max(axis=-1).sum(axis=-1).max(axis=-1))
    return np.stack(factors, axis=-1)


def _candidates(offsets_m: Floats, roadway: Roadway, lanes: int) -> Floats:
    """Truck centres, as (placements, lanes, choices), among which the worst must be.

    A share that is linear in pieces peaks at an offset or at the end of a truck's play in its
    lane. So only those placements matter in which such an end meets an offset or a curb.
    """
    width = roadway.lane_width_m
    play = max(width - TRUCK_WIDTH_M, 0.0)
    leftmost = width * np.arange(lanes) + (width - play) / 2
    meetings = (offsets_m[:, None] - np.concatenate([leftmost, leftmost + play])).ravel()
    last = max(roadway.right_m - lanes * width, roadway.left_m)
    starts = np.unique(np.clip([roadway.left_m, last, *meetings], roadway.left_m, last))
    low = (starts[:, None] + leftmost)[..., None]
    first = np.searchsorted(offsets_m, low)
    most_inside = (np.searchsorted(offsets_m, low + play) - first).max()
    inside = offsets_m.take(first + np.arange(most_inside), mode="clip")
    return np.concatenate([low, low + play, np.clip(inside, low, low + play)], axis=-1)
