"""From the shares of one test truck on a few paths to each girder's factors for design lanes."""

import numpy as np
from numpy.typing import ArrayLike

from rating.aashto.lanes import LANE_WIDTH_M, Placement, Roadway, presence, worst_lanes
from rating.arrays import Floats
from rating.bridge import Bridge
from rating.constants import FT_M
from rating.errors import RatingError
from rating.evidence import MeasuredFactor

ON_GIRDER_M = 0.15  # a path this near a girder stands for a load on it
_REACH_M = 0.35  # how far a share is extrapolated: a truck's play in its lane, and a little
_WIDEST_GAP_M = LANE_WIDTH_M + 2 * FT_M  # paths further apart are not in adjacent lanes
_HALF_GAUGE_M = 3 * FT_M
_SETTLED = 1.05  # the most that a factor's upper bound may exceed its lower one


def superpose(
    bridge: Bridge,
    station_m: float,
    offsets_m: ArrayLike,
    shares: ArrayLike,
    sigma: ArrayLike = 0.0,
    *,
    reciprocity: bool = False,
    weights: ArrayLike | None = None,
) -> tuple[MeasuredFactor, ...]:
    """Each girder's one-lane and multi-lane factor at a station, where the paths settle them.

    Parameters
    ----------
    offsets_m : (paths,) array_like
        The truck's centreline on each path, from the left edge of the deck.
    shares, sigma : (paths, girders) array_like
        Each girder's share of the truck, and its standard uncertainty. Paths are independent.
    reciprocity : bool
        Estimate the factors of a girder that the paths leave open from a path that runs on it.
    weights : (girders,) array_like, optional
        What turned deflections into shares, if not the composite stiffness.

    Notes
    -----
    A share is linear between the paths. A factor is None unless paths cover the places where
    its trucks do most harm, so that no untested position could be worse.
    """
    offsets = np.atleast_1d(np.asarray(offsets_m, dtype=np.float64))
    table = np.atleast_2d(np.asarray(shares, dtype=np.float64))
    count = len(bridge.girders)
    if table.shape != (offsets.size, count) or not np.isfinite([*table.flat, *offsets]).all():
        raise RatingError(f"shares should hold a number for each of {count} girders on each path.")
    spread = np.broadcast_to(np.asarray(sigma, dtype=np.float64), table.shape)
    if weights is None:
        weights = [bridge.stiffness(girder + 1, station_m).ei_knm2 for girder in range(count)]
    weight = np.asarray(weights, dtype=np.float64)
    lines = np.array(bridge.girder_offsets_m)

    factors = []
    for index, line in enumerate(lines):
        one, multi, seen = _settle(bridge, line, offsets, table[:, index], spread[:, index])
        path = np.abs(offsets - line).argmin()
        is_open = one is None or (multi is None and bridge.roadway.lanes > 1)
        on_girder = abs(offsets[path] - line) <= ON_GIRDER_M + 1e-9
        estimate = bool(reciprocity and is_open and on_girder)
        if estimate:
            # Girder j's deflection under a load on this one is this one's under a load on j.
            scale = weight[index] / weight
            one, multi, _ = _settle(bridge, line, lines, table[path] * scale, spread[path] * scale)
        (one_lane, sigma_one), (multi_lane, sigma_multi) = (f or (None, None) for f in (one, multi))
        factors.append(
            MeasuredFactor(
                index + 1,
                station_m,
                one_lane,
                multi_lane,
                sigma_one,
                sigma_multi,
                estimate=estimate and (one or multi) is not None,
                at_least=seen if seen > 0 else None,
                path_gap_m=bridge.girder_spacing_m if estimate else _gap_m(offsets, line),
            )
        )
    return tuple(factors)


Settled = tuple[float, float] | None  # a factor and its standard uncertainty


