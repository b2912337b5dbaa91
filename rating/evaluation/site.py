"""Rate one effect at one section of one girder, for every load case."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from rating.bridge import Bridge
from rating.distribution.code import Factor
from rating.errors import RatingError
from rating.evaluation.analysis import Face, Limit
from rating.evaluation.cases import HL93, LoadCase
from rating.evaluation.demand import Demand
from rating.evaluation.diagnostic import DiagnosticFactor, diagnostic_factor
from rating.evaluation.equation import rating_factor
from rating.evaluation.results import Distribution, Rating
from rating.evaluation.shares import Share, lone_vehicle_share, measured_share, model_share
from rating.evidence import Check, Diagnostic, MeasuredFactor
from rating.trace import Entry, Sheet, by_code, measured, stated

_NO_EFFECT = 1e-3  # kN·m or kN: a pinned end, or hogging on a simple span
_COVERAGE = 1.96


@dataclass(frozen=True, slots=True, eq=False)
class Site:
    """A check with everything that bears on it."""

    check: Check
    faces: tuple[Face, ...]
    named: bool = False
    tests: tuple[MeasuredFactor, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    model: tuple[str, float] | None = None  # its description, and its HL-93 moment in kN·m


class _Trial(NamedTuple):
    """One face under one load case. That with the lowest factor becomes the rating."""

    factor: float
    demand: Demand
    limit: Limit
    case: LoadCase
    share: Share
    live_load: float
    gamma_ll: float
    test: tuple[Diagnostic, DiagnosticFactor] | None

    def unconfirmed(self) -> set[str]:
        keys = {*self.demand.unconfirmed(self.case.vehicle), *self.case.unconfirmed}
        keys |= self.share.sheet.unconfirmed | self.limit.sheet.unconfirmed
        return keys | {"kb_table"} if self.test else keys

    def sheet(self, rating: Rating) -> Sheet:
        sheet, unit = Sheet(), rating.unit
        self.demand.write_loads(sheet, self.case.vehicle)
        sheet.include(self.share.sheet)
        sheet.include(self.limit.sheet)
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

    def _write_test(self, sheet: Sheet, test: Diagnostic, k: DiagnosticFactor, unit: str) -> None:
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


def rate_site(
    bridge: Bridge, site: Site, cases: Iterable[LoadCase]
) -> tuple[list[Rating], list[str]]:
    """The site's ratings, and the warnings met on the way."""
    options = [
        (Demand(bridge, site.check, face), _Shares(bridge, site, face)) for face in site.faces
    ]
    ratings, warnings = [], [text for face in site.faces for text in face.lrfd.sheet.warnings]
    for case in cases:
        worst: dict[Distribution, _Trial] = {}
        for demand, shares in options:
            live_load = demand.live_load(case.vehicle)
            if live_load <= _NO_EFFECT or (limit := demand.limit(case)) is None:
                continue
            warnings += limit.sheet.warnings
            for share in shares.of(case):
                trial = _try(site, demand, limit, case, share, live_load)
                other = worst.get(share.distribution)
                if other is None or trial.factor < other.factor:
                    worst[share.distribution] = trial
        counting = "measured" if "measured" in worst else "code"
        for name, trial in worst.items():
            ratings.append(_rating(site.check, trial, name == counting))
    return ratings, list(dict.fromkeys(warnings))


class _Shares:
    """The distribution factors of one face, for each kind of load case."""

    def __init__(self, bridge: Bridge, site: Site, face: Face) -> None:
        lrfd, standard = face.lrfd, face.standard
        if (df := site.check.df) is not None:
            lrfd = standard = Factor(df, lrfd.multi_lane and df, Sheet())
        self.standard = [Share("code", standard.value, standard.sheet)]
        self.lanes = [Share("code", lrfd.value, lrfd.sheet)]
        self.alone = self.lanes.copy()
        divisor = bridge.provisions.special_permit_divisor
        if bridge.permits and df is None:
            self.alone = [lone_vehicle_share("code", lrfd.one_lane, lrfd.sheet, divisor)]
        if one_lane := max((test.one_lane or 0.0 for test in site.tests), default=0.0):
            self.alone.append(lone_vehicle_share("measured", one_lane, Sheet(), divisor))
        if tested := measured_share(site.tests, lrfd):
            self.lanes.append(tested)
            if any(test.basis == "code" for test in site.diagnostics):
                raise RatingError(
                    f"Girder {site.check.girder} at {site.check.station_m:g} m has both a measured "
                    "distribution factor and a diagnostic factor K, which holds the same benefit. "
                    "Keep one of them."
                )
        self.design = self.lanes.copy()
        lane_knm = float(face.live[HL93].total[face.line])
        if site.model and site.model[1] > _NO_EFFECT and lane_knm > _NO_EFFECT:
            self.design.append(model_share(*site.model, lane_knm))

    def of(self, case: LoadCase) -> list[Share]:
        if case.method != "lrfr":
            return self.standard
        return self.design if case.vehicle == HL93 else self.alone if case.alone else self.lanes


def _try(
    site: Site, demand: Demand, limit: Limit, case: LoadCase, share: Share, live_load: float
) -> _Trial:
    gamma_ll = case.gamma_ll + (case.refined_surcharge if share.distribution != "code" else 0.0)
    factor = rating_factor(
        limit.capacity,
        dc=demand.dc,
        dw=demand.dw,
        live_load=live_load,
        df=share.df,
        gamma_ll=gamma_ll,
        gamma_dc=limit.gamma_dc,
        gamma_dw=limit.gamma_dw,
    )
    test = None
    # K scales a capacity for live load, so it has no meaning where there is none.
    if site.diagnostics and case.method == "lrfr" and factor > 0:
        test = _least_k(demand.bridge, site, share.distribution, live_load)
    k = test[1].k if test else 1.0
    return _Trial(k * factor, demand, limit, case, share, live_load, gamma_ll, test)


def _least_k(
    bridge: Bridge, site: Site, distribution: Distribution, live_load: float
) -> tuple[Diagnostic, DiagnosticFactor] | None:
    factors = {
        test: diagnostic_factor(
            test.calculated,
            test.measured,
            t_over_w=test.test_effect / live_load,
            extrapolates=test.extrapolates,
            kb_table=bridge.provisions.kb_table,
        )
        for test in site.diagnostics
        if test.basis == distribution
    }
    return min(factors.items(), key=lambda pair: pair[1].k, default=None)


def _rating(check: Check, trial: _Trial, counts: bool) -> Rating:
    factor, demand, limit, case, share, live_load, gamma_ll, test = trial
    interval = None
    if share.sigma:
        spread = _COVERAGE * share.sigma / share.df
        far = factor / (1 - spread) if spread < 1 else math.copysign(math.inf, factor)
        interval = min(factor / (1 + spread), far), max(factor / (1 + spread), far)
    given = demand.stated
    if given:
        applies = {
            "capacity": case.criterion == "strength",
            "live_load": case.vehicle == HL93,
            "df": share.distribution == "code",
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
        distribution=share.distribution,
        vehicle=case.vehicle,
        level=case.level,
        capacity=limit.capacity,
        dc=demand.dc,
        dw=demand.dw,
        live_load=live_load,
        df=share.df,
        gamma_dc=limit.gamma_dc,
        gamma_dw=limit.gamma_dw,
        gamma_ll=gamma_ll,
        k=test[1].k if test else 1.0,
        rating_factor=factor,
        interval=interval,
        counts=counts,
        stated=given,
        _working=trial,
    )
