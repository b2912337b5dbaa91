"""Fatigue life of a steel detail, by the 1990 AASHTO guide as Soto Fuentes 2011 applies it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, NamedTuple

from rating.assessments.cycles import Cycles
from rating.constants import KSI_MPA, STEEL_MODULUS_MPA
from rating.errors import RatingError, require_between, require_not_negative, require_positive

Category = Literal["A", "B", "B'", "C", "D", "E", "E'"]

MEAN_OVER_SAFE = 2.0
MIDSPAN_POINT_LOAD = 12.0  # curvature × span² / deflection; a uniform load has 9.6
_LANE_FACTORS = {False: (1.0, 0.85, 0.8), True: (math.nan, 0.6, 0.5, 0.45, 0.45, 0.4)}


class Detail(NamedTuple):
    constant: float  # K, for ksi, cycles a day and years
    threshold_mpa: float  # of constant-amplitude fatigue
    confirmed: bool = False


DETAILS: dict[Category, Detail] = {
    "A": Detail(68, 24 * KSI_MPA),
    "B": Detail(33, 16 * KSI_MPA),
    "B'": Detail(17, 12 * KSI_MPA),
    "C": Detail(12, 10 * KSI_MPA, confirmed=True),
    "D": Detail(6.0, 7 * KSI_MPA),
    "E": Detail(2.9, 4.5 * KSI_MPA),
    "E'": Detail(1.1, 2.6 * KSI_MPA),
}


def strain_per_deflection(*, span_m: float, fibre_mm: float) -> float:
    """Microstrain per mm at the middle of a prismatic simple span, `fibre_mm` from its axis."""
    require_positive(span_m=span_m, fibre_mm=fibre_mm)
    return MIDSPAN_POINT_LOAD * fibre_mm / span_m**2


def hot_spot_factor(gauge_nodes_mpa: Sequence[float], *, toe_mpa: float) -> float:
    """Stress at the weld toe over the mean along the gauge, from one linear analysis."""
    gauge = fmean(gauge_nodes_mpa)
    if not (gauge * toe_mpa > 0 and abs(gauge) > 1e-9 * abs(toe_mpa)):
        text = "{} should have a mean, not zero, of the sign of {}."
        raise RatingError.naming(text, "gauge_nodes_mpa", "toe_mpa")
    return toe_mpa / gauge


def stress_mpa(
    strain_ue: float, *, factor: float = 1.0, modulus_mpa: float = STEEL_MODULUS_MPA
) -> float:
    """The elastic stress at the detail, for a strain at the gauge and a hot-spot factor."""
    require_positive(factor=factor, modulus_mpa=modulus_mpa)
    return factor * modulus_mpa * strain_ue / 1e6


def effective_range_ue(cycles: Cycles) -> float:
    """The one range that, repeated as often, does the same damage by Miner's rule."""
    if not cycles.total:
        raise RatingError("No cycle reaches cutoff_ue, so there is no effective stress range.")
    return math.cbrt(cycles.damage / cycles.total)


def lane_factor(lanes: int, *, two_way: bool) -> float:
    """The share of all trucks that use the busiest lane."""
    require_between(1 + two_way, 100, lanes=lanes)
    factors = _LANE_FACTORS[two_way]
    return factors[min(lanes, len(factors)) - 1]


@dataclass(frozen=True, slots=True, kw_only=True)
class Traffic:
    """Cycles a day at the detail, which have grown by the fraction `growth` in each year."""

    per_day: float  # now
    age_years: float
    growth: float = 0.0

    def __post_init__(self) -> None:
        require_positive(per_day=self.per_day)
        require_between(0, 500, age_years=self.age_years)
        require_between(-0.5, 1, growth=self.growth)

    @property
    def yearly_per_day(self) -> list[float]:
        """The rate in each year of service, from this one back to the first."""
        years = max(round(self.age_years), 1)
        return [self.per_day / (1 + self.growth) ** year for year in range(years)]

    @property
    def lifetime_per_day(self) -> float:
        return fmean(self.yearly_per_day)


def daily_rate(cycles: float, *, days: float) -> float:
    """Cycles a day, over the time that was really recorded."""
    require_not_negative(cycles=cycles)
    require_positive(days=days)
    return cycles / days


@dataclass(frozen=True, slots=True)
class Life:
    """The mean life until a crack appears, in years from the opening of the bridge."""

    total_years: float  # at the mean traffic so far
    remaining_years: float  # negative if it is exhausted
    growing_years: float  # the total if traffic keeps growing; infinite if it dies away first


def life(
    range_mpa: float, traffic: Traffic, *, category: Category, reliability_factor: float = 1.0
) -> Life:
    """The life under an effective stress range. However small that is, the life is finite."""
    require_positive(range_mpa=range_mpa, reliability_factor=reliability_factor)
    cubed = (reliability_factor * range_mpa / KSI_MPA) ** 3
    total = MEAN_OVER_SAFE * DETAILS[category].constant * 1e6 / (traffic.lifetime_per_day * cubed)
    grown = traffic.growth * total * traffic.lifetime_per_day / traffic.yearly_per_day[-1]
    if not traffic.growth:
        growing = total
    else:
        growing = math.log1p(grown) / math.log1p(traffic.growth) if grown > -1 else math.inf
    return Life(total, total - traffic.age_years, growing)
