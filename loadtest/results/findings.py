"""What an assessment finds. Its terminal table, JSON and report section are all drawn from this.

Numbers are SI. A key ends in its unit, which is how a table knows what to convert.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

from loadtest.base import notes
from loadtest.base.notes import Note
from loadtest.base.units import (
    NOT_MEASURED,
    System,
    round_factor,
    shown,
    shown_decimals,
    split_key,
    to_shown,
)
from loadtest.files.documents import plain

Entry = float | bool | str | None  # None and NaN: not measured


@dataclass(frozen=True, slots=True)
class Heading:
    """A quantity's key in JSON, and its label and decimals (in the SI unit) for people."""

    key: str
    label: str
    decimals: int | Literal["scientific"] = 0

    def symbol(self, units: System) -> str:
        """The unit in which it is shown, if it has one."""
        stem, unit = split_key(self.key)
        return shown(unit.key, units).symbol if stem and unit else ""

    def titled(self, units: System) -> str:
        """The label with the unit."""
        return f"{self.label} ({symbol})" if (symbol := self.symbol(units)) else self.label

    def scale(self, units: System) -> float:
        """The factor from the SI unit to the one shown."""
        stem, unit = split_key(self.key)
        return to_shown(1.0, unit.key, units) if stem and unit else 1.0

    def text(self, entry: Entry, units: System) -> str:
        """An entry without its unit. A rating factor short of 1 is never rounded up to it."""
        if isinstance(entry, str):
            return notes.shown(entry, units)
        number = plain(entry)
        if number is None:
            return NOT_MEASURED
        if isinstance(number, bool):
            return "yes" if number else "no"
        scale = self.scale(units)
        if self.decimals == "scientific":
            return f"{scale * number:.1e}"
        if self.key.endswith("rating_factor"):
            number = round_factor(number, decimals=self.decimals)
        return f"{scale * number:z,.{shown_decimals(self.decimals, scale)}f}"


@dataclass(frozen=True, slots=True)
class Value:
    """One result."""

    key: str
    label: str
    entry: Entry
    decimals: int | Literal["scientific"] = 0

    @property
    def heading(self) -> Heading:
        """How it is shown."""
        return Heading(self.key, self.label, self.decimals)


@dataclass(frozen=True, slots=True)
class Listing:
    """A table of results. In JSON it is a list of objects under `key`."""

    key: str
    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Entry]]

    def filled(self) -> "Listing":
        """Without the columns that hold nothing."""
        used = [at for at in range(len(self.headings)) if any(_known(r[at]) for r in self.rows)]
        rows = [[row[at] for at in used] for row in self.rows]
        return Listing(self.key, self.title, [self.headings[at] for at in used], rows)


@dataclass(frozen=True, slots=True, eq=False)
class Series:
    """One line of a chart. A "guide" is a thin dashed line to read the others against."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "points", "joined", "steps", "guide"] = "line"


@dataclass(frozen=True, slots=True)
class Chart:
    """One panel of the assessment's figure."""

    title: str
    x: Heading
    y: Heading
    series: Sequence[Series]
    log_y: bool = False


@dataclass(frozen=True, slots=True)
class Findings:
    """All that one assessment found."""

    title: str
    verdict: Sequence[str]  # the answer first; a `Phrase` if with quantities
    values: Sequence[Value] = ()
    listings: Sequence[Listing] = ()
    charts: Sequence[Chart] = ()
    notes: Sequence[Note] = ()
    not_checked: Sequence[str] = ()  # phrases
    unconfirmed: Sequence[str] = ()  # phrases: the provisions leaned on that we could not confirm
    source: str = ""  # of the method

    @property
    def known(self) -> list[Value]:
        """The values that are shown to people. JSON has the others too, as null."""
        return [value for value in self.values if _known(value.entry)]

    def as_json(self) -> dict[str, Any]:
        """The findings in plain types."""
        listings = {
            each.key: [
                {h.key: plain(entry) for h, entry in zip(each.headings, row, strict=True)}
                for row in each.rows
            ]
            for each in self.listings
        }
        return {
            "title": self.title,
            "verdict": list(self.verdict),
            **{value.key: plain(value.entry) for value in self.values},
            **listings,
            "not_checked": list(self.not_checked),
            "unconfirmed": list(self.unconfirmed),
            **notes.notes_json(self.notes),
        }


def _known(entry: Entry) -> bool:
    return isinstance(entry, str) or (entry is not None and math.isfinite(entry))
