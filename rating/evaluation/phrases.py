"""Pieces of the sentences that warn."""

from collections.abc import Iterable

from rating.evaluation.results import Rating
from rating.sections.interface import EFFECT_WORDS


def where(rating: Rating) -> str:
    return f"girder {rating.girder} in {EFFECT_WORDS[rating.effect]} at {rating.station_m:.2f} m"


def girder_names(numbers: set[int]) -> str:
    return f"girder{'s' * (len(numbers) > 1)} {listed(map(str, sorted(numbers)))}"


def listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
