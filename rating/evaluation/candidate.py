"""One rating factor: as it was found, and as a `Rating`, which is made from that on demand."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from rating.aashto.cases import Level, LimitState, LoadCase, Method
from rating.aashto.diagnostic import DiagnosticFactor
from rating.aashto.vehicles import HL93
from rating.evaluation.factors import Distribution, DistributionFactor
from rating.evaluation.loaded_section import Capacity, LoadedSection
from rating.evidence import Check, Diagnostic
from rating.sections.interface import Criterion, Effect
from rating.trace import CalcSheet, Entry, Step, by_code, measured, stated

_COVERAGE = 1.96  # standard deviations that hold 95 %


@dataclass(frozen=True, slots=True, kw_only=True)
class Rating:
    """One rating factor, and what went into it.

    Effects are in kN·m, or in kN for shear, and positive in the sense checked: a dead load that
    relieves is negative. `live_load` is one lane with dynamic allowance. A limit on stress is
    given as the effect that reaches it, so that for every method

        rating_factor = k (capacity − gamma_dc dc − gamma_dw dw) / (gamma_ll df live_load)
    """

    check: str
    girder: int
    station_m: float
    effect: Effect
    method: Method
    limit_state: LimitState
    criterion: Criterion
    distribution: Distribution
    vehicle: str
    level: Level
    capacity: float
    dc: float
    dw: float
    live_load: float
    df: float
    gamma_dc: float
    gamma_dw: float
    gamma_ll: float
    k: float  # the diagnostic test factor, or 1
    rating_factor: float
    interval: tuple[float, float] | None  # 95 %, from the measured factor's uncertainty alone
    counts: bool  # False for a model's rating, and for a code rating that a measured one replaces
    stated: tuple[str, ...]  # which of capacity, dc, dw, live_load and df a check stated
    _working: "Candidate" = field(repr=False, compare=False)

    @property
    def unit(self) -> Literal["knm", "kn"]:
        return "kn" if self.effect == "shear" else "knm"

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """The unconfirmed provisions that it leans on, as fields of `Provisions`."""
        return tuple(sorted(self._working.unconfirmed()))

    def explain(self) -> tuple[Step, ...]:
        """Every equation behind it, ending with the rating equation."""
        return self._working.sheet(self).steps()


class Candidate(NamedTuple):
    """One side of a station under one load case. That with the lowest factor becomes the rating."""

    factor: float
    check: Check
    loaded: LoadedSection
    capacity: Capacity
    case: LoadCase
    df: DistributionFactor
    live_load: float
    gamma_ll: float
    test: tuple[Diagnostic, DiagnosticFactor] | None

    def rating(self) -> Rating:
        factor, check, loaded, capacity, case, df, live_load, gamma_ll, test = self
        interval = None
        if df.sigma:
            spread = _COVERAGE * df.sigma / df.value
            far = factor / (1 - spread) if spread < 1 else math.copysign(math.inf, factor)
            interval = min(factor / (1 + spread), far), max(factor / (1 + spread), far)
        given = check.stated
        if given:
            applies = {
                "capacity": case.criterion == "strength",
                "live_load": case.vehicle == HL93,
                "df": df.distribution == "code",
            }
            given = tuple(name for name in given if applies.get(name, True))
        return Rating(
            check=check.name,
            girder=check.girder,
            station_m=check.station_m,
            effect=check.effect,
            method=case.method,
            limit_state=case.limit_state,
            criterion=case.criterion,
            distribution=df.distribution,
            vehicle=case.vehicle,
            level=case.level,
            capacity=capacity.value,
            dc=loaded.dc,
            dw=loaded.dw,
            live_load=live_load,
            df=df.value,
            gamma_dc=capacity.gamma.dc,
            gamma_dw=capacity.gamma.dw,
            gamma_ll=gamma_ll,
            k=test[1].k if test else 1.0,
            rating_factor=factor,
            interval=interval,
            counts=df.counts,
            stated=given,
            _working=self,
        )

    def unconfirmed(self) -> set[str]:
        keys = {*self.loaded.unconfirmed(self.case.vehicle), *self.case.unconfirmed}
        keys |= self.df.sheet.unconfirmed | self.capacity.sheet.unconfirmed
        return keys | {"kb_table"} if self.test else keys

    def sheet(self, rating: Rating) -> CalcSheet:
        sheet, unit = CalcSheet(), rating.unit
        self.loaded.write_loads(sheet, self.case.vehicle)
        sheet.include(self.df.sheet)
        sheet.include(self.capacity.sheet)
        if self.test:
            self._write_test(sheet, *self.test, unit)

        def entry(name: str) -> Entry:
            value: float = getattr(rating, name)
            return stated(value) if name in rating.stated else value

        entries = {
            f"C_{unit}": entry("capacity"),
            "gamma_DC": by_code(rating.gamma_dc),
            f"DC_{unit}": entry("dc"),
            "gamma_DW": by_code(rating.gamma_dw),
            f"DW_{unit}": entry("dw"),
            "gamma_LL": (stated if self.case.is_stated else by_code)(rating.gamma_ll),
            "DF": measured(rating.df) if rating.distribution == "measured" else entry("df"),
            f"LL_{unit}": entry("live_load"),
        }
        if self.test:
            entries["K"] = measured(rating.k)
        equation = f"RF = {'K ' if self.test else ''}(C − γDC DC − γDW DW) / (γLL DF LL)"
        sheet.write("Rating factor", equation, self.case.article, RF=self.factor, **entries)
        return sheet

    def _write_test(
        self, sheet: CalcSheet, test: Diagnostic, k: DiagnosticFactor, unit: str
    ) -> None:
        entries: dict[str, Entry] = {f"T_{unit}": stated(test.test_effect)}
        entries[f"LL_{unit}"] = self.live_load
        sheet.write(
            "Diagnostic test factor",
            "K = 1 + Ka Kb; Ka = calculated / measured − 1; Kb by T / LL",
            "MBE 8.8.2.3",
            K=k.k,
            Ka=k.ka,
            Kb=by_code(k.kb),
            calculated=stated(test.calculated),
            measured=measured(test.measured),
            **entries,
        )
