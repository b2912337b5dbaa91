"""Find where sagging is worst between the sections that are always rated.

Each vehicle has its own worst place, up to a twentieth of the span from a tenth point, where it
rates a per cent or two lower. Hogging and shear peak at supports, braces and changes of section.
"""

import math
from bisect import bisect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, pairwise

from rating.aashto.cases import LoadCase
from rating.bridge import Bridge
from rating.constants import SAME_STATION_M
from rating.evaluation.analysis import LoadEffects
from rating.evaluation.point import AnalysisPoint, RatedPoint, rate_point
from rating.evaluation.stations import Stations, spaced_points

_STEPS_PER_SPAN = 50  # a smooth peak of moment is then missed by under 0.07 %
# Both are shares of a rating factor, or of 1 if that is more.
_DEEPEST_DIP = 0.05  # between two tenth points
_NEGLIGIBLE = 0.0005

_Factors = Mapping[LoadCase, float]
_Gap = tuple[RatedPoint, RatedPoint]  # two neighbouring sections of a girder


def sagging_peaks(
    bridge: Bridge, rated: Sequence[RatedPoint], cases: Sequence[LoadCase]
) -> list[RatedPoint]:
    """The further sections that lower a girder's lowest rating in sagging, for any load case."""
    along: dict[int, list[RatedPoint]] = {}
    for each in sorted(rated, key=_station_m):
        check = each.point.check
        if check.effect == "positive-moment" and not check.stated:
            along.setdefault(check.girder, []).append(each)
    grid_m = spaced_points(bridge, _STEPS_PER_SPAN)
    searched = {girder: _stations_to_search(sections, grid_m) for girder, sections in along.items()}
    stations_m = {
        girder: tuple(sorted({*gaps, *(_station_m(end) for gap in gaps.values() for end in gap)}))
        for girder, gaps in searched.items()
    }
    stations = Stations(bridge, sorted(set().union(*stations_m.values())), tenths=False)
    analysis = LoadEffects(bridge, stations, ["positive-moment"])

    def point(girder: int, station_m: float) -> AnalysisPoint:
        return AnalysisPoint.at(analysis, girder, station_m, "positive-moment")

    @cache  # like girders dip at the same places, whatever their distribution factors
    def dips_m(girder: int, among_m: tuple[float, ...]) -> set[float]:
        return _dips_m([rate_point(point(girder, at), cases) for at in among_m])

    found, peaks = [], []
    for girder, gaps in searched.items():
        dips = dips_m(analysis.girders.first_alike[girder], stations_m[girder])
        own = [_rate(point(girder, at), gaps[at], cases) for at in gaps if at in dips]
        lowest = _lowest(along[girder])
        found += own
        peaks += [_where_lower(each, lowest) for each in _lowering(own, lowest)]
    # Whatever was tested, the bridge's lowest by the code stays what it is without a test.
    by_code = _lowest([*chain(*along.values()), *peaks], _code_factors)
    return [
        *{each.point: each for each in (*peaks, *_lowering(found, by_code, _code_factors))}.values()
    ]


def _stations_to_search(
    sections: Sequence[RatedPoint], grid_m: Sequence[float]
) -> dict[float, _Gap]:
    """The points of the grid beside each section that comes near being the girder's lowest."""
    bar = {case: _moved(factor, _DEEPEST_DIP) for case, factor in _lowest(sections).items()}
    near = {
        each
        for each in sections
        if any(c.factor < bar[c.case] for c in each.lowest if c.df.distribution != "model")
    }
    stations: dict[float, _Gap] = {}
    for left, right in pairwise(sections):
        if left in near or right in near:
            first = bisect(grid_m, _station_m(left) + SAME_STATION_M)
            last = bisect(grid_m, _station_m(right) - SAME_STATION_M)
            stations |= {round(at, 6): (left, right) for at in grid_m[first:last]}
    return stations


def _dips_m(sections: Sequence[RatedPoint]) -> set[float]:
    """The stations at which some load case rates lower than on either side."""
    factors = [each.factors for each in sections]
    return {
        _station_m(section)
        for section, before, here, after in zip(
            sections[1:], factors, factors[1:], factors[2:], strict=False
        )
        for case, factor in here.items()
        if factor <= min(before.get(case, math.inf), after.get(case, math.inf))
    }


def _rate(point: AnalysisPoint, gap: _Gap, cases: Sequence[LoadCase]) -> RatedPoint:
    """A peak belongs to the nearer section, and gains from its test. It loses by either's."""
    untested = rate_point(point, cases)
    ends = [end.point for end in gap if end.rests_on_a_test]
    if not ends:
        return untested
    options = [
        rate_point(replace(point, tests=end.tests, diagnostics=end.diagnostics), cases)
        for end in ends
    ]
    nearer = min(gap, key=lambda end: abs(_station_m(end) - point.check.station_m))
    if not nearer.rests_on_a_test:
        options.append(untested)
    return min(options, key=lambda each: sum(each.factors.values()))


def _counting_factors(section: RatedPoint) -> _Factors:
    return section.factors


def _code_factors(section: RatedPoint) -> _Factors:
    return {c.case: c.factor for c in section.lowest if c.df.distribution == "code"}


def _lowering(
    peaks: Sequence[RatedPoint],
    lowest: _Factors,
    of: Callable[[RatedPoint], _Factors] = _counting_factors,
) -> list[RatedPoint]:
    """As few of the peaks as bring every load case to its lowest. The design load chooses first."""
    factors = {each: of(each) for each in peaks}
    chosen: list[RatedPoint] = []
    for case, factor in lowest.items():
        here = {each: found[case] for each, found in factors.items() if case in found}
        so_far = min([factor, *(here.get(each, math.inf) for each in chosen)])
        best = min(here, key=lambda each: round(here[each], 9), default=None)
        if best and here[best] < _moved(so_far, -_NEGLIGIBLE):
            chosen.append(best)
    return chosen


def _where_lower(peak: RatedPoint, lowest: _Factors) -> RatedPoint:
    """A tested peak without the methods by which it is no lower, so that a test shows once."""
    if not peak.rests_on_a_test:
        return peak
    lower = {c.method for c, factor in peak.factors.items() if factor < lowest.get(c, math.inf)}
    return replace(peak, lowest=[found for found in peak.lowest if found.case.method in lower])


def _lowest(
    sections: Iterable[RatedPoint], of: Callable[[RatedPoint], _Factors] = _counting_factors
) -> _Factors:
    lowest: dict[LoadCase, float] = {}
    for each in sections:
        for case, factor in of(each).items():
            lowest[case] = min(factor, lowest.get(case, math.inf))
    return lowest


def _moved(factor: float, share: float) -> float:
    return factor + share * max(abs(factor), 1.0)


def _station_m(section: RatedPoint) -> float:
    return section.point.check.station_m
