"""Fatigue of a steel detail, from measured cycles."""

import math
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np

from loadtest.assessments.counting import Counted, count
from loadtest.assessments.given import Given
from loadtest.base.notes import Note, Phrase
from loadtest.project.assessments.fatigue import Fatigue
from loadtest.results.findings import Chart, Findings, Listing, Series, Value
from rating.assessments import fatigue as method
from rating.assessments.cycles import Cycles

_SWEEP = np.arange(1, 7) / 3  # of the lowest cut-off
_DEFAULT_CUTOFF = 0.25  # of the threshold, at the detail
_ENOUGH_DAYS = 7
_A_TRUCK = 0.5  # of the largest range. Smaller cycles are taken as its ringing, or as cars.


class _Trial(NamedTuple):
    cutoff_ue: float
    factor: float
    cycles: float
    stress_mpa: float
    traffic: method.Traffic | None
    life: method.Life | None
    chosen: bool


def assess(keys: Fatigue, given: Given) -> Findings:
    """Count once, and work out the life at each cut-off and factor."""
    factors, detail = _factors(keys), method.DETAILS[keys.category]
    default = _DEFAULT_CUTOFF * detail.threshold_mpa / _stress(keys, 1.0, max(factors))
    chosen = sorted(set(keys.cutoff_ue or (default,)))
    swept = sorted({*chosen, *(c for c in chosen[0] * _SWEEP if not np.isclose(c, chosen).any())})
    counted = count(keys, given.runs, cutoff_ue=chosen[0], floor_ue=swept[0])
    trucks = _trucks(keys, counted.cycles.above(chosen[0]))
    daily = _daily(keys, counted, trucks)
    trials = [
        _trial(keys, counted.cycles, cutoff, factor, daily, chosen=cutoff in chosen)
        for cutoff in swept
        if cutoff in chosen or (counted.cycles.above(cutoff).total and counted.is_traffic(cutoff))
        for factor in factors
    ]
    picked = [each for each in trials if each.chosen]
    largest = _stress(keys, counted.cycles.above(chosen[0]).ranges_ue[-1], max(factors))
    not_checked = ["crack growth", "corrosion", "distortion or details away from the gauge"]
    if keys.bins and keys.noise_ue is None:
        not_checked.append("noise, drift and spikes, which a histogram hides")
    unconfirmed = [] if detail.confirmed else [f"the constants of category {keys.category}"]
    if picked[0].life:
        unconfirmed.append("that half the mean life is the safe one")
    return Findings(
        f"Fatigue, category {keys.category}" + (f", {keys.column}" if keys.column else ""),
        list(_verdict(keys, picked, largest)),
        list(_values(keys, picked, counted, largest, daily)),
        [Listing("sweep", "Cut-off sweep", [list(_row(each)) for each in trials])],
        [_spectrum(counted.cycles, swept[0], chosen[0]), _sweep(trials, keys.age_years)],
        [*counted.notes, *_notes(keys, counted, picked[0], trucks)],
        not_checked,
        unconfirmed,
        source="AASHTO's 1990 fatigue guide, as applied by Soto Fuentes 2011; ASTM E1049",
    )


def _factors(keys: Fatigue) -> tuple[float, ...]:
    if keys.toe_mpa is None or not keys.gauge_nodes_mpa:
        return keys.hot_spot_factor or (1.0,)
    return (method.hot_spot_factor(keys.gauge_nodes_mpa, toe_mpa=keys.toe_mpa),)


def _stress(keys: Fatigue, strain_ue: float, factor: float) -> float:
    return method.stress_mpa(strain_ue, factor=factor, modulus_mpa=keys.modulus_mpa)


def _trucks(keys: Fatigue, kept: Cycles) -> float:
    """How many crossed in the record."""
    if keys.cycles_per_truck:
        return kept.total / keys.cycles_per_truck
    large = kept.counts[kept.ranges_ue >= _A_TRUCK * kept.ranges_ue[-1]]
    return keys.trucks or float(large.sum())


def _daily(keys: Fatigue, counted: Counted, trucks: float) -> float:
    """The cycles a day for each one in the record, or NaN if the traffic is unknown."""
    if keys.adtt and keys.lanes is not None:
        return keys.adtt * method.lane_factor(keys.lanes, two_way=keys.two_way) / trucks
    days = keys.days or (counted.days if counted.days > 0.95 else None)  # hours show no rate
    return keys.lane_factor * method.daily_rate(1, days=days) if days else math.nan


def _trial(
    keys: Fatigue, cycles: Cycles, cutoff_ue: float, factor: float, daily: float, *, chosen: bool
) -> _Trial:
    kept = cycles.above(cutoff_ue)
    stress = _stress(keys, method.effective_range_ue(kept), factor)
    per_day, traffic, life = daily * kept.total, None, None
    if per_day > 0 and keys.age_years is not None:
        growth = keys.growth_percent / 100
        traffic = method.Traffic(per_day=per_day, age_years=keys.age_years, growth=growth)
        life = method.life(
            stress, traffic, category=keys.category, reliability_factor=keys.reliability_factor
        )
    return _Trial(cutoff_ue, factor, kept.total, stress, traffic, life, chosen)


