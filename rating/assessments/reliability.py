"""The reliability index of one member, with independent normal resistance and loads."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from rating.errors import RatingError, require_not_negative, require_positive

Level = Literal["inventory", "operating"]

TARGET_INDEX: dict[Level, float] = {"inventory": 3.5, "operating": 2.3}
TWO_LANE_REDUCTION = 0.85  # the heaviest trucks seldom meet
_WORKING_STRESS_FACTORS: dict[Level, float] = {"inventory": 1.82, "operating": 1.33}


@dataclass(frozen=True, slots=True, kw_only=True)
class Statistics:
    """Each bias is mean over nominal, and each `cov` a coefficient of variation."""

    resistance_bias: float
    resistance_cov: float
    dead_bias: float
    dead_cov: float
    live_bias: float
    live_cov: float
    mean_impact: float = 0.0  # of the mean live load; 0 where the nominal one includes it
    impact_cov: float = 0.0

    def __post_init__(self) -> None:
        require_positive(
            resistance_bias=self.resistance_bias, dead_bias=self.dead_bias, live_bias=self.live_bias
        )
        require_not_negative(
            resistance_cov=self.resistance_cov,
            dead_cov=self.dead_cov,
            live_cov=self.live_cov,
            mean_impact=self.mean_impact,
            impact_cov=self.impact_cov,
        )


@dataclass(frozen=True, slots=True)
class Margin:
    """Resistance against load, in the unit in which they were given."""

    mean_resistance: float
    sigma_resistance: float
    mean_load: float
    sigma_load: float

    @property
    def index(self) -> float:
        """How many standard deviations lie between the mean margin and failure."""
        sigma = math.hypot(self.sigma_resistance, self.sigma_load)
        return (self.mean_resistance - self.mean_load) / sigma


def hs20_statistics(live_bias: float, *, one_lane: bool = False) -> Statistics:
    """For an untested girder under static HS20 (Lichtenstein 1993).

    `live_bias` is 1.79 for 75 years of heavy traffic, and 1.65 or 1.50 for two years.
    """
    return Statistics(
        resistance_bias=1.12,
        resistance_cov=0.10,
        dead_bias=1.0,
        dead_cov=0.10,
        live_bias=live_bias * (1.0 if one_lane else TWO_LANE_REDUCTION),
        live_cov=0.18,
        mean_impact=0.10,
        impact_cov=0.80,
    )


def prestressed_statistics(live_bias: float = 1.0) -> Statistics:
    """For a prestressed girder under HL-93 with its dynamic allowance (O'Riordan-Adjah 2017)."""
    return Statistics(
        resistance_bias=1.05,
        resistance_cov=0.075,
        dead_bias=1.05,
        dead_cov=0.10,
        live_bias=live_bias,
        live_cov=0.18,
    )


def after_proof(statistics: Statistics, *, distress: bool = False) -> Statistics:
    """A proof test leaves no doubt about the strength that it showed, or about the dead load."""
    bias = 1.0 if distress else statistics.resistance_bias
    return replace(
        statistics, resistance_bias=bias, resistance_cov=0.0, dead_cov=0.0, live_cov=0.14
    )


def working_stress_strength(total_effect: float, *, level: Level) -> float:
    """The nominal strength of a member that just rates 1 for dead, live and impact together."""
    require_positive(total_effect=total_effect)
    return _WORKING_STRESS_FACTORS[level] * total_effect


def margin(resistance: float, *, dead: float, live: float, statistics: Statistics) -> Margin:
    """The margin between nominal, unfactored effects. A dead load that relieves is negative."""
    require_not_negative(resistance=resistance, dead=abs(dead))
    require_positive(live=live)
    strength, live = statistics.resistance_bias * resistance, statistics.live_bias * live
    dead, impact = statistics.dead_bias * dead, statistics.mean_impact * live
    sigma_load = math.hypot(
        statistics.dead_cov * dead, statistics.live_cov * live, statistics.impact_cov * impact
    )
    sigma_strength = statistics.resistance_cov * strength
    if not sigma_load + sigma_strength:
        raise RatingError("With no scatter at all there is no index. Give some cov above 0.")
    return Margin(strength, sigma_strength, dead + live + impact, sigma_load)


def failure_probability(index: float) -> float:
    """Φ(−β): exact only for a linear limit state in normal variables."""
    return math.erfc(index / math.sqrt(2)) / 2
