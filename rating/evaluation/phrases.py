"""Pieces of the notes and errors."""

from typing import Any

from rating.bridge import Bridge
from rating.evaluation.candidate import Rating
from rating.evidence import Check, Diagnostic
from rating.notes import Note, Phrase, Severity
from rating.sections.interface import EFFECT_WORDS, Effect


def note_on(
    at: Rating | Check | Diagnostic, code: str, severity: Severity, text: str, **values: Any
) -> Note:
    """A note that may use `girder`, `effect` and `at_m`, or all three as `where`."""
    place = {"girder": at.girder, "effect": EFFECT_WORDS[at.effect], "at_m": at.station_m}
    values |= {"where": Phrase("girder {girder} in {effect} at {at_m:.2f}", **place), **place}
    return Note(code, text, severity=severity, subject=f"girder {at.girder}", **values)


def place(bridge: Bridge, rating: Rating) -> Phrase:
    """Where a rating is, as in "girder 2, hogging at the pier (11.75 m)"."""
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