def _settle(
    bridge: Bridge, line_m: float, offsets: Floats, shares: Floats, sigma: Floats
) -> tuple[Settled, Settled, float]:
    """One girder's one-lane and multi-lane factor, and the most that the paths show for sure."""
    roadway = bridge.roadway
    knots, mix = _share_line(offsets, roadway)
    along = mix @ shares
    if knots.size < 2:
        return None, None, presence(1) * float(along[0])

    def measure(placement: Placement) -> Settled:
        if placement.factor <= 0:
            return None
        pull = [np.interp(placement.centres_m, knots, column).sum() for column in mix.T]
        return placement.factor, presence(placement.lanes) * float(np.linalg.norm(pull * sigma))

    # Beyond the outer paths a share is held level. That overstates it where it is falling away, so
    # these placements bound the truth from above. Those kept within the paths bound it from below.
    upper = worst_lanes(knots, along, roadway)
    fenced = np.concatenate([knots[:1] - 1e-5, knots, knots[-1:] + 1e-5])
    within = worst_lanes(fenced, np.pad(along, 1, constant_values=-1e3), roadway)
    lower = [p.factor if _close_paths(p.centres_m, knots) else 0.0 for p in within]
    seen = max(presence(1) * float(shares.max()), *lower)

    nearest = float(np.clip(line_m, *roadway.truck_range_m))
    if not knots[0] - 1e-6 <= nearest <= knots[-1] + 1e-6 or _rises_outward(knots, along, roadway):
        return None, None, seen
    near = np.abs(offsets - nearest).min() <= max(bridge.girder_spacing_m / 2, _HALF_GAUGE_M) + 1e-6
    one = measure(upper[0]) if near else None
    several = max(upper[1:], key=lambda placement: placement.factor, default=None)
    if not several or not _close_paths((nearest, *several.centres_m), knots):
        return one, None, seen
    return one, measure(several) if several.factor <= _SETTLED * max(lower[1:]) else None, seen


def _gap_m(offsets: Floats, line_m: float) -> float | None:
    """The widest gap between paths that a girder stands in, or at the edge of."""
    paths = np.unique(offsets)
    beside = (paths[:-1] - ON_GIRDER_M <= line_m) & (line_m <= paths[1:] + ON_GIRDER_M)
    return float(np.diff(paths)[beside].max()) if beside.any() else None


def _rises_outward(knots: Floats, shares: Floats, roadway: Roadway) -> bool:
    """Whether a large share is still growing where the paths stop short of a curb."""
    left, right = roadway.truck_range_m
    short = ((0, 1, knots[0] > left + 1e-6), (-1, -2, knots[-1] < right - 1e-6))
    return any(
        is_short and shares[end] > max(shares[inner], shares.max() / 2)
        for end, inner, is_short in short
    )


def _share_line(offsets: Floats, roadway: Roadway) -> tuple[Floats, Floats]:
    """Rising offsets, and the (offsets, paths) matrix that gives a girder's share at them.

    Paths at one offset are averaged, and the outer ones are extrapolated a little to the curbs.
    """
    knots, group = np.unique(np.round(offsets, 6), return_inverse=True)
    mix = (group == np.arange(knots.size)[:, None]) / np.bincount(group)[:, None]
    if knots[-1] - knots[0] < 2 * _REACH_M:
        return knots[:1], mix.mean(axis=0, keepdims=True)
    rows = dict(zip(knots.tolist(), mix, strict=True))
    for end, outward, limit in zip((0, -1), (-1, 1), roadway.truck_range_m, strict=True):
        reach = min(_REACH_M, outward * (limit - knots[end]))
        # A slope between two nearly equal offsets would be mostly noise.
        apart = np.abs(knots - knots[end])
        inner = np.where(apart >= 2 * _REACH_M, apart, np.inf).argmin()
        if reach > 0:
            slope = (mix[end] - mix[inner]) / apart[inner]
            rows[knots[end] + outward * reach] = mix[end] + reach * slope
    return np.array(sorted(rows)), np.array([rows[knot] for knot in sorted(rows)])


def _close_paths(centres_m: tuple[float, ...], knots: Floats) -> bool:
    """Whether no truck stands in a gap between paths that is too wide to bridge with a line."""
    centres, wide = np.array(centres_m)[:, None], np.diff(knots) > _WIDEST_GAP_M
    return not np.any(wide & (centres > knots[:-1] + 1e-6) & (centres < knots[1:] - 1e-6))
