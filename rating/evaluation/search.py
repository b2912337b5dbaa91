"""Rate a bridge: list its sections, rate each, and pick out those that matter."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import get_args

from rating.aashto.cases import load_cases
from rating.bridge import Bridge
from rating.constants import SAME_STATION_M
from rating.errors import RatingError
from rating.evaluation.analysis import LoadEffects
from rating.evaluation.model import ModelMoment, RefinedModel
from rating.evaluation.peaks import sagging_peaks
from rating.evaluation.phrases import no_live_load
from rating.evaluation.point import AnalysisPoint, RatedPoint, rate_point
from rating.evaluation.results import Ratings
from rating.evaluation.review import review
from rating.evaluation.stations import Stations
from rating.evidence import Check, Diagnostic, MeasuredFactor
from rating.notes import Phrase
from rating.sections.interface import Effect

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
    effects: set[Effect] = {"positive-moment", "shear", *(item.effect for item in asked)}
    if bridge.is_continuous:
        effects.add("negative-moment")
    analysis = LoadEffects(bridge, Stations(bridge, (item.station_m for item in asked)), effects)
    cases = load_cases(bridge)
    tried = [rate_point(point, cases) for point in _points(analysis, model)]
    for each in tried:
        if each.point.named and not each.lowest:
            raise _why_unrated(each.point.check)
    peaks = sagging_peaks(bridge, tried, cases)
    rated = [*tried, *peaks]
    critical = {*_critical(bridge, tried), *peaks}
    ratings = Ratings(
        bridge,
        tuple(found for each in rated for found in each.lowest),
        tuple(rating for each in rated if each in critical for rating in each.ratings()),
    )
    return replace(ratings, notes=review(ratings, analysis, rated))


def _why_unrated(check: Check) -> RatingError:
    cause = no_live_load(check.effect, check.station_m)
    if check.effect == "shear":
        text = "Shear in a prestressed girder is not computed. State {key}."
        cause = Phrase(text, key="capacity_kn")
    return RatingError.of("Check '{name}': {cause}", name=check.name, cause=cause)


def _points(analysis: LoadEffects, model: RefinedModel | None) -> Iterator[AnalysisPoint]:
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

    def with_evidence(point: AnalysisPoint, at: _Place) -> AnalysisPoint:
        girder, index, effect = at
        knm = float(moments[effect][girder - 1, index]) if effect in moments else math.nan
        return replace(
            point,
            tests=tuple(test for where, test in tests if where == at),
            diagnostics=tuple(test for where, test in diagnostics if where == at),
            model=ModelMoment(model.description, knm) if model and math.isfinite(knm) else None,
        )

    for check in bridge.checks:
        sides = analysis.sides(check.girder, check.station_m, check.effect)
        yield with_evidence(AnalysisPoint(check, sides, named=True), place(check))
    places = {where for where, _ in (*tests, *diagnostics)} | {
        (girder, index, effect)
        for girder in bridge.girder_numbers
        for effect in get_args(Effect)
        for index in stations.routine(girder, effect)
    }
    # A check that only names a section stands for it. One that states values stands beside it.
    for at in sorted(places - {place(check) for check in bridge.checks if not check.stated}):
        girder, index, effect = at
        point = AnalysisPoint.at(analysis, girder, float(stations.metres[index]), effect)
        yield with_evidence(point, at)


def _critical(bridge: Bridge, rated: Iterable[RatedPoint]) -> set[RatedPoint]:
    """The sections that `Ratings.critical` describes, but for the peaks of sagging."""
    keep, lowest = set(), dict[tuple[object, ...], tuple[float, RatedPoint]]()
    for each in rated:
        point, check = each.point, each.point.check
        on_support = any(abs(check.station_m - at) <= SAME_STATION_M for at in bridge.supports_m)
        sagging = check.effect == "positive-moment"
        if point.named or point.tests or point.diagnostics or (on_support and not sagging):
            keep.add(each)
        if check.stated:
            continue  # it must not hide the computed section beside it
        span = sum(check.station_m > support for support in bridge.supports_m)
        for found in each.lowest:
            among: list[object] = [found.df.distribution]
            if found.df.counts:
                among.append("counts")
                if sagging and found.case.is_design_inventory:
                    among.append(span)
            for respect in among:
                group = check.girder, check.effect, found.case, respect
                if group not in lowest or found.factor < lowest[group][0] - 1e-9:
                    lowest[group] = found.factor, each
    return keep | {each for _, each in lowest.values()}
