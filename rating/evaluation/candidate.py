"""One rating factor as it was found, from which a `Rating` and its working are made on loaded."""

import math
from typing import NamedTuple

from rating.aashto.cases import LoadCase
from rating.aashto.diagnostic import DiagnosticFactor
from rating.aashto.vehicles import HL93
from rating.evaluation.factors import DistributionFactor
from rating.evaluation.loaded_section import Capacity, LoadedSection
from rating.evaluation.results import Rating
from rating.evidence import Check, Diagnostic
from rating.trace import CalcSheet, Entry, by_code, measured, stated

_COVERAGE = 1.96  # standard deviations that hold 95 %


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
