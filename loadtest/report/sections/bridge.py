"""The bridge as it was described to the program."""

from collections import defaultdict
from dataclasses import fields

from loadtest.report.page import Section
from loadtest.report.tables import Column, Row, Table, quantity, table
from loadtest.report.words import girder_list
from loadtest.units import System
from rating import Bridge


def section(bridge: Bridge, units: System) -> Section:
    """Its layout, girders and dead loads, and every option that is not the default."""
    chosen = (
        f"{option.name} = {str(value).lower()}"
        for option in fields(bridge.options)
        if (value := getattr(bridge.options, option.name)) != option.default
        and option.name != "condition"
    )
    values = {
        "bridge": bridge,
        "spans": " + ".join(quantity(span, "m", units, decimals=2) for span in bridge.spans_m),
        "options": ", ".join(chosen),
        "girders": _girders(bridge, units),
    }
    return Section("bridge", "The bridge as described", values)


def _girders(bridge: Bridge, units: System) -> Table:
    alike: dict[Row, list[int]] = defaultdict(list)
    for number, girder in enumerate(bridge.girders, 1):
        loads = girder.deck_kn_per_m, girder.dc1_kn_per_m, girder.dc2_kn_per_m, girder.dw_kn_per_m
        for piece in bridge.pieces(number):
            reach = (piece.from_m, piece.to_m) if girder.segments else (None, None)
            composite = bridge.stiffness(number, (piece.from_m + piece.to_m) / 2).composite
            made = piece.section.name, "yes" if composite else "no"
            alike[*made, *reach, piece.section.self_weight_kn_per_m, *loads].append(number)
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
    rows = ((girder_list(girders), *row) for row, girders in alike.items())
    return table(columns, rows, units, limit=40)