def _values(
    keys: Fatigue, picked: list[_Trial], counted: Counted, largest: float, daily: float
) -> Iterator[Value]:
    first, total = picked[0], _mean(picked, "total_years")
    yield Value("recorded_days", "Days recorded", keys.days or counted.days, 4)
    yield Value("noise_ue", "Noise", counted.noise_ue, 1)
    yield Value("cutoff_ue", "Cut-off", first.cutoff_ue, 1)
    yield Value("cycles", "Cycles above it", first.cycles, 1)
    yield Value("effective_stress_mpa", "Effective stress range", first.stress_mpa, 1)
    yield Value("largest_stress_mpa", "Largest stress range", largest, 1)
    yield Value("threshold_mpa", "Threshold", method.DETAILS[keys.category].threshold_mpa, 1)
    yield Value("cycles_per_day", "Cycles a day now", daily * first.cycles)
    yield Value("life_years", "Mean life (years)", total, 1)
    remaining, growing = _mean(picked, "remaining_years"), _mean(picked, "growing_years")
    yield Value("remaining_life_years", "Remaining (years)", remaining, 1)
    yield Value("exhausted", "Exhausted", None if math.isnan(total) else remaining <= 0)
    yield Value("safe_life_years", "Safe life (years)", total / method.MEAN_OVER_SAFE, 1)
    yield Value("growing_life_years", "Mean life with steady growth (years)", growing, 1)


def _verdict(keys: Fatigue, picked: list[_Trial], largest_mpa: float) -> Iterator[str]:
    lives = [each.life.total_years for each in picked if each.life]
    if lives:
        left = _mean(picked, "remaining_years")
        rest = f"{left:,.1f} remain" if left > 0 else "it is exhausted: inspect for cracks"
        yield f"The mean life is {fmean(lives):,.1f} years, and {rest}."
        if len(lives) > 1:
            spread = f"{min(lives):,.1f} to {max(lives):,.1f} years"
            yield f"That is the mean of {len(lives)} choices, which give {spread}."
    else:
        yield Phrase("The effective stress range is {s_mpa:.1f}.", s_mpa=picked[0].stress_mpa)
        yield "A life needs the age, and the traffic: a day's record, days, or adtt with lanes."
    if largest_mpa > method.DETAILS[keys.category].threshold_mpa:
        yield "The largest range exceeds the threshold."
    else:
        yield "No range reached the threshold. That proves no infinite life: a rare truck may."


def _notes(keys: Fatigue, counted: Counted, first: _Trial, trucks: float) -> Iterator[Note]:
    days = keys.days or counted.days
    if first.life and not keys.adtt and days < _ENOUGH_DAYS:
        text = f"The traffic is that of {24 * days:.3g} hours. Record 7 to 14 days."
        yield Note("few-days", text)
    if first.life and keys.adtt:
        text = f"The record is taken as that of {trucks:.3g} truck(s), which must be typical."
        if not (keys.trucks or keys.cycles_per_truck):
            text += " That counts the cycles of half the largest or more. If wrong, state trucks."
        yield Note("trucks-assumed", text)
    if keys.gauge_nodes_mpa and min(keys.gauge_nodes_mpa) < 0 < max(keys.gauge_nodes_mpa):
        text = "The stress changes sign along the gauge, so the hot-spot factor is unreliable."
        yield Note("hot-spot-unreliable", text)
    if 0 < abs(keys.growth_percent) < 0.2:
        text = f"The growth is {keys.growth_percent:g} % a year. For 4 %, give 4 and not 0.04."
        yield Note("growth-small", text)


def _mean(trials: list[_Trial], name: str) -> float:
    return fmean(getattr(each.life, name) if each.life else math.nan for each in trials)


def _row(each: _Trial) -> Iterator[Value]:
    per_day = each.traffic.lifetime_per_day if each.traffic else None
    yield Value("cutoff_ue", "Cut-off", each.cutoff_ue, 1)
    yield Value("hot_spot_factor", "Factor", each.factor, 2)
    yield Value("cycles", "Cycles", each.cycles, 1)
    yield Value("effective_stress_mpa", "Stress range", each.stress_mpa, 1)
    yield Value("lifetime_per_day", "Mean a day", per_day)
    yield Value("life_years", "Life (years)", each.life.total_years if each.life else None, 1)
    yield Value("chosen", "Chosen", each.chosen)


def _spectrum(cycles: Cycles, floor_ue: float, cutoff_ue: float) -> Chart:
    kept = cycles.above(floor_ue)
    reaching = np.cumsum(kept.counts[::-1])[::-1]
    at = np.unique(np.searchsorted(kept.least_ue, np.linspace(0, kept.least_ue[-1], 300)))
    series = (
        Series("Counted", [floor_ue, *kept.least_ue[at]], [*reaching[at], reaching[-1]], "steps"),
        Series("Cut-off", [cutoff_ue] * 2, [reaching[-1], reaching[0]], "guide"),
    )
    x, y = Value("range_ue", "Range at the gauge"), Value("cycles", "Cycles that reach it")
    return Chart("Cycles counted", x, y, series, log_y=True)


def _sweep(trials: list[_Trial], age_years: float | None) -> Chart:
    series = []
    for factor in dict.fromkeys(each.factor for each in trials):
        own = [each for each in trials if each.factor == factor]
        y = [each.life.total_years if each.life else each.stress_mpa for each in own]
        series.append(Series(f"Factor {factor:.4g}", [e.cutoff_ue for e in own], y, "joined"))
    if trials[0].life and age_years is not None:
        ends = trials[0].cutoff_ue, trials[-1].cutoff_ue
        series.append(Series("Age", ends, [age_years] * 2, "guide"))
    cutoff, _, _, stress, _, life, _ = _row(trials[0])
    return Chart("Cut-off sweep", cutoff, life if life.known else stress, series)
