"""Following each bridge from test to test: what is alike, and what changed beyond its scatter."""

import datetime
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

from loadtest.results.summary import BatchOutcome, Estimate, PathSummary, Summary
from rating import Vehicle
from rating.loads.beam import Beam
from rating.loads.moving import worst

LIMIT = 3.0  # times the scatter of a difference
SAME_OFFSET_M = 0.1
SAME_STATION_M = 0.25
SAME_LENGTH_M = 0.5  # of a span, or of a wheelbase

Quantity = Literal["deflection", "strain", "share", "frequency"]
T = TypeVar("T")


@dataclass(frozen=True, slots=True, eq=False)
class Visit:
    """One test in a bridge's history."""

    number: int  # from 1, by date; undated tests follow, by folder
    outcome: BatchOutcome
    summary: Summary


@dataclass(frozen=True, slots=True)
class TrendPoint:
    """One test's value of a quantity, and the earlier one that it was judged against."""

    visit: Visit
    value: float  # mm/kN, µε/kN, a share of 1, or Hz
    scatter: float
    against: "TrendPoint | None" = None

    @property
    def change(self) -> float:
        """NaN for the first test."""
        return self.value - self.against.value if self.against else math.nan

    @property
    def limit(self) -> float:
        """The largest change that scatter explains."""
        return LIMIT * math.hypot(self.scatter, self.against.scatter) if self.against else math.nan

    @property
    def flagged(self) -> bool:
        """Whether it changed by more than that."""
        return abs(self.change) > self.limit


@dataclass(frozen=True, slots=True)
class Trend:
    """One quantity in two or more tests."""

    quantity: Quantity
    place: PathSummary | None  # the path and station, as first tested; None for the frequency
    girder: int | None
    points: tuple[TrendPoint, ...]


@dataclass(frozen=True, slots=True)
class BridgeHistory:
    """The tests of one bridge, and all that two or more of them measured alike."""

    name: str
    visits: tuple[Visit, ...]
    series: tuple[Trend, ...]

    @property
    def flagged(self) -> list[tuple[Trend, TrendPoint]]:
        """Every change beyond the scatter."""
        return [(each, point) for each in self.series for point in each.points if point.flagged]

    @property
    def unmatched(self) -> list[Visit]:
        """The tests that have no path and station in common with another."""
        compared = {point.visit for each in self.series if each.place for point in each.points}
        return [visit for visit in self.visits if visit not in compared]


def compare_tests(outcomes: Iterable[BatchOutcome]) -> tuple[BridgeHistory, ...]:
    """The history of each bridge that has several tests, those that changed first."""
    tests = [(each, each.summary) for each in outcomes if each.summary and each.summary.identity]
    tests.sort(key=lambda test: (test[1].date or datetime.date.max, test[0].name))
    histories = []
    for group in _groups(tests, lambda a, b: _same_bridge(a[1], b[1])):
        visits = tuple(Visit(number, *test) for number, test in enumerate(group, 1))
        series = tuple(each for each in _series(visits) if len(each.points) > 1)
        histories.append(BridgeHistory(visits[0].summary.bridge or "", visits, series))
    return tuple(sorted(histories, key=lambda each: (not each.flagged, not each.series, each.name)))


def judge(values: Iterable[tuple[Visit, Estimate]]) -> tuple[TrendPoint, ...]:
    """Hold each value against the one before, and against the first since the last change.

    The second catches a drift of small steps, yet flags a repair only once.
    """
    points: list[TrendPoint] = []
    since = 0
    for visit, measured in values:
        earlier = [points[-1], points[since]] if points else [None]
        trials = [TrendPoint(visit, measured.value, measured.scatter, each) for each in earlier]
        point = next((trial for trial in trials if trial.flagged), trials[0])
        if point.flagged:
            since = len(points)
        points.append(point)
    return tuple(points)


def _series(visits: Sequence[Visit]) -> Iterator[Trend]:
    tested = [(visit, profile) for visit in visits for profile in visit.summary.profiles]
    for group in _groups(tested, lambda a, b: a[0] is not b[0] and _same_place(a[1], b[1])):
        place, per_kn = group[0][1], list(_per_kn(group))
        response: Quantity = "strain" if place.by_strain else "deflection"
        for at in range(len(place.shares)):
            yield Trend(response, place, at + 1, judge((v, sag[at]) for v, sag in per_kn))
            yield Trend("share", place, at + 1, judge((v, each.shares[at]) for v, each in group))
    frequencies = ((each, each.summary.frequency) for each in visits if each.summary.frequency)
    yield Trend("frequency", None, None, judge(frequencies))


def _per_kn(group: Sequence[tuple[Visit, PathSummary]]) -> Iterator[tuple[Visit, list[Estimate]]]:
    """Responses per kN of the first weighed truck, to which the others are scaled."""
    weighed = [(visit, each, each.truck) for visit, each in group if each.truck]
    if not weighed:
        return
    # One beam serves for all. A repair that is written into the bridge file must not cancel out.
    bridge, station_m, first = weighed[0][0].summary, weighed[0][1].station_m, weighed[0][2]
    for visit, profile, truck in weighed:
        if bridge.spans_m and station_m is not None:
            beam = Beam(bridge.spans_m, bridge.continuous)
            line = beam.moment([station_m]) if profile.by_strain else -beam.deflection([station_m])
            vehicles = (Vehicle("", each.axles_kn, each.spacings_m) for each in (first, truck))
            to, of = (float(worst(line, vehicle)[0]) for vehicle in vehicles)
            by = to / of / sum(first.axles_kn)
        elif _near(sum(truck.spacings_m), sum(first.spacings_m), SAME_LENGTH_M):
            by = 1 / sum(truck.axles_kn)
        else:
            continue  # without spans, nothing tells what a longer truck would do
        yield visit, [Estimate(by * each.value, by * each.scatter) for each in profile.sag]


def _same_bridge(a: Summary, b: Summary) -> bool:
    if (a.identity, a.girders, len(a.spans_m)) != (b.identity, b.girders, len(b.spans_m)):
        return False
    return all(_near(*spans, SAME_LENGTH_M) for spans in zip(a.spans_m, b.spans_m, strict=True))


def _same_place(a: PathSummary, b: PathSummary) -> bool:
    if a.offset_m is None or b.offset_m is None:
        same_path = a.path is not None and a.path == b.path
    else:
        same_path = _near(a.offset_m, b.offset_m, SAME_OFFSET_M)
    same_station = _near(a.station_m, b.station_m, SAME_STATION_M)
    return same_path and same_station and a.by_strain == b.by_strain


def _near(a: float | None, b: float | None, within: float) -> bool:
    return a is b if a is None or b is None else round(abs(a - b), 6) <= within


def _groups(items: Iterable[T], alike: Callable[[T, T], bool]) -> list[list[T]]:
    """Groups of two or more, in which each item is like every other."""
    groups: list[list[T]] = []
    for item in items:
        home = next((group for group in groups if all(alike(one, item) for one in group)), None)
        if home is None:
            groups.append([item])
        else:
            home.append(item)
    return [group for group in groups if len(group) > 1]
