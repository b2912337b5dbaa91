"""All that qualifies the results: warnings, unconfirmed provisions and what was not checked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from loadtest.base.notes import Note, Severity, merged
from loadtest.base.units import System
from loadtest.report.page import Chapter
from loadtest.report.selection import lowest_of_each
from loadtest.report.tables import Cell, Row, quantity, table
from rating import Ratings
from rating.aashto.provisions import STATEMENTS, Provisions

_MOST_NOTES = 100  # of one severity, and of the repeats of one note
_TITLES: dict[Severity, str] = {
    "unsafe": "The result may be unsafe",
    "check": "To check",
    "info": "For information",
}


def section(notes: Sequence[Note], ratings: Ratings | None, units: System) -> Chapter:
    """The gravest notes stand first, so that a hundred about single runs cannot bury them."""
    ranked = merged(notes)
    groups = [
        (severity, title, group)
        for severity, title in _TITLES.items()
        if (group := [note for note in ranked if note.severity == severity])
    ]
    values = {
        "groups": groups,
        "most": _MOST_NOTES,
        "provisions": table(_provisions(ratings, units) if ratings else (), units),
        "not_checked": ratings.not_checked if ratings else (),
    }
    return Chapter("warnings", "Warnings and limits", values)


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
            cell, loads = Cell(text.lower(), note=note), ", ".join(sorted(leaning[key]))
            yield {"Provision": statement, "Key": key, "Value": cell, "Bears on": loads}
