"""From the shares of every path to factors for design lanes, section by section."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from loadtest.analysis.distribution.abreast import check_sum, overloaded
from loadtest.analysis.distribution.paths import Paths, at_station
from loadtest.analysis.factors import PathShares, SectionFactors, SideBySide
from loadtest.base.arrays import Floats
from loadtest.project.load_test import LoadTest
from rating import Bridge, MeasuredFactor, RatingError
from rating.aashto.vehicles import DESIGN_TRUCK
from rating.grillage.paths import missed_between_paths, missed_by_gauge
from rating.superposition import ON_GIRDER_M, superpose

_WORTH_TELLING = 0.05  # of a factor


@dataclass(frozen=True, slots=True, eq=False)
class Lanes:
    """The measured factors, for the results and for the rating."""

    sections: tuple[SectionFactors, ...]
    measured: tuple[MeasuredFactor, ...]
    side_by_side: tuple[SideBySide, ...]
    warnings: tuple[str, ...]


def find_lane_factors(test: LoadTest, paths: Paths) -> Lanes:
    """Superpose the paths of each section. Without a bridge there are no lanes to settle."""
    checks, warnings = _check_sums(test, paths)
    shares = [path.shares for path in paths.single]
    sections: list[SectionFactors] = []
    measured: list[MeasuredFactor] = []
    for station_m in sorted({path.station_m for path in shares}, key=lambda at: at or 0.0):
        here = [path for path in shares if path.station_m == station_m]
        placed = [path for path in here if path.offset_m is not None]
        factors: list[MeasuredFactor] = []
        if test.bridge and station_m is not None:
            warnings += [
                f"Path '{path.name}' has no offset_m, so it cannot be placed in a lane."
                for path in here
                if path.offset_m is None
            ]
            if placed:
                factors = _superpose(test, test.bridge, station_m, placed)
                for check in checks:
                    factors = _without_disproved(factors, check)
                warnings += _unsettled(test.bridge, factors, placed)
                warnings += _too_wide(test, test.bridge, factors, placed)
        measured += factors
        sections.append(_section(station_m, factors, test.girders))
    return Lanes(tuple(sections), tuple(measured), tuple(checks), tuple(warnings))


def _check_sums(test: LoadTest, paths: Paths) -> tuple[list[SideBySide], list[str]]:
    checks, warnings = [], []
    for path in paths.abreast:
        label = f"Run {', '.join(path.shares.runs)}{at_station(path.shares.station_m)}"
        check = check_sum(test, path, paths.single)
        if check is None:
            warnings.append(
                f"{label} has trucks side by side, but no single-truck paths at or around their "
                "offsets, so it checks nothing."
            )
            continue
        checks.append(check)
        if not check.agrees:
            at = int(np.abs(check.measured - check.superposed).argmax())
            warnings.append(
                f"{label}: trucks side by side do not match the sum of the single paths. Girder "
                f"{at + 1} carried {check.measured[at]:.3f} trucks against "
                f"{check.superposed[at]:.3f}. A girder that carried clearly more than the sum "
                "gets no multi-lane factor. Check the trucks' weights and offsets."
            )
    return checks, warnings


def _superpose(
    test: LoadTest, bridge: Bridge, station_m: float, paths: Sequence[PathShares]
) -> list[MeasuredFactor]:
    """One factor per girder. Where deflection and strain both give one, the larger counts."""
    by_unit = []
    for unit in dict.fromkeys(path.unit for path in paths):
        alike = [path for path in paths if path.unit == unit]
        factors = superpose(
            bridge,
            station_m,
            np.array([path.offset_m for path in alike]),
            [path.factors for path in alike],
            [path.sigma for path in alike],
            reciprocity=test.project.distribution.reciprocity,
            weights=alike[0].weights,
        )
        by_unit.append(_with_missed(bridge, factors, [path.offset_m or 0.0 for path in alike]))
    return [_larger(factors) for factors in zip(*by_unit, strict=True)]


def _with_missed(
    bridge: Bridge, factors: Sequence[MeasuredFactor], offsets_m: Sequence[float]
) -> Sequence[MeasuredFactor]:
    """The factors with what the model expects them to miss between the paths."""
    settled = [each for each in factors if (each.one_lane or each.multi_lane) and not each.estimate]
    if not settled:
        return factors
    try:
        missed = missed_between_paths(bridge, settled[0].station_m, offsets_m).tolist()
    except RatingError:  # the model's own warning says why
        return factors
    return [
        replace(each, missed=missed[each.girder - 1]) if each in settled else each
        for each in factors
    ]


def _larger(factors: Sequence[MeasuredFactor]) -> MeasuredFactor:
    one = max(factors, key=lambda factor: factor.one_lane or 0)
    multi = max(factors, key=lambda factor: factor.multi_lane or 0)
    return replace(
        one,
        multi_lane=multi.multi_lane,
        sigma_multi_lane=multi.sigma_multi_lane,
        estimate=one.estimate or multi.estimate,
        at_least=max(factor.at_least or 0 for factor in factors) or None,
    )


def _without_disproved(factors: list[MeasuredFactor], check: SideBySide) -> list[MeasuredFactor]:
    return [
        replace(factor, multi_lane=None, sigma_multi_lane=None)
        if over and factor.station_m == check.station_m
        else factor
        for factor, over in zip(factors, overloaded(check), strict=True)
    ]


def _unsettled(
    bridge: Bridge, factors: Sequence[MeasuredFactor], paths: Sequence[PathShares]
) -> Iterator[str]:
    several = bridge.roadway.lanes > 1
    girders = [
        str(factor.girder)
        for factor in factors
        if factor.one_lane is None or (several and factor.multi_lane is None)
    ]
    if not girders:
        return
    left_m, right_m = bridge.roadway.truck_range_m
    advice = f"Drive paths over the girders, from offset {left_m:.2f} m to {right_m:.2f} m."
    offsets_m = {path.offset_m or 0.0 for path in paths}
    if len(offsets_m) == 1 and len(girders) == len(factors):
        advice += (
            f" With one path within {ON_GIRDER_M:g} m of a girder, reciprocity = true under "
            "[distribution] gives an estimate for that girder."
        )
    yield (
        f"The tested paths do not settle the factor of girder {', '.join(girders)}"
        f"{at_station(factors[0].station_m)}. The code's stands in for what is not settled, unless "
        f"they already show a larger one. {advice}"
    )


def _too_wide(
    test: LoadTest, bridge: Bridge, factors: Sequence[MeasuredFactor], paths: Sequence[PathShares]
) -> Iterator[str]:
    """Wheels further apart than the design truck's spread their load over more girders."""
    runs = {name for path in paths for name in path.runs}
    project = test.project
    used = [each for run in project.runs if run.name in runs for each, _ in project.placed(run)]
    truck = max(filter(None, used), key=lambda each: each.gauge_m, default=None)
    settled = [each.girder for each in factors if each.one_lane or each.multi_lane]
    if not (truck and settled and truck.gauge_m > DESIGN_TRUCK.gauge_m):
        return
    try:
        missed = missed_by_gauge(bridge, factors[0].station_m, truck.gauge_m)
    except RatingError:  # the model's own warning says why
        return
    if girders := [girder for girder in settled if missed[girder - 1] > _WORTH_TELLING]:
        yield (
            f"The wheels of truck '{truck.name}' are further apart than the design truck's 6 ft, "
            f"which flattens the shares. By the model, the factor of girder "
            f"{', '.join(map(str, girders))}{at_station(factors[0].station_m)} could be up to "
            f"{max(missed[girder - 1] for girder in girders):.0%} higher than measured."
        )


def _section(
    station_m: float | None, factors: Sequence[MeasuredFactor], girders: int
) -> SectionFactors:
    def column(name: str) -> Floats:
        values = [getattr(factor, name) for factor in factors] or [None] * girders
        return np.array(values, dtype=np.float64)

    return SectionFactors(
        station_m=station_m,
        one_lane=column("one_lane"),
        multi_lane=column("multi_lane"),
        one_lane_sigma=column("sigma_one_lane"),
        multi_lane_sigma=column("sigma_multi_lane"),
        estimated=column("estimate") == 1,
    )
