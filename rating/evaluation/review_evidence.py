"""What the engineer must be told about the measured factors and responses in a rating."""

from collections.abc import Iterator, Sequence

from rating.aashto.diagnostic import diagnostic_factor
from rating.evaluation.candidate import Rating
from rating.evaluation.phrases import girder_names, note_on
from rating.evaluation.point import RatedPoint
from rating.evaluation.results import Ratings, rank
from rating.notes import Note, Severity

_CORNER = "A straight line between them cuts the corner off a girder's share"
_COARSE_PATHS_M = 2.5
_WORTH_A_PATH = 0.05  # of a measured factor


def review_evidence(ratings: Ratings, rated: Sequence[RatedPoint]) -> Iterator[Note]:
    """Notes on the tested sections."""
    above_code, below_model, one_lane = [], [], set()
    rated = [each for each in rated if each.point.is_tested]
    for each in rated:
        point, by = each.point, _design(each)
        code, tested, model = by.get("code"), by.get("measured"), by.get("model")
        if code and tested and tested.df > code.df:
            above_code.append((tested, code))
        if tested and model and model.df > tested.df + 0.0005:
            below_model.append((model, tested))
        if code and not tested and any(test.one_lane for test in point.tests):
            one_lane.add(point.check.girder)
    yield from _furthest_apart(
        above_code,
        "measured-above-code",
        "unsafe",
        "The measured factor of {where}, {larger:.3f}, exceeds the code's {smaller:.3f} and lowers "
        "that rating.{others} Untested sections keep the code's factor, which may be too low there "
        "as well.",
    )
    yield from _furthest_apart(
        below_model,
        "measured-below-model",
        "unsafe" if _rests_on_the_test(ratings) else "check",
        "The model gives {where} a moment factor of {larger:.3f}, more than the measured "
        "{smaller:.3f}.{others} Shares of deflection only approximate shares of moment, so the "
        "measured rating may be too high.",
    )
    if one_lane:
        girders = girder_names(one_lane)
        text = (
            f"Only the one-lane factor was measured for {girders}. It cannot stand for several "
            "lanes, so the code's factor is kept."
        )
        yield Note("one-lane-only", text, subject=girders)
    yield from _coarse_paths(rated)
    for test in ratings.bridge.diagnostics:
        if diagnostic_factor(test.calculated, test.measured, t_over_w=0.0).moved_more:
            text = (
                "Girder {girder} at {at_m:.2f} moved {excess:.0%} more than predicted. "
                "The calculated rating may be unsafe: find the cause before relying on it."
            )
            excess = test.measured / test.calculated - 1
            yield note_on(test, "moved-more", "unsafe", text, excess=excess)
    text = (
        "What was measured on girder {girder} at {at_m:.2f} is not used: {effect} is not rated "
        "there. Check its station and effect."
    )
    unused = (each.point.check for each in rated if not each.lowest)
    yield from (note_on(check, "measured-unused", "check", text) for check in unused)


def _rests_on_the_test(ratings: Ratings) -> bool:
    """Whether measured factors set or raise the governing rating or the lowest legal one."""
    return any(
        ratings.lowest(method="lrfr", level=level)
        != ratings.lowest(method="lrfr", level=level, distribution="code")
        for level in ("inventory", "legal")
    )


def _furthest_apart(
    pairs: list[tuple[Rating, Rating]], code: str, severity: Severity, text: str
) -> Iterator[Note]:
    """One note, on the pair whose first distribution factor most exceeds its second."""
    if pairs:
        larger, smaller = max(pairs, key=lambda pair: pair[0].df / pair[1].df)
        count = len(pairs) - 1
        others = f" The same holds at {count} other tested section{'s' if count > 1 else ''}."
        values = {"larger": larger.df, "smaller": smaller.df, "others": others if count else ""}
        yield note_on(larger, code, severity, text, **values)


def _coarse_paths(rated: Sequence[RatedPoint]) -> Iterator[Note]:
    """The model's estimate of what the paths miss, or without one their distance apart."""
    credited = [
        (test, rating)
        for each in rated
        if (rating := _design(each).get("measured"))
        for test in each.point.tests
    ]
    if short := [(t.missed, r) for t, r in credited if t.missed and t.missed > _WORTH_A_PATH]:
        missed, rating = max(short, key=lambda pair: pair[0])
        beside = girder_names({r.girder for _, r in short})
        text = (
            "The paths beside {beside} are too far apart. {why}. By the model, closer paths could "
            "raise the measured factor of {where} by {missed:.0%}, to {df:.3f}, and lower its "
            "rating from {now:.2f} to {then:.2f}."
        )
        now, df = rating.rating_factor, rating.df * (1 + missed)
        values = {"missed": missed, "df": df, "now": now, "then": now / (1 + missed)}
        yield note_on(rating, "coarse-paths", "unsafe", text, beside=beside, why=_CORNER, **values)
    gaps = {(t.girder, t.path_gap_m or 0.0) for t, _ in credited if t.missed is None}
    if girders := {girder for girder, gap in gaps if gap > _COARSE_PATHS_M}:
        beside = girder_names(girders)
        yield Note(
            "coarse-paths",
            "The paths beside {girders} are up to {widest_m:.2f} apart. {why}, so the measured "
            "factor may be up to a quarter too low. Closer paths would settle it.",
            severity="unsafe",
            subject=beside,
            girders=beside,
            widest_m=max(gap for _, gap in gaps),
            why=_CORNER,
        )


def _design(rated: RatedPoint) -> dict[str, Rating]:
    """A section's lowest HL-93 inventory rating for each distribution."""
    design = (found.rating() for found in rated.lowest if found.case.is_design_inventory)
    return {r.distribution: r for r in sorted(design, key=rank, reverse=True)}
