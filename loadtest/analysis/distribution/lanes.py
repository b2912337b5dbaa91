"""From the shares of every path to factors for design lanes, section by section."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from loadtest.analysis.distribution.paths import at_station
from loadtest.analysis.distribution.side_by_side import check_sum, overloaded
from loadtest.analysis.factors import PathShares, SectionFactors, ShareTable, SideBySide
from loadtest.base.notes import Note
from loadtest.project.load_test import LoadTest
from rating import Bridge, MeasuredFactor, RatingError
from rating.aashto.distribution import code_factor
from rating.aashto.vehicles import DESIGN_TRUCK
from rating.grillage.paths import missed_between_paths, missed_by_gauge
from rating.superposition import ON_GIRDER_M, superpose

_WORTH_TELLING = 0.05  # of a factor
ROUGH = 0.1  # of a factor: two standard deviations up to this are left to the load factors


def with_lane_factors(test: LoadTest, table: ShareTable) -> ShareTable:
    """Superpose the paths of each section. Without a bridge there are no lanes to settle."""
    checks, notes = _check_sums(test, table)
    sections: list[SectionFactors] = []
    measured: list[MeasuredFactor] = []
    for station_m in sorted({path.station_m for path in table.paths}, key=lambda at: at or 0.0):
        here = [path for path in table.paths if path.station_m == station_m]
        placed = [path for path in here if path.offset_m is not None]
        factors: list[MeasuredFactor] = []
        if test.bridge and station_m is not None:
            template = "Path '{name}' has no {key}, so it cannot be placed in a lane."
            notes += [
                Note("no-offset", template, subject=path.name, name=path.name, key="offset_m")
                for path in here
                if path.offset_m is None
            ]
            if placed := [path for path in placed if not path.tentative] or placed:
                factors = _superpose(test, test.bridge, station_m, placed)
                for check in checks:
                    factors = _without_disproved(factors, check)
                rated = [_on_the_safe_side(test.bridge, factor, placed) for factor in factors]
                measured += rated
                notes += _unsettled(test.bridge, factors, placed)
                notes += _too_wide(test, test.bridge, factors, placed)
                notes += _raised(factors, rated, placed)
        sections.append(_section(station_m, factors, test.girders))
    return replace(
        table,
        notes=(*table.notes, *notes),
        distribution=tuple(sections),
        side_by_side=tuple(checks),
        measured=tuple(measured),
    )


def _check_sums(test: LoadTest, table: ShareTable) -> tuple[list[SideBySide], list[Note]]:
    checks, notes = [], []
    for path in table.side_by_side_paths:
        runs, at = ", ".join(path.runs), at_station(path.station_m)
        check = check_sum(test, path, table.paths)
        if check is None:
            template = (
                "Run {runs}{at} has trucks side by side, but it checks nothing. That needs firm "
                "shares, both its own and of single trucks at or around their offsets."
            )
            notes.append(Note("sum-unchecked", template, subject=runs, runs=runs, at=at))
            continue
        checks.append(check)
        if not check.agrees:
            worst = int(np.abs(np.subtract(check.measured, check.superposed)).argmax())
            note = Note(
                "sum-disagrees",
                "Run {runs}{at}: trucks side by side do not match the sum of the single paths. "
                "Girder {girder} carried {carried:.3f} trucks against {summed:.3f}. A girder that "
                "carried clearly more than the sum gets no multi-lane factor. Check the trucks' "
                "weights and offsets.",
                subject=runs,
                runs=runs,
                at=at,
                girder=worst + 1,
                carried=check.measured[worst],
                summed=check.superposed[worst],
            )
            notes.append(note)
    return checks, notes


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
) -> Iterator[Note]:
    several = bridge.roadway.lanes > 1
    girders = [
        str(factor.girder)
        for factor in factors
        if factor.one_lane is None or (several and factor.multi_lane is None)
    ]
    if not girders:
        return
    left_m, right_m = bridge.roadway.truck_range_m
    template = (
        "The tested paths do not settle the factor of girder {girders}{at}. The code's stands in "
        "for what is not settled, unless they already show a larger one. Drive paths over the "
        "girders, from offset {left_m:.2f} to {right_m:.2f}."
    )
    if len({path.offset_m for path in paths}) == 1 and len(girders) == len(factors):
        template += (
            " With one path within {near_m:g} of a girder, reciprocity = true under "
            "[distribution] gives an estimate for that girder."
        )
    yield Note(
        "factor-unsettled",
        template,
        subject=f"girder {', '.join(girders)}",
        girders=", ".join(girders),
        at=at_station(factors[0].station_m),
        left_m=left_m,
        right_m=right_m,
        near_m=ON_GIRDER_M,
    )


def _is_firm(girder: int, paths: Sequence[PathShares]) -> bool:
    return not any(path.tentative or girder in path.out_of_line for path in paths)


def _on_the_safe_side(
    bridge: Bridge, factor: MeasuredFactor, paths: Sequence[PathShares]
) -> MeasuredFactor:
    """Raise a factor to within `ROUGH` of its upper 95 % bound, and no higher than the code's.

    One from shares that are not firm has no such bound.
    """
    code = code_factor(bridge, factor.girder, factor.station_m)

    for lanes in ("one_lane", "multi_lane"):
        value, sigma = getattr(factor, lanes), getattr(factor, f"sigma_{lanes}")
        if value is not None and sigma is not None:
            bound = value * (1 - ROUGH) + 2 * sigma if _is_firm(factor.girder, paths) else np.inf
            rated = max(value, min(bound, getattr(code, lanes) or value))
            # The rating's interval must still reach down to what was measured.
            wider = {lanes: rated, f"sigma_{lanes}": sigma + (rated - value) / 2}
            factor = replace(factor, **wider)
    return factor


def _raised(
    factors: Sequence[MeasuredFactor], rated: Sequence[MeasuredFactor], paths: Sequence[PathShares]
) -> Iterator[Note]:
    if girders := [
        str(one.girder)
        for one, other in zip(factors, rated, strict=True)
        if one != other and _is_firm(one.girder, paths)
    ]:
        yield Note(
            "rough-factor",
            "The factor of girder {girders}{at} is uncertain by more than {rough:.0%}, so it is "
            "rated nearer to its upper bound. More runs, or less noise, would earn more.",
            subject=f"girder {', '.join(girders)}",
            girders=", ".join(girders),
            at=at_station(factors[0].station_m),
            rough=ROUGH,
        )


def _too_wide(
    test: LoadTest, bridge: Bridge, factors: Sequence[MeasuredFactor], paths: Sequence[PathShares]
) -> Iterator[Note]:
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
        yield Note(
            "wide-truck",
            "The wheels of truck '{truck}' are further apart than the design truck's 6 ft, which "
            "flattens the shares. By the model, the factor of girder {girders}{at} could be up to "
            "{missed:.0%} higher than measured.",
            severity="unsafe",
            subject=truck.name,
            truck=truck.name,
            girders=", ".join(map(str, girders)),
            at=at_station(factors[0].station_m),
            missed=float(max(missed[girder - 1] for girder in girders)),
        )


def _section(
    station_m: float | None, factors: Sequence[MeasuredFactor], girders: int
) -> SectionFactors:
    def column(name: str) -> tuple[float, ...]:
        values = [getattr(factor, name) for factor in factors] or [None] * girders
        return tuple(np.array(values, dtype=np.float64).tolist())

    return SectionFactors(
        station_m=station_m,
        one_lane=column("one_lane"),
        multi_lane=column("multi_lane"),
        one_lane_sigma=column("sigma_one_lane"),
        multi_lane_sigma=column("sigma_multi_lane"),
        estimated=tuple(each == 1 for each in column("estimate")),
    )
