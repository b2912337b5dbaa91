"""The working behind each governing rating: equations, numbers, articles and their origin."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count

from loadtest.base.units import System
from loadtest.report.page import Chapter
from loadtest.report.selection import METHODS, lowest_of_each, tested
from loadtest.report.wording import describe, show_factor, show_quantity
from loadtest.report.words import in_ranges
from rating import Rating, Ratings
from rating.aashto.vehicles import HL93
from rating.sections.interface import EFFECT_WORDS
from rating.trace import Step, meaning

_MOST_PERMITS = 3
_POWER = re.compile(r"\^(\d+(?:\.\d+)?)")


@dataclass(frozen=True, slots=True)
class _Calculation:
    why: str
    rating: Rating
    borrowed: str  # the numbers of the steps that an earlier calculation shows
    steps: dict[int, Step]  # its own, by number


def section(ratings: Ratings, units: System) -> Chapter:
    """Each step is printed once, and later calculations refer to it."""
    reasons: dict[Rating, str] = {}
    for why, rating in _governing(ratings):
        reasons.setdefault(rating, why)
    labels: dict[Step, int] = {}
    calculations, numbers = [], count(1)
    for rating, why in reasons.items():
        steps = rating.explain()
        borrowed = in_ranges(labels[step] for step in steps[:-1] if step in labels)
        fresh = [*(step for step in steps[:-1] if step not in labels), steps[-1]]
        own = {next(numbers): step for step in fresh}
        labels |= {step: label for label, step in own.items()}
        calculations.append(_Calculation(why, rating, borrowed, own))
    symbols = {each.symbol for step in labels for each in (step.result, *step.inputs)}
    values = {
        "calculations": calculations,
        "symbols": {s: meaning(s) for s in sorted(sorted(symbols), key=str.lower) if meaning(s)},
        "describe": partial(describe, units=units),
        "show": partial(show_quantity, units=units),
        "show_factor": show_factor,
        "split_powers": _POWER.split,
    }
    return Chapter("calculations", "Calculations", values)


def _governing(ratings: Ratings) -> Iterator[tuple[str, Rating]]:
    yield "The governing rating", ratings.governing
    strength = [rating for rating in tested(ratings) if rating.limit_state == "strength"]
    for rating in strength[:1]:
        yield "The lowest tested section, in strength", rating
    design = ratings.select(vehicle=HL93, level="inventory", counts=True)
    for rating in lowest_of_each(design, "effect"):
        yield f"The lowest in {EFFECT_WORDS[rating.effect]}", rating
    if cracking := ratings.lowest(method="lrfr", criterion="service-iii"):
        yield "The lowest in Service III", cracking
    for rating in lowest_of_each((posting.rating for posting in ratings.postings), "level"):
        yield "The lowest legal load", rating
    permits = lowest_of_each(ratings.select(level="permit", counts=True), "vehicle")
    for rating in permits[:_MOST_PERMITS]:
        yield "A permit load", rating
    for name, fields in METHODS.items():
        if lowest := ratings.lowest(level="inventory", **fields):
            yield f"The lowest by {name}", lowest
