"""What an assessment finds. Its terminal table, JSON and report section are all drawn from this.

Numbers are SI. A key ends in its unit, which is how a table knows what to convert.
"""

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
    shown_decimals,
    split_key,
    symbol,
    to_shown,
)
from loadtest.files.documents import plain

Entry = float | bool | str | None  # None and NaN: not measured


@dataclass(frozen=True, slots=True)
class Value:
    """One result: its key in JSON, and its label and decimals (in the SI unit) for people."""

    key: str
    label: str
    entry: Entry = None  # an axis of a chart has none
    decimals: int | Literal["scientific"] = 0

    @property
    def unit(self) -> str:
        """The one that its key ends in, if any."""
        stem, unit = split_key(self.key)
        return unit.key if stem and unit else ""

    @property
    def known(self) -> bool:
        """Only such are shown to people. JSON has the others too, as null."""
        return plain(self.entry) is not None

    @property
    def is_number(self) -> bool:
        return not isinstance(self.entry, str | bool)

    def symbol(self, units: System) -> str:
        """The unit in which it is shown, if it has one."""
        return symbol(self.unit, units)

    def titled(self, units: System) -> str:
        """The label with the unit."""
        return f"{self.label} ({self.symbol(units)})" if self.unit else self.label

    def text(self, units: System) -> str:
        """The entry without its unit. A rating factor short of 1 is never rounded up to it."""
        if isinstance(self.entry, str):
            return notes.shown(self.entry, units)
        number, scale = plain(self.entry), to_shown(1.0, self.unit, units)
        if number is None:
            return NOT_MEASURED
        if isinstance(number, bool):
            return "yes" if number else "no"
        if self.decimals == "scientific":
            return f"{scale * number:.1e}"
        if self.key.endswith("rating_factor"):
            number = round_factor(number, decimals=self.decimals)
        return f"{scale * number:z,.{shown_decimals(self.decimals, scale)}f}"


@dataclass(frozen=True, slots=True)
class Listing:
    """A table of results. In JSON it is a list of objects under `key`."""

    key: str
    title: str
    rows: Sequence[Sequence[Value]]

    @property
    def columns(self) -> list[tuple[Value, ...]]:
        """Those that hold anything."""
        every = zip(*self.rows, strict=True)
        return [column for column in every if any(value.known for value in column)]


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
    x: Value
    y: Value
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

    def as_json(self) -> dict[str, Any]:
        """The findings in plain types."""
        return {
            "title": self.title,
            "verdict": list(self.verdict),
            **_by_key(self.values),
            **{each.key: [_by_key(row) for row in each.rows] for each in self.listings},
            "not_checked": list(self.not_checked),
            "unconfirmed": list(self.unconfirmed),
            **notes.notes_json(self.notes),
        }


def _by_key(values: Sequence[Value]) -> dict[str, Any]:
    return {value.key: plain(value.entry) for value in values}
