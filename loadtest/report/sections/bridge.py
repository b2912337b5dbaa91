"""The bridge as it was described to the program."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from loadtest.base.units import System, split_key
from loadtest.report.page import Chapter
from loadtest.report.tables import Column, ReportTable, Row, quantity, table
from loadtest.report.wording import show_quantity
from loadtest.report.words import in_ranges
from rating import Bridge
from rating.trace import Quantity

_MOST_ROWS = 40


def section(bridge: Bridge, units: System) -> Chapter:
    """Its layout, girders and dead loads, and every option that is not the default."""
    girders = range(1, len(bridge.girders) + 1)
    used = dict.fromkeys(piece.section for girder in girders for piece in bridge.pieces(girder))
    values = {
        "bridge": bridge,
        "spans": " + ".join(quantity(span, "m", units, decimals=2) for span in bridge.spans_m),
        "options": "; ".join(_stated(bridge.options, units)),
        "girders": _girders(bridge, units),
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


def _girders(bridge: Bridge, units: System) -> ReportTable:
    alike: dict[Row, list[int]] = defaultdict(list)
    for number, girder in enumerate(bridge.girders, 1):
        loads = girder.deck_kn_per_m, girder.dc1_kn_per_m, girder.dc2_kn_per_m, girder.dw_kn_per_m
        for piece in bridge.pieces(number):
            reach = (piece.from_m, piece.to_m) if girder.segments else (None, None)
            composite = bridge.stiffness(number, (piece.from_m + piece.to_m) / 2).composite
            made = piece.section.name, "yes" if composite else "no"
            weight = piece.section.self_weight_kn_per_m(bridge.deck)
            alike[*made, *reach, weight, *loads].append(number)
    columns = (
        Column("Girder"),
        Column("Section"),
        Column("Composite"),
        Column("From", "m", 2),
        Column("To", "m", 2),
        *(
            Column(head, "kn_per_m", 2, "Dead load per girder")
            for head in ("Own", "Deck", "Other DC1", "DC2", "DW")
        ),
    )
    rows = ((in_ranges(girders), *row) for row, girders in alike.items())
    return table(columns, rows, units, limit=_MOST_ROWS)
