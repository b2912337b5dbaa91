"""Proof tests: the load to aim for, and what the steps show (Lichtenstein 1993, chapter 3).

Effects are those of one lane, all in one unit.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rating.arrays import Floats
from rating.assessments.effects import LaneEffect
from rating.assessments.reliability import Statistics, after_proof, hs20_statistics, margin
from rating.errors import RatingError, require_not_negative, require_positive

BASE_FACTOR = 1.4
USUAL_FACTORS = (1.3, 2.2)
_DISTRESS = 1.12  # takes back the reserve that a bridge is otherwise assumed to have
_TWO_YEAR_BIAS = 1.65
_JUDGED_FROM = 0.25  # of the most that any target moves. Ratios of less are mostly noise.


def proof_factor(
    *,
    base: float = BASE_FACTOR,
    one_lane: bool = False,
    infrequent_inspection: bool = False,
    nonredundant: bool = False,
    distress: bool = False,
) -> float:
    """X_p. `distress` raises it for the rating alone: it never calls for more load."""
    require_positive(base=base)
    added = 0.15 * one_lane + 0.10 * infrequent_inspection + 0.10 * nonredundant
    return base * (1 + added) * (_DISTRESS if distress else 1.0)


def target_effect(live: LaneEffect, *, factor: float) -> float:
    """The effect that proves an operating rating of 1."""
    require_positive(factor=factor, live=live.static)
    return factor * live.total


def proof_rating(proved: float, live: LaneEffect, *, factor: float) -> float:
    """The operating rating factor, from the largest live-load effect that was really carried."""
    require_positive(proved=proved)
    return proved / target_effect(live, factor=factor)


def proof_statistics(*, one_lane: bool = False, distress: bool = False) -> Statistics:
    """Those from which X_p was derived: HS20 traffic, and two years between inspections."""
    return after_proof(hs20_statistics(_TWO_YEAR_BIAS, one_lane=one_lane), distress=distress)


def proof_index(proved: float, *, dead: float, live: float, statistics: Statistics) -> float:
    """The reliability index of a member that has carried `proved` on top of its dead load."""
    require_positive(proved=proved)
    require_not_negative(dead=dead)
    return margin(proved + dead, dead=dead, live=live, statistics=statistics).index


def factor_for_index(
    index: float, live: LaneEffect, *, dead: float, statistics: Statistics
) -> float:
    """The X_p that proves a reliability index."""
    require_not_negative(dead=dead)
    load = margin(dead, dead=dead, live=live.static, statistics=statistics)
    strength = (load.mean_load + index * load.sigma_load) / statistics.resistance_bias
    return (strength - dead) / live.total


@dataclass(frozen=True, slots=True, eq=False)
class Steps:
    """A proof test, step by step. The arrays but `effect` are (steps, targets)."""

    effect: Floats
    deflection_mm: Floats  # from the first step, if that is unloaded
    flexibility: Floats  # (targets,): deflection per effect at the first load
    nonlinearity_percent: Floats  # beyond that straight line, at each load that is a new high
    residual_percent: Floats  # of the largest deflection so far, at each unloaded step

    def proved(self, *, stop: int | None = None) -> float:
        """The largest effect up to and including step `stop` under which anything was measured."""
        watched = np.where(np.isfinite(self.deflection_mm).any(axis=1), self.effect, 0.0)
        return float(watched[: None if stop is None else stop + 1].max())


def read_steps(effect: ArrayLike, deflection_mm: ArrayLike) -> Steps:
    """Non-linearity and residual of (steps, targets) deflections. An effect of 0 is unloaded.

    Either sign of deflection will do, and NaN is a reading that was lost.
    """
    load, moved = np.asarray(effect, np.float64), np.asarray(deflection_mm, np.float64)
    if moved.ndim != 2 or load.shape != moved.shape[:1]:
        raise RatingError("deflection_mm should have a row for each step's effect.")
    if not (np.isfinite(load).all() and (load >= 0).all() and load.any()):
        raise RatingError("Every step's load should be 0 or more, and one at least above 0.")
    if not load[0]:
        moved = moved - moved[0]
    loaded = (load > 0)[:, None] & np.isfinite(moved)
    peak = np.maximum.accumulate(np.where(loaded, np.abs(moved), 0.0))
    if not peak.any():
        raise RatingError("No deflection was measured under any load. Check the readings.")
    judged = peak[-1] >= _JUDGED_FROM * peak.max()
    first = loaded.argmax(axis=0)
    rising = (load >= np.maximum.accumulate(load))[:, None] & loaded & judged
    with np.errstate(divide="ignore", invalid="ignore"):
        flexibility = moved[first, np.arange(first.size)] / load[first]
        beyond = np.where(rising, moved / (flexibility * load[:, None]) - 1, np.nan)
        left = np.where((load == 0)[:, None] & (peak > 0) & judged, np.abs(moved) / peak, np.nan)
    beyond[first, np.arange(first.size)] = np.nan  # the line runs through it by definition
    return Steps(load, moved, flexibility, 100 * beyond, 100 * left)
