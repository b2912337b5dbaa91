"""Fatigue of a steel detail, from measured cycles."""

import math
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from loadtest.assessments.base import Assessment, Given
from loadtest.base.errors import LoadTestError
from loadtest.base.units import System, show
from loadtest.files.toml import RelativePath
from loadtest.results.findings import Chart, Findings, Heading, Listing, Series, Value
from rating.assessments import fatigue as method
from rating.assessments.cycles import Cycles
from rating.constants import STEEL_MODULUS_MPA

if TYPE_CHECKING:
    from loadtest.assessments.counting import Counted

_SWEEP = np.arange(1, 7) / 3  # of the lowest cut-off
_DEFAULT_CUTOFF = 0.25  # of the threshold, at the detail
_ENOUGH_DAYS = 7
_A_TRUCK = 0.5  # of the largest range. Smaller cycles are taken as its ringing, or as cars.
_SWEPT = (
    Heading("cutoff_ue", "Cut-off", 1),
    Heading("hot_spot_factor", "Factor", 2),
    Heading("cycles", "Cycles", 1),
    Heading("effective_stress_mpa", "Stress range", 1),
    Heading("lifetime_per_day", "Mean a day"),
    Heading("life_years", "Life (years)", 1),
    Heading("chosen", "Chosen"),
)

Positive = PositiveFloat | None


class _Trial(NamedTuple):
    cutoff_ue: float
    factor: float
    cycles: float
    stress_mpa: float
    traffic: method.Traffic | None
    life: method.Life | None
    chosen: bool


