"""Rate a bridge: list its sections, rate each, and pick out those that matter."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import get_args

from rating.bridge import Bridge
from rating.constants import SAME_STATION_M
from rating.errors import RatingError
from rating.evaluation.analysis import Analysis
from rating.evaluation.cases import LEGAL_LANE, load_cases
from rating.evaluation.model import RefinedModel
from rating.evaluation.peaks import sagging_peaks
from rating.evaluation.results import Posting, Ratings, rank
from rating.evaluation.review import not_checked, review
from rating.evaluation.site import Rated, Site, rate_site, unnamed_check
from rating.evidence import Check, Diagnostic, MeasuredFactor
from rating.loads import vehicles
from rating.sections.interface import EFFECT_WORDS, Effect

_Place = tuple[int, int, Effect]  # girder, index of the station, effect


def rate(
    bridge: Bridge,
    *,
    measured: Iterable[MeasuredFactor] = (),
    model: RefinedModel | None = None,
    diagnostics: Iterable[Diagnostic] = (),
) -> Ratings:
    """Rate every girder by LRFR, LFR and (in steel) ASR, for the design, legal and permit vehicles.

    Parameters
    ----------
    measured : iterable of MeasuredFactor
        Factors from a load test, besides the bridge's own. Each gives LRFR ratings beside the
        code's, for its own girder, section and effect alone.
    model : RefinedModel, optional
        Gives LRFR ratings for HL-93 moments beside the code's. They never govern.
    diagnostics : iterable of Diagnostic
        Responses for the factor K, besides the bridge's own.

    Raises
    ------
    RatingError
        Outside the range of a formula or the scope of the method. A bridge that cannot carry its
        own weight is not an error: its factors are negative.
    """
    bridge = replace(
        bridge,
        measured=(*bridge.measured, *measured),
        diagnostics=(*bridge.diagnostics, *diagnostics),
    )
    asked: list[Check | MeasuredFactor | Diagnostic]
    asked = [*bridge.checks, *bridge.measured, *bridge.diagnostics]
    analysis = Analysis(bridge, (item.station_m for item in asked))
    cases = load_cases(bridge)
    tried = [rate_site(bridge, site, cases) for site in _sites(analysis, model)]
    for each in tried:
        if each.site.named and not each.trials:
            raise RatingError(_why_unrated(each.site.check))
    peaks = sagging_peaks(bridge, tried, cases)
    rated = [each for each in (*tried, *peaks) if each.trials]
    critical = {*_critical(bridge, tried), *peaks}
    ratings = Ratings(
        bridge,
        tuple(trial for each in rated for trial in each.trials),
        tuple(rating for each in rated if each in critical for rating in each.ratings()),
        not_checked=not_checked(bridge),
    )
    ratings = replace(ratings, postings=_postings(ratings))
    met = (warning for each in tried for warning in each.warnings)
    unused = (_why_unused(each.site.check) for each in tried if _is_unused(each))
    warnings = [*review(ratings, analysis, rated), *unused, *met]
    warnings += model.warnings if model else ()
    return replace(ratings, warnings=tuple(dict.fromkeys(warnings)))


def _why_unrated(check: Check) -> str:
    if check.effect == "shear":
        return (
            f"Check '{check.name}': shear in a prestressed girder is not computed. "
            "State capacity_kn."
        )
    return (
        f"Check '{check.name}': live load causes no {EFFECT_WORDS[check.effect]} "
        f"at station_m = {check.station_m:g}. Choose another station or effect."
    )


def _is_unused(rated: Rated) -> bool:
    return rated.site.is_tested and not rated.trials


def _why_unused(check: Check) -> str:
    return (
        f"What was measured on girder {check.girder} at {check.station_m:.2f} m is not used: "
        f"{EFFECT_WORDS[check.effect]} is not rated there. Check its station and effect."
    )


def _sites(analysis: Analysis, model: RefinedModel | None) -> Iterator[Site]:
    """The named checks first, so that one of them is reported where ratings tie."""
    bridge, stations = analysis.bridge, analysis.stations
    moments = {}
    if model:
        moments["positive-moment"] = model.design_moments_knm(stations.metres, sense=1)
        if bridge.is_continuous:
            moments["negative-moment"] = model.design_moments_knm(stations.metres, sense=-1)

    def place(item: Check | MeasuredFactor | Diagnostic) -> _Place:
        return item.girder, stations.index(item.station_m), item.effect

    tests = [(place(test), test) for test in bridge.measured]
    diagnostics = [(place(test), test) for test in bridge.diagnostics]

    def site(check: Check, at: _Place, *, named: bool) -> Site:
        girder, index, effect = at
        moment = float(moments[effect][girder - 1, index]) if effect in moments else math.nan
        return Site(
            check,
            analysis.faces(*at),
            named,
            tuple(test for where, test in tests if where == at),
            tuple(test for where, test in diagnostics if where == at),
            (model.description, moment) if model and math.isfinite(moment) else None,
        )

    for check in bridge.checks:
        yield site(check, place(check), named=True)
    places = {where for where, _ in (*tests, *diagnostics)} | {
        (girder, index, effect)
        for girder in range(1, len(bridge.girders) + 1)
        for effect in get_args(Effect)
        for index in analysis.routine(girder, effect)
    }
    # A check that only names a section stands for it. One that states values stands beside it.
    for at in sorted(places - {place(check) for check in bridge.checks if not check.stated}):
        girder, index, effect = at
        yield site(unnamed_check(girder, float(stations.metres[index]), effect), at, named=False)


def _critical(bridge: Bridge, rated: Iterable[Rated]) -> set[Rated]:
    """The sections that `Ratings.critical` describes, but for the peaks of sagging."""
    keep, lowest = set(), dict[tuple[object, ...], tuple[float, Rated]]()
    for each in rated:
        site, check = each.site, each.site.check
        on_support = any(abs(check.station_m - at) <= SAME_STATION_M for at in bridge.supports_m)
        sagging = check.effect == "positive-moment"
        if site.named or site.tests or site.diagnostics or (on_support and not sagging):
            keep.add(each)
        if check.stated:
            continue  # it must not hide the computed section beside it
        span = sum(check.station_m > support for support in bridge.supports_m)
        for trial in each.trials:
            among: list[object] = [trial.share.distribution]
            if trial.share.counts:
                among.append("counts")
                if sagging and trial.case.is_design_inventory:
                    among.append(span)
            for respect in among:
                group = check.girder, check.effect, trial.case, respect
                if group not in lowest or trial.factor < lowest[group][0] - 1e-9:
                    lowest[group] = trial.factor, each
    return keep | {each for _, each in lowest.values()}


def _postings(ratings: Ratings) -> tuple[Posting, ...]:
    """NRL only screens for the vehicles SU4 to SU7, which are posted themselves."""
    posted = (v for v in (*vehicles.LEGAL, *vehicles.EMERGENCY) if v is not vehicles.NRL)
    weights = {vehicle.name: vehicle.weight_kn for vehicle in posted}
    weights[LEGAL_LANE] = vehicles.TYPE_3_3.weight_kn
    legal = ratings.select(level="legal", counts=True)
    by_vehicle = {name: [rating for rating in legal if rating.vehicle == name] for name in weights}
    return tuple(
        Posting(name, weights[name], min(found, key=rank))
        for name, found in by_vehicle.items()
        if found
    )
