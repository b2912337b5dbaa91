"""Rate one effect at one station of one girder, for every load case."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from rating.aashto.cases import LoadCase
from rating.aashto.diagnostic import DiagnosticFactor, diagnostic_factor
from rating.constants import NO_EFFECT, SAME_STATION_M
from rating.errors import RatingError
from rating.evaluation.analysis import LoadEffects, Side
from rating.evaluation.candidate import Candidate, Rating
from rating.evaluation.equation import rating_factor
from rating.evaluation.factors import Distribution, DistributionFactor, GirderFactors
from rating.evaluation.loaded_section import Capacity, LoadedSection
from rating.evaluation.model import ModelMoment
from rating.evidence import Check, Diagnostic, MeasuredFactor
from rating.notes import Note
from rating.sections.interface import EFFECT_WORDS, Effect


@dataclass(frozen=True, slots=True, eq=False)
class AnalysisPoint:
    """A check with everything that bears on it."""

    check: Check
    sides: tuple[Side, ...]
    named: bool = False
    tests: tuple[MeasuredFactor, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    model: ModelMoment | None = None

    @classmethod
    def at(
        cls, analysis: LoadEffects, girder: int, station_m: float, effect: Effect
    ) -> "AnalysisPoint":
        """One that the engineer has not named."""
        name = f"G{girder} {EFFECT_WORDS[effect]} at {round(station_m, 3):g} m"
        check = Check(name, girder, round(station_m, 6), effect)
        return cls(check, analysis.sides(girder, station_m, effect))

    @property
    def is_tested(self) -> bool:
        """Whether a factor was measured here, and not only beside it."""
        return any(abs(t.station_m - self.check.station_m) < 2 * SAME_STATION_M for t in self.tests)


@dataclass(frozen=True, eq=False)
class RatedPoint:
    """A point's worst side for each load case and distribution, and the notes met on the way."""

    point: AnalysisPoint
    lowest: list[Candidate]
    notes: list[Note]

    @property
    def counting(self) -> list[Candidate]:
        return [each for each in self.lowest if each.df.counts]

    @cached_property
    def factors(self) -> dict[LoadCase, float]:
        """The rating factors that count."""
        factors: dict[LoadCase, float] = {}
        for each in self.counting:
            factors[each.case] = min(each.factor, factors.get(each.case, each.factor))
        return factors

    @property
    def rests_on_a_test(self) -> bool:
        return any(each.test or each.df.distribution != "code" for each in self.counting)

    def ratings(self) -> list[Rating]:
        return [each.rating() for each in self.lowest]


def rate_point(point: AnalysisPoint, cases: Iterable[LoadCase]) -> RatedPoint:
    check = point.check
    sides = [
        (side.loaded.as_stated(check), GirderFactors(side, check.df, point.tests, point.model))
        for side in point.sides
    ]
    if any(test.basis == "code" for test in point.diagnostics) and any(
        factors.measured for _, factors in sides
    ):
        raise RatingError.of(
            "Girder {girder} at {at_m} has both a measured distribution factor and a diagnostic "
            "factor K, which holds the same benefit. Keep one of them.",
            girder=check.girder,
            at_m=check.station_m,
        )
    lowest: list[Candidate] = []
    notes = [note for side in point.sides for note in side.lrfd.sheet.notes]
    for case in cases:
        worst: dict[Distribution, Candidate] = {}
        for loaded, factors in sides:
            live_load = loaded.live_load(case.vehicle)
            if live_load <= NO_EFFECT or (capacity := loaded.capacity(case)) is None:
                continue
            notes += capacity.sheet.notes
            for df in factors.of(case):
                found = _rate(point, loaded, capacity, case, df, live_load)
                other = worst.get(df.distribution)
                if other is None or found.factor < other.factor:
                    worst[df.distribution] = found
        lowest += worst.values()
    return RatedPoint(point, lowest, notes)


def _rate(
    point: AnalysisPoint,
    loaded: LoadedSection,
    capacity: Capacity,
    case: LoadCase,
    df: DistributionFactor,
    live_load: float,
) -> Candidate:
    gamma_ll = case.gamma_ll + (case.refined_increase if df.distribution != "code" else 0.0)
    factor = rating_factor(
        capacity.value,
        dc=loaded.dc,
        dw=loaded.dw,
        live_load=live_load,
        df=df.value,
        gamma_dc=capacity.gamma.dc,
        gamma_dw=capacity.gamma.dw,
        gamma_ll=gamma_ll,
    )
    test = None
    # K scales a capacity for live load, so it has no meaning where there is none.
    if point.diagnostics and case.method == "lrfr" and factor > 0:
        tests = (each for each in point.diagnostics if each.basis == df.distribution)
        test = _least_k(tests, live_load, loaded.bridge.provisions.kb_table)
    k = test[1].k if test else 1.0
    return Candidate(k * factor, point.check, loaded, capacity, case, df, live_load, gamma_ll, test)


def _least_k(
    tests: Iterable[Diagnostic], live_load: float, kb_table: tuple[float, ...]
) -> tuple[Diagnostic, DiagnosticFactor] | None:
    factors = {
        test: diagnostic_factor(
            test.calculated,
            test.measured,
            t_over_w=test.test_effect / live_load,
            extrapolates=test.extrapolates,
            kb_table=kb_table,
        )
        for test in tests
    }
    return min(factors.items(), key=lambda pair: pair[1].k, default=None)
