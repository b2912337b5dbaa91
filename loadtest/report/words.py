"""What several sections call the same things."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any

from loadtest.base.units import System, round_factor, symbol
from loadtest.project.load_test import Unit
from loadtest.report.tables import Cell, Row, Tone, quantity
from rating import Rating

DECIMALS: dict[Unit, int] = {"mm": 3, "ue": 1, "px": 3}
MEASURES: dict[Unit, str] = {"mm": "Deflection", "ue": "Strain", "px": "Image motion"}
UNCONFIRMED = "†"


def axis_label(unit: Unit, units: System) -> str:
    """A history's quantity, sign and unit."""
    positive = "tension" if unit == "ue" else "up"
    return f"{MEASURES[unit]}, {positive} + ({symbol(unit, units)})"


def at_station(station_m: float | None, units: System) -> str:
    """The words to follow a title, if the station is known."""
    return "" if station_m is None else f" at station {quantity(station_m, 'm', units, decimals=2)}"


def in_ranges(numbers: Iterable[int]) -> str:
    """Girders or steps in few characters, as in "1, 3–6"."""
    pairs = groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in pairs]
    return ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def girders_together(rows: Iterable[Row]) -> list[Row]:
    """Rows that differ only in their "Girder" as one, which names the girders."""
    alike: dict[object, list[Any]] = {}
    for row in rows:
        alike.setdefault(tuple({**row, "Girder": None}.values()), []).append(row)
    return [{**same[0], "Girder": in_ranges(r["Girder"] for r in same)} for same in alike.values()]


def factor_cell(factor: float, *, note: str = "", strong: bool = False) -> Cell:
    """A rating factor. One that falls short of 1 stands out, and is never rounded up to it."""
    tone: Tone = "fails" if factor < 1 else "strong" if strong else ""
    return Cell(round_factor(factor), note=note, tone=tone)


def rating_cell(rating: Rating | None, *, strong: bool = False) -> Cell:
    """A rating's factor, flagged if it leans on an unconfirmed provision."""
    if rating is None:
        return Cell(None)
    flag = UNCONFIRMED if rating.unconfirmed else ""
    return factor_cell(rating.rating_factor, note=flag, strong=strong)
