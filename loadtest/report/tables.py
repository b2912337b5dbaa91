"""Tables of quantities: converted, rounded, and cut to a length that a person reads."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from loadtest.base.units import NOT_MEASURED, System, shown_decimals, symbol, to_shown

Tone = Literal["", "strong", "caution", "fails"]


@dataclass(frozen=True, slots=True)
class Column:
    """A column of text, or of numbers if it has `decimals` (counted in the SI `unit`)."""

    head: str
    unit: str = ""
    decimals: int | None = None
    group: str = ""  # a heading over it and its like neighbours


@dataclass(frozen=True, slots=True)
class Cell:
    """A value that needs more than its column gives it."""

    value: float | str | None
    sigma: float | None = None
    note: str = ""  # small, after the value
    tone: Tone = ""
    link: str = ""  # where a cell of text leads


Row = Mapping[Column | str, Cell | float | str | None]  # a bare heading is a column of text


@dataclass(frozen=True, slots=True)
class ReportTable:
    """Ready to print: each cell's value is text, and each column's unit is a symbol."""

    columns: tuple[Column, ...]
    rows: tuple[tuple[Cell, ...], ...]
    left_out: int


def caution_if(value: float | str | None, doubtful: bool, sigma: float | None = None) -> Cell:
    """A cell that stands out if it is in doubt."""
    return Cell(value, sigma, tone="caution" if doubtful else "")


def number(
    value: float | None, unit: str, units: System, *, decimals: int, sigma: float | None = None
) -> str:
    """A number without its symbol. US units get the decimals that keep the SI resolution."""
    if value is None or math.isnan(value):
        return NOT_MEASURED
    scale = to_shown(1.0, unit, units)
    decimals = shown_decimals(decimals, scale)
    text = f"{scale * value:z,.{decimals}f}".replace("-", "−")
    if sigma is not None and sigma > 0:  # an uncertainty is never rounded to nothing
        text += f" ± {max(scale * sigma, 10**-decimals):,.{decimals}f}"
    return text


def quantity(
    value: float | None, unit: str, units: System, *, decimals: int, sigma: float | None = None
) -> str:
    """A number with its symbol, which no line break parts from it."""
    text = number(value, unit, units, decimals=decimals, sigma=sigma)
    return text if text == NOT_MEASURED else f"{text}\N{NO-BREAK SPACE}{symbol(unit, units)}"


def between(ends: Sequence[float] | None, unit: str, units: System, decimals: int) -> str | None:
    """An interval without its symbol, if it is known."""
    if not ends or math.isnan(ends[0]):
        return None
    return " to ".join(number(end, unit, units, decimals=decimals) for end in ends)


def table(rows: Iterable[Row], units: System, *, limit: int = 60) -> ReportTable:
    """Lay out the first `limit` rows, without the columns that hold nothing."""
    every = list(rows)
    columns: dict[Column, list[Cell]] = {}
    for key in every[0] if every else ():
        column = Column(key) if isinstance(key, str) else key
        cells = [_print(row[key], column, units) for row in every[:limit]]
        if any(cell.value not in ("", NOT_MEASURED) or cell.note for cell in cells):
            columns[replace(column, unit=symbol(column.unit, units))] = cells
    printed = tuple(zip(*columns.values(), strict=True))
    return ReportTable(tuple(columns), printed, len(every[limit:]))


def _print(entry: Cell | float | str | None, column: Column, units: System) -> Cell:
    cell = entry if isinstance(entry, Cell) else Cell(entry)
    if isinstance(cell.value, str):
        return cell
    if cell.value is None and column.decimals is None:
        return Cell("")
    text = number(cell.value, column.unit, units, decimals=column.decimals or 0, sigma=cell.sigma)
    return Cell(text, note=cell.note, tone=cell.tone)