class Fatigue(Assessment):
    """Count stress cycles, and estimate when a steel detail will crack.

    The life needs an age, and traffic: a record of a day or more, --days, or --adtt with --lanes.

    Example: dic assess fatigue strain.csv --column flange --category C --cutoff-ue 15
    """

    arguments = ("record",)
    needs = (
        ("strain_ue", "deflection_mm"),
        ("deflection_mm", "strain_ue"),
        ("span_m", "fibre_mm"),
        ("fibre_mm", "span_m"),
        ("gauge_nodes_mpa", "toe_mpa"),
        ("toe_mpa", "gauge_nodes_mpa"),
        ("adtt", "lanes"),
        ("lanes", "adtt"),
        ("two_way", "adtt"),
        ("trucks", "adtt"),
        ("cycles_per_truck", "adtt"),
    )
    rivals = (
        ("strain_ue", "span_m"),
        ("toe_mpa", "hot_spot_factor"),
        ("adtt", "days"),
        ("trucks", "cycles_per_truck"),
        ("adtt", "lane_factor"),
        ("record", "run"),
    )

    type: Literal["fatigue"] = "fatigue"
    record: Annotated[
        RelativePath | None, Field(description="A table of histories, a tracks.csv or a histogram.")
    ] = None
    run: Annotated[str | None, Field(description="In test.toml: a run, in place of a file.")] = None
    column: Annotated[str | None, Field(description="The column or target to count.")] = None
    category: Annotated[
        method.Category, Field(description="Of the detail: A, B, B', C, D, E or E'.")
    ]
    cutoff_ue: Annotated[
        tuple[PositiveFloat, ...],
        Field(description="The least range that counts; by default a quarter of the threshold."),
    ] = ()
    hot_spot_factor: Annotated[
        tuple[PositiveFloat, ...], Field(description="Stress at the detail over that at the gauge.")
    ] = (1.0,)
    gauge_nodes_mpa: Annotated[
        tuple[float, ...], Field(description="For that factor: a model's stresses along the gauge.")
    ] = ()
    toe_mpa: Annotated[float | None, Field(description="Its stress at the weld toe.")] = None
    modulus_mpa: Annotated[float, Field(ge=50e3, le=250e3, description="Of the steel.")] = (
        STEEL_MODULUS_MPA
    )
    age_years: Annotated[NonNegativeFloat | None, Field(description="Years in service.")] = None
    growth_percent: Annotated[
        float, Field(ge=-20, le=20, description="Yearly growth of the traffic so far.")
    ] = 0.0
    days: Annotated[Positive, Field(description="The time recorded, if not the table's.")] = None
    adtt: Annotated[Positive, Field(description="Trucks a day now, for a short record.")] = None
    lanes: Annotated[int | None, Field(description="The lanes that those trucks use.")] = None
    two_way: Annotated[bool, Field(description="Those lanes run both ways.")] = False
    trucks: Annotated[Positive, Field(description="How many crossed in that record.")] = None
    cycles_per_truck: Annotated[
        Positive, Field(description="Or each one's cycles above the lowest cut-off.")
    ] = None
    lane_factor: Annotated[
        float, Field(gt=0, le=1, description="On counted cycles, which need none.")
    ] = 1.0
    reliability_factor: Annotated[PositiveFloat, Field(description="On the stress range.")] = 1.0
    bins: Annotated[
        Literal["range", "amplitude"] | None, Field(description="What a histogram's bins hold.")
    ] = None
    fps: Annotated[Positive, Field(description="Samples a second, in place of times.")] = None
    noise_ue: Annotated[
        NonNegativeFloat | None, Field(description="One standard deviation, if not the record's.")
    ] = None
    unloaded_s: Annotated[
        tuple[float, float] | None, Field(description="Two times with no traffic between them.")
    ] = None
    drift_minutes: Annotated[
        NonNegativeFloat, Field(description="Slower change is drift. 0 keeps it.")
    ] = 5.0
    keep_spikes: Annotated[bool, Field(description="Count isolated jumps too.")] = False
    strain_ue: Annotated[Positive, Field(description="For deflections: a truck's strain.")] = None
    deflection_mm: Annotated[Positive, Field(description="The deflection with it.")] = None
    span_m: Annotated[Positive, Field(description="Or a simple span, seen at its middle.")] = None
    fibre_mm: Annotated[Positive, Field(description="From its neutral axis to the detail.")] = None

    @model_validator(mode="after")
    def _check_record(self) -> Self:
        if not (self.record or self.run):
            raise ValueError("Give the record to count.")
        return self

    @property
    def strain_per_mm(self) -> float | None:
        """What turns a deflection into microstrain, if that is given."""
        if self.span_m and self.fibre_mm:
            return method.strain_per_deflection(span_m=self.span_m, fibre_mm=self.fibre_mm)
        return self.strain_ue and self.deflection_mm and self.strain_ue / self.deflection_mm

    def assess(self, given: Given) -> Findings:
        """Count once, and work out the life at each cut-off and factor."""
        from loadtest.assessments.counting import count

        factors, detail = self._factors(), method.DETAILS[self.category]
        default = _DEFAULT_CUTOFF * detail.threshold_mpa / self._stress(1.0, max(factors))
        chosen = sorted(set(self.cutoff_ue or (default,)))
        swept = sorted(
            {*chosen, *(c for c in chosen[0] * _SWEEP if not np.isclose(c, chosen).any())}
        )
        counted = count(self, self._path(given), cutoff_ue=chosen[0], floor_ue=swept[0])
        trucks = self._trucks(counted.cycles.above(chosen[0]))
        daily = self._daily(counted, trucks)
        trials = [
            self._trial(counted.cycles, cutoff, factor, daily, chosen=cutoff in chosen)
            for cutoff in swept
            if cutoff in chosen
            or (counted.cycles.above(cutoff).total and counted.is_traffic(cutoff))
            for factor in factors
        ]
        picked = [each for each in trials if each.chosen]
        largest = self._stress(counted.cycles.above(chosen[0]).ranges_ue[-1], max(factors))
        not_checked = ["crack growth", "corrosion", "distortion or details away from the gauge"]
        if self.bins and self.noise_ue is None:
            not_checked.append("noise, drift and spikes, which a histogram hides")
        unconfirmed = [] if detail.confirmed else [f"the constants of category {self.category}"]
        return Findings(
            f"Fatigue, category {self.category}" + (f", {self.column}" if self.column else ""),
            list(self._verdict(picked, largest, given.units)),
            list(self._values(picked, counted, largest, daily)),
            [Listing("sweep", "Cut-off sweep", _SWEPT, [_row(each) for each in trials])],
            [_spectrum(counted.cycles, swept[0], chosen[0]), _sweep(trials, self.age_years)],
            [*counted.warnings, *self._doubts(counted, picked[0], trucks)],
            not_checked,
            unconfirmed + ["that half the mean life is the safe one"] * bool(picked[0].life),
            source="AASHTO's 1990 fatigue guide, as applied by Soto Fuentes 2011; ASTM E1049",
        )

    def _path(self, given: Given) -> Path:
        from loadtest.results.files import HISTORIES, run_folder

        if self.record:
            return self.record
        runs = [run.name for run in given.project.runs] if given.project else []
        if not (given.folder and self.run and self.run in runs):
            raise LoadTestError(f"'{self.run}' is not a run of a test.toml. Name a file instead.")
        return given.folder / run_folder(self.run) / HISTORIES

    def _factors(self) -> tuple[float, ...]:
        if self.toe_mpa is None or not self.gauge_nodes_mpa:
            return self.hot_spot_factor or (1.0,)
        return (method.hot_spot_factor(self.gauge_nodes_mpa, toe_mpa=self.toe_mpa),)

    def _stress(self, strain_ue: float, factor: float) -> float:
        return method.stress_mpa(strain_ue, factor=factor, modulus_mpa=self.modulus_mpa)

    def _trucks(self, kept: Cycles) -> float:
        """How many crossed in the record."""
        if self.cycles_per_truck:
            return kept.total / self.cycles_per_truck
        large = kept.counts[kept.ranges_ue >= _A_TRUCK * kept.ranges_ue[-1]]
        return self.trucks or float(large.sum())

    def _daily(self, counted: "Counted", trucks: float) -> float:
        """The cycles a day for each one in the record, or NaN if the traffic is unknown."""
        if self.adtt and self.lanes is not None:
            return self.adtt * method.lane_factor(self.lanes, two_way=self.two_way) / trucks
        days = self.days or (counted.days if counted.days > 0.95 else None)  # hours show no rate
        return self.lane_factor * method.daily_rate(1, days=days) if days else math.nan

    def _trial(
        self, cycles: Cycles, cutoff_ue: float, factor: float, daily: float, *, chosen: bool
    ) -> _Trial:
        kept = cycles.above(cutoff_ue)
        stress = self._stress(method.effective_range_ue(kept), factor)
        per_day, traffic, life = daily * kept.total, None, None
        if per_day > 0 and self.age_years is not None:
            growth = self.growth_percent / 100
            traffic = method.Traffic(per_day=per_day, age_years=self.age_years, growth=growth)
            life = method.life(
                stress, traffic, category=self.category, reliability_factor=self.reliability_factor
            )
        return _Trial(cutoff_ue, factor, kept.total, stress, traffic, life, chosen)

    def _values(
        self, picked: list[_Trial], counted: "Counted", largest: float, daily: float
    ) -> Iterator[Value]:
        first, total = picked[0], _mean(picked, "total_years")
        yield Value("recorded_days", "Days recorded", self.days or counted.days, 4)
        yield Value("noise_ue", "Noise", counted.noise_ue, 1)
        yield Value("cutoff_ue", "Cut-off", first.cutoff_ue, 1)
        yield Value("cycles", "Cycles above it", first.cycles, 1)
        yield Value("effective_stress_mpa", "Effective stress range", first.stress_mpa, 1)
        yield Value("largest_stress_mpa", "Largest stress range", largest, 1)
        yield Value("threshold_mpa", "Threshold", method.DETAILS[self.category].threshold_mpa, 1)
        yield Value("cycles_per_day", "Cycles a day now", daily * first.cycles)
        yield Value("life_years", "Mean life (years)", total, 1)
        remaining, growing = _mean(picked, "remaining_years"), _mean(picked, "growing_years")
        yield Value("remaining_life_years", "Remaining (years)", remaining, 1)
        yield Value("exhausted", "Exhausted", None if math.isnan(total) else remaining <= 0)
        yield Value("safe_life_years", "Safe life (years)", total / method.MEAN_OVER_SAFE, 1)
        yield Value("growing_life_years", "Mean life with steady growth (years)", growing, 1)

    def _verdict(self, picked: list[_Trial], largest_mpa: float, units: System) -> Iterator[str]:
        lives = [each.life.total_years for each in picked if each.life]
        if lives:
            left = _mean(picked, "remaining_years")
            rest = f"{left:,.1f} remain" if left > 0 else "it is exhausted: inspect for cracks"
            yield f"The mean life is {fmean(lives):,.1f} years, and {rest}."
            if len(lives) > 1:
                spread = f"{min(lives):,.1f} to {max(lives):,.1f} years"
                yield f"That is the mean of {len(lives)} choices, which give {spread}."
        else:
            stress = show(picked[0].stress_mpa, "mpa", units, decimals=1)
            yield f"The effective stress range is {stress}."
            yield "A life needs the age, and the traffic: a day's record, days, or adtt with lanes."
        if largest_mpa > method.DETAILS[self.category].threshold_mpa:
            yield "The largest range exceeds the threshold."
        else:
            yield "No range reached the threshold. That proves no infinite life: a rare truck may."

    def _doubts(self, counted: "Counted", first: _Trial, trucks: float) -> Iterator[str]:
        days = self.days or counted.days
        if first.life and not self.adtt and days < _ENOUGH_DAYS:
            yield f"The traffic is that of {24 * days:.3g} hours. Record 7 to 14 days."
        if first.life and self.adtt:
            yield f"The record is taken as that of {trucks:.3g} truck(s), which must be typical."
            if not (self.trucks or self.cycles_per_truck):
                yield "That counts the cycles of half the largest or more. If wrong, state trucks."
        if self.gauge_nodes_mpa and min(self.gauge_nodes_mpa) < 0 < max(self.gauge_nodes_mpa):
            yield "The stress changes sign along the gauge, so the hot-spot factor is unreliable."
        if 0 < abs(self.growth_percent) < 0.2:
            yield f"The growth is {self.growth_percent:g} % a year. For 4 %, give 4 and not 0.04."


def _mean(trials: list[_Trial], name: str) -> float:
    return fmean(getattr(each.life, name) if each.life else math.nan for each in trials)


def _row(each: _Trial) -> tuple[float | None, ...]:
    per_day = each.traffic.lifetime_per_day if each.traffic else None
    return (*each[:4], per_day, each.life.total_years if each.life else None, each.chosen)


def _spectrum(cycles: Cycles, floor_ue: float, cutoff_ue: float) -> Chart:
    kept = cycles.above(floor_ue)
    reaching = np.cumsum(kept.counts[::-1])[::-1]
    at = np.unique(np.searchsorted(kept.least_ue, np.linspace(0, kept.least_ue[-1], 300)))
    series = (
        Series("Counted", [floor_ue, *kept.least_ue[at]], [*reaching[at], reaching[-1]], "steps"),
        Series("Cut-off", [cutoff_ue] * 2, [reaching[-1], reaching[0]], "guide"),
    )
    x, y = Heading("range_ue", "Range at the gauge"), Heading("cycles", "Cycles that reach it")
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
    return Chart("Cut-off sweep", _SWEPT[0], _SWEPT[5 if trials[0].life else 3], series)
