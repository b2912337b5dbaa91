"""The bridge as it was described to the program."""

from collections.abc import Iterator
from dataclasses import fields
from functools import partial
from typing import Any

from loadtest.base.units import System, split_key
from loadtest.report.page import Chapter
from loadtest.report.tables import Column, Row, quantity, table
from loadtest.report.wording import show_quantity
from loadtest.report.words import girders_together
from rating import Bridge
from rating.trace import Quantity

_MOST_ROWS = 40
_dead_load = partial(Column, unit="kn_per_m", decimals=2, group="Dead load per girder")


def section(bridge: Bridge, units: System) -> Chapter:
    """Its layout, girders and dead loads, and every option that is not the default."""
    girders = range(1, len(bridge.girders) + 1)
    used = dict.fromkeys(piece.section for girder in girders for piece in bridge.pieces(girder))
    values = {
        "bridge": bridge,
        "spans": " + ".join(quantity(span, "m", units, decimals=2) for span in bridge.spans_m),
        "options": "; ".join(_stated(bridge.options, units)),
        "girders": table(girders_together(_girders(bridge)), units, limit=_MOST_ROWS),
        "sections": [(each.name, "; ".join(_stated(each, units))) for each in used][:_MOST_ROWS],
    }
    return Chapter("bridge", "The bridge as described", values)


def _stated(settings: Any, units: System) -> Iterator[str]:
    """The fields of a dataclass that are not at their defaults, in words."""
    for field in fields(settings):
        value = getattr(settings, field.name)
        if value == field.default or field.name in ("name", "condition"):
            continue
        stem, unit = split_key(field.name)
        if isinstance(value, bool):
            value = "yes" if value else "no"
        elif isinstance(value, int | float):
            value = show_quantity(Quantity(stem, value, unit.key if unit else "", "stated"), units)
        yield f"{stem.replace('_', ' ')}: {value}".replace(" ", "\N{NO-BREAK SPACE}")


def _girders(bridge: Bridge) -> Iterator[Row]:
    for number, girder in enumerate(bridge.girders, 1):
        for piece in bridge.pieces(number):
            composite = bridge.stiffness(number, (piece.from_m + piece.to_m) / 2).composite
            yield {
                "Girder": number,
                "Section": piece.section.name,
                "Composite": "yes" if composite else "no",
                Column("From", "m", 2): piece.from_m if girder.segments else None,
                Column("To", "m", 2): piece.to_m if girder.segments else None,
                _dead_load("Own"): piece.section.self_weight_kn_per_m(bridge.deck),
                _dead_load("Deck"): girder.deck_kn_per_m,
                _dead_load("Other DC1"): girder.dc1_kn_per_m,
                _dead_load("DC2"): girder.dc2_kn_per_m,
                _dead_load("DW"): girder.dw_kn_per_m,
            }
