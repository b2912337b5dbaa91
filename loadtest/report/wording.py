"""Ratings in words, for the terminal and the report alike."""

import math
from collections.abc import Iterator

from loadtest.base import notes
from loadtest.base.units import System, convert, round_factor, show, symbol, to_shown
from rating import MeasuredFactor, Rating, Ratings
from rating.aashto.vehicles import HL93
from rating.evaluation import phrases
from rating.evaluation.results import Posting, rank
from rating.evaluation.review import FLEXURE_ONLY
from rating.sections.interface import EFFECT_WORDS
from rating.trace import Quantity

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LIMIT_STATES = {
    ("lrfr", "strength"): "strength",
    ("lrfr", "service"): "service",
    ("lrfr", "service-iii"): "Service III",
    ("lfr", "strength"): "strength",
    ("lfr", "service"): "overload",
    ("lfr", "service-iii"): "concrete tension",
    ("asr", "allowable-inventory"): "allowable stress",
    ("asr", "allowable-operating"): "allowable stress",
}
_MOST_TESTS_TOLD = 2


def verdict(ratings: Ratings, units: System = "si") -> tuple[str, ...]:
    """A few sentences: what governs, what a test changed, and whether to post."""
    governing = ratings.governing
    first = (
        f"Governing rating factor {show_factor(governing)} (LRFR, HL-93, inventory): "
        f"{place(ratings, governing, units)}, {limit_state(governing)}, "
        f"{'stated' if 'df' in governing.stated else governing.distribution} distribution factor"
        + (f", test factor K = {governing.k:.2f}." if governing.k != 1 else ".")
    )
    if governing.rating_factor <= 0:
        first += " There is no capacity for live load."
    if "prestressed" in ratings.bridge.materials:
        first += f" {FLEXURE_ONLY}"
    return first, *_tests(ratings, units), _posting(ratings, units), *_permits(ratings, units)


def describe(rating: Rating, units: System = "si") -> str:
    """Which rating this is, in one line."""
    return (
        f"Girder {rating.girder}, {EFFECT_WORDS[rating.effect]} at "
        f"{show(rating.station_m, 'm', units, decimals=2)}: {rating.method.upper()} "
        f"{limit_state(rating)}, {rating.vehicle} {rating.level}, "
        f"{rating.distribution} distribution"
    )


def place(ratings: Ratings, rating: Rating, units: System = "si") -> str:
    """Where a rating is, as in "girder 2, hogging at the pier (11.75 m)"."""
    return notes.shown(phrases.place(ratings.bridge, rating), units)


def limit_state(rating: Rating) -> str:
    """The limit state by the name that its method gives it."""
    return _LIMIT_STATES[rating.method, rating.criterion]


def show_factor(rating: Rating) -> str:
    """A rating factor to two decimals. One that falls short of 1 is never rounded up to it."""
    return f"{round_factor(rating.rating_factor):.2f}"


def show_quantity(quantity: Quantity, units: System = "si") -> str:
    """A value to four figures or so, with its unit."""
    value = to_shown(quantity.value, quantity.unit, units)
    if abs(value) >= 1e6:
        mantissa, exponent = f"{value:.3e}".split("e")
        number = f"{mantissa}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
    else:
        number = f"{value:.0f}" if abs(value) >= 1000 else f"{round(value, 6):z.4g}"
    return f"{number} {symbol(quantity.unit, units)}" if quantity.unit else number


def show_weight(weight_kn: float, units: System) -> str:
    """A weight as a sign would give it, rounded down."""
    unit, symbol = ("us_ton", "US tons") if units == "us" else ("tonne", "t")
    return f"{math.floor(10 * convert(weight_kn, 'kn', unit) + 1e-6) / 10:.1f} {symbol}"


def safe_load(posting: Posting, units: System) -> str:
    """The weight to which a legal vehicle is limited."""
    return show_weight(posting.load_kn, units) if posting.load_kn > 0 else "closed"


def _tests(ratings: Ratings, units: System) -> Iterator[str]:
    design = ratings.select(vehicle=HL93, level="inventory")
    measured = (r for r in design if r.distribution == "measured" and r.limit_state == "strength")
    tested = [rating for rating in measured if _tests_at(ratings, rating)]
    if not tested:
        return
    for rating in sorted(tested, key=rank)[:_MOST_TESTS_TOLD]:
        same = {
            r.distribution: r
            for r in design
            if r.check == rating.check and r.limit_state == "strength"
        }
        interval = " (95 %: {:.2f} to {:.2f})".format(*rating.interval) if rating.interval else ""
        estimate = any(test.estimate for test in _tests_at(ratings, rating))
        lowest = min((r for r in design if r.check == rating.check and r.counts), key=rank)
        lower = ""
        if rank(lowest) < rank(rating):
            lower = f" ({show_factor(lowest)} in {limit_state(lowest)})"
        yield (
            f"Tested: {place(ratings, rating, units)}, rates {show_factor(same['code'])} by code "
            f"and {show_factor(rating)} measured{interval} in strength{lower}"
            + ("; the factor is an estimate, by reciprocity." if estimate else ".")
        )
    governing = ratings.governing
    by_code = ratings.lowest(vehicle=HL93, level="inventory", distribution="code") or governing
    others = len(tested) - _MOST_TESTS_TOLD
    lead = f"{others} more {'was' if others == 1 else 'were'} tested. " if others > 0 else ""
    raised = by_code.rating_factor < governing.rating_factor - 0.005
    if raised or governing.distribution == "measured":
        lead += f"Without the test the bridge would rate {show_factor(by_code)}. "
    if governing.distribution == "measured":
        yield lead + "Untested sections keep the code's factor."
    else:
        yield lead + (
            "A measured factor counts only at its own girder and section. The section that "
            f"governs has none, so it {'now' if raised else 'still'} limits the bridge."
        )


def _tests_at(ratings: Ratings, rating: Rating) -> list[MeasuredFactor]:
    """The tests at a rating's own section. A peak of sagging may borrow one from beside it."""
    return [
        test
        for test in ratings.bridge.measured
        if test.girder == rating.girder and abs(test.station_m - rating.station_m) < 0.01
    ]


def _posting(ratings: Ratings, units: System) -> str:
    lowest = min(ratings.postings, key=lambda posting: rank(posting.rating))
    worst = f"the lowest legal rating is {show_factor(lowest.rating)}, for {lowest.vehicle}"
    if not lowest.required:
        by_code = ratings.lowest(method="lrfr", level="legal", distribution="code")
        if by_code and by_code.rating_factor < 1:
            worst += f". That rests on the test: by code factors it is {show_factor(by_code)}"
        return f"No posting is needed: {worst}."
    if lowest.rating.rating_factor <= 0:
        worst = "dead load alone uses up a section"
    if all(posting.load_kn == 0 for posting in ratings.postings):
        return f"Close the bridge to all legal vehicles: {worst}."
    limits = ", ".join(f"{p.vehicle} {safe_load(p, units)}" for p in ratings.postings if p.required)
    return f"Post the bridge: {worst}. Safe loads: {limits}."


def _permits(ratings: Ratings, units: System) -> Iterator[str]:
    for permit in ratings.bridge.permits:
        if rating := ratings.lowest(vehicle=permit.vehicle.name):
            yield (
                f"Permit vehicle '{rating.vehicle}' ({permit.kind}) "
                f"{'passes' if rating.rating_factor >= 1 else 'must not cross'}: it rates "
                f"{show_factor(rating)} for {place(ratings, rating, units)}."
            )
