"""All that qualifies the results: warnings, unconfirmed provisions and what was not checked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from loadtest.analysis.model.types import ModelStudy
from loadtest.base.units import System, lengths_in
from loadtest.report.page import Section
from loadtest.report.selection import lowest_of_each
from loadtest.report.tables import Cell, Column, Row, quantity, table
from rating import Ratings
from rating.aashto.provisions import STATEMENTS, Provisions

_MOST_WARNINGS = 100


def section(
    warnings: Sequence[str], ratings: Ratings | None, model: ModelStudy | None, units: System
) -> Section:
    """The rating's warnings stand apart, so that a hundred about single runs cannot bury them."""
    on_rating = {*(model.warnings if model else ()), *(ratings.warnings if ratings else ())}
    groups = {
        "About the rating": [lengths_in(each, units) for each in warnings if each in on_rating],
        "About the measurements": [
            lengths_in(each, units) for each in warnings if each not in on_rating
        ],
    }
    columns = Column("Provision"), Column("Key"), Column("Value"), Column("Bears on")
    values = {
        "groups": {title: _both_ends(group) for title, group in groups.items() if group},
        "provisions": table(columns, _provisions(ratings, units) if ratings else (), units),
        "not_checked": ratings.not_checked if ratings else (),
    }
    return Section("warnings", "Warnings and limits", values)


def _both_ends(warnings: list[str]) -> list[str]:
    """Cut a long list in the middle: those about the whole test stand at its ends."""
    if len(warnings) <= _MOST_WARNINGS + 1:
        return warnings
    gap = f"Not shown: {len(warnings) - _MOST_WARNINGS:,} warnings; the JSON results have them all."
    return [*warnings[: _MOST_WARNINGS // 2], gap, *warnings[-_MOST_WARNINGS // 2 :]]


def _provisions(ratings: Ratings, units: System) -> Iterator[Row]:
    """Those that the lowest rating of each kind leans on."""
    kinds = "method", "level", "vehicle", "distribution", "effect", "limit_state"
    design = ratings.select(method="lrfr", level="inventory")
    leaning: dict[str, set[str]] = defaultdict(set)
    for rating in (*lowest_of_each(ratings.critical, *kinds), *design):
        method = rating.method.upper()
        load = "HL-93" if rating.level in ("inventory", "operating") else f"{rating.level} loads"
        for key in rating.unconfirmed:
            leaning[key].add(load if rating.method == "lrfr" else method)
    for key, statement in STATEMENTS.items():
        if key in leaning:
            value = getattr(ratings.bridge.provisions, key)
            text = quantity(value, "m", units, decimals=1) if key.endswith("_m") else str(value)
            note = "overridden" if value != getattr(Provisions(), key) else ""
            yield statement, key, Cell(text.lower(), note=note), ", ".join(sorted(leaning[key]))
