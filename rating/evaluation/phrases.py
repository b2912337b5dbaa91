"""Pieces of the notes and errors."""

from rating.bridge import Bridge
from rating.evaluation.results import Rating
from rating.notes import Phrase
from rating.sections.interface import EFFECT_WORDS, Effect


def where(rating: Rating) -> Phrase:
    """As in "girder 2 in hogging at 11.75 m"."""
    text, effect = "girder {girder} in {effect} at {at_m:.2f}", EFFECT_WORDS[rating.effect]
    return Phrase(text, girder=rating.girder, effect=effect, at_m=rating.station_m)


def place(bridge: Bridge, rating: Rating) -> Phrase:
    """The same to stand alone, as in "girder 2, hogging at the pier (11.75 m)"."""
    on_pier = any(abs(rating.station_m - pier) < 0.01 for pier in bridge.supports_m[1:-1])
    return Phrase(
        "girder {girder}, {effect} at {station}{stated}",
        girder=rating.girder,
        effect=EFFECT_WORDS[rating.effect],
        station=Phrase("the pier ({at_m:.2f})" if on_pier else "{at_m:.2f}", at_m=rating.station_m),
        stated=f", as stated in '{rating.check}'" if rating.stated else "",
    )


def no_live_load(effect: Effect, station_m: float) -> Phrase:
    text = "Live load causes no {effect} at {at_m}. Choose another station or effect."
    return Phrase(text, effect=EFFECT_WORDS[effect], at_m=station_m)


def girder_names(numbers: set[int]) -> str:
    return Phrase("girders {all}" if len(numbers) > 1 else "girder {all}", all=sorted(numbers))
