"""What the engineer must be told about the measured factors and responses in a rating."""

from collections.abc import Iterator, Sequence

from rating.aashto.diagnostic import diagnostic_factor
from rating.bridge import Bridge
from rating.evaluation.phrases import girder_names, where
from rating.evaluation.point import RatedPoint
from rating.evaluation.results import Rating, rank

_COARSE_PATHS_M = 2.5
_WORTH_A_PATH = 0.05  # of a measured factor


def review_evidence(bridge: Bridge, rated: Sequence[RatedPoint]) -> Iterator[str]:
    """Warnings on the tested sections, the gravest first."""
    above_code, below_model, unused = [], [], set()
    rated = [each for each in rated if each.point.is_tested]
    for each in rated:
        point, by = each.point, _design(each)
        code, tested, model = by.get("code"), by.get("measured"), by.get("model")
        if code and tested and tested.df > code.df:
            above_code.append((tested, code))
        if tested and model and model.df > tested.df + 0.0005:
            below_model.append((model, tested))
        if code and not tested and any(test.one_lane for test in point.tests):
            unused.add(point.check.girder)
    if above_code:
        tested, code, others = _furthest_apart(above_code)
        yield (
            f"The measured factor of {where(code)}, {tested.df:.3f}, exceeds the code's "
            f"{code.df:.3f} and lowers that rating.{others} Untested sections keep the code's "
            "factor, which may be too low there as well."
        )
    if below_model:
        model, tested, others = _furthest_apart(below_model)
        yield (
            f"The model gives {where(model)} a moment factor of {model.df:.3f}, more than the "
            f"measured {tested.df:.3f}.{others} Shares of deflection only approximate shares of "
            "moment, so the measured rating may be too high."
        )
    if unused:
        yield (
            f"Only the one-lane factor was measured for {girder_names(unused)}. It cannot stand "
            "for several lanes, so the code's factor is kept."
        )
    yield from _coarse_paths(rated)
    yield from _moved_more(bridge)


def _furthest_apart(pairs: list[tuple[Rating, Rating]]) -> tuple[Rating, Rating, str]:
    """The pair whose first factor most exceeds its second, and a sentence for the others."""
    larger, smaller = max(pairs, key=lambda pair: pair[0].df / pair[1].df)
    others = len(pairs) - 1
    sentence = f" The same holds at {others} other tested section{'s' * (others > 1)}."
    return larger, smaller, sentence if others else ""


def _coarse_paths(rated: Sequence[RatedPoint]) -> Iterator[str]:
    """The model's estimate of what the paths miss, or without one their distance apart."""
    credited = [
        (test, rating)
        for each in rated
        if (rating := _design(each).get("measured"))
        for test in each.point.tests
    ]
    cut = "A straight line between them cuts the corner off a girder's share"
    if short := [(t.missed, r) for t, r in credited if t.missed and t.missed > _WORTH_A_PATH]:
        missed, rating = max(short, key=lambda pair: pair[0])
        beside = girder_names({r.girder for _, r in short})
        yield (
            f"The paths beside {beside} are too far apart. {cut}. "
            f"By the model, closer paths could raise the measured factor of {where(rating)} by "
            f"{missed:.0%}, to {rating.df * (1 + missed):.3f}, and lower its rating from "
            f"{rating.rating_factor:.2f} to {rating.rating_factor / (1 + missed):.2f}."
        )
    gaps = {(t.girder, t.path_gap_m or 0.0) for t, _ in credited if t.missed is None}
    if girders := {girder for girder, gap in gaps if gap > _COARSE_PATHS_M}:
        widest_m = max(gap for _, gap in gaps)
        yield (
            f"The paths beside {girder_names(girders)} are up to {widest_m:.2f} m apart. {cut}, "
            "so the measured factor may be up to a quarter too low. Closer paths would settle it."
        )


def _moved_more(bridge: Bridge) -> Iterator[str]:
    for test in bridge.diagnostics:
        if diagnostic_factor(test.calculated, test.measured, t_over_w=0.0).moved_more:
            yield (
                f"Girder {test.girder} at {test.station_m:.2f} m moved "
                f"{test.measured / test.calculated - 1:.0%} more than predicted. "
                "The calculated rating may be unsafe: find the cause before relying on it."
            )


def _design(rated: RatedPoint) -> dict[str, Rating]:
    """A section's lowest HL-93 inventory rating for each distribution."""
    design = (found.rating() for found in rated.lowest if found.case.is_design_inventory)
    return {r.distribution: r for r in sorted(design, key=rank, reverse=True)}
