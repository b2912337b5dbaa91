"""Rate one effect at one section of one girder, for every load case."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from rating.bridge import Bridge
from rating.constants import SAME_STATION_M
from rating.distribution.code import Factor
from rating.errors import RatingError
from rating.evaluation.analysis import Face, Limit
from rating.evaluation.cases import HL93, LoadCase
from rating.evaluation.demand import Demand
from rating.evaluation.diagnostic import DiagnosticFactor, diagnostic_factor
from rating.evaluation.equation import rating_factor
from rating.evaluation.results import Distribution, Rating
from rating.evaluation.shares import Share, lone_vehicle_share, measured_share, model_share
from rating.evaluation.trial import Trial
from rating.evidence import Check, Diagnostic, MeasuredFactor
from rating.sections.interface import EFFECT_WORDS, Effect
from rating.trace import Sheet

_NO_EFFECT = 1e-3  # kN·m or kN: a pinned end, or hogging on a simple span


@dataclass(frozen=True, slots=True, eq=False)
class Site:
    """A check with everything that bears on it."""

    check: Check
    faces: tuple[Face, ...]
    named: bool = False
    tests: tuple[MeasuredFactor, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    model: tuple[str, float] | None = None  # its description, and its HL-93 moment in kN·m

    @property
    def is_tested(self) -> bool:
        """Whether a factor was measured here, and not only beside it."""
        return any(abs(t.station_m - self.check.station_m) < 2 * SAME_STATION_M for t in self.tests)


@dataclass(frozen=True, eq=False)
class Rated:
    """A site's worst trial for each load case and distribution, and the warnings met on the way."""

    site: Site
    trials: list[Trial]
    warnings: list[str]

    @property
    def counting(self) -> list[Trial]:
        return [trial for trial in self.trials if trial.share.counts]

    @cached_property
    def factors(self) -> dict[LoadCase, float]:
        """The rating factors that count."""
        lowest: dict[LoadCase, float] = {}
        for trial in self.counting:
            lowest[trial.case] = min(trial.factor, lowest.get(trial.case, trial.factor))
        return lowest

    @property
    def rests_on_a_test(self) -> bool:
        return any(trial.test or trial.share.distribution != "code" for trial in self.counting)

    def ratings(self) -> list[Rating]:
        return [trial.rating() for trial in self.trials]


def unnamed_check(girder: int, station_m: float, effect: Effect) -> Check:
    name = f"G{girder} {EFFECT_WORDS[effect]} at {round(station_m, 3):g} m"
    return Check(name, girder, round(station_m, 6), effect)


def rate_site(bridge: Bridge, site: Site, cases: Iterable[LoadCase]) -> Rated:
    options = [
        (Demand(bridge, site.check, face), _Shares(bridge, site, face)) for face in site.faces
    ]
    trials: list[Trial] = []
    warnings = [text for face in site.faces for text in face.lrfd.sheet.warnings]
    for case in cases:
        worst: dict[Distribution, Trial] = {}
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
        trials += worst.values()
    return Rated(site, trials, warnings)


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
            tested = lone_vehicle_share("measured", one_lane, Sheet(), divisor)
            self.alone = [replace(self.alone[0], counts=False), tested]
        if site.tests and (measured := measured_share(site.tests, lrfd)):
            self.lanes = [replace(self.lanes[0], counts=False), measured]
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
) -> Trial:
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
    return Trial(k * factor, demand, limit, case, share, live_load, gamma_ll, test)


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
