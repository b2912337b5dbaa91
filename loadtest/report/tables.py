"""Tables of quantities: converted, rounded, and cut to a length that a person reads."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from loadtest.base.units import NOT_MEASURED, System, shown, shown_decimals, to_shown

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


Row = Sequence[Cell | float | str | None]


@dataclass(frozen=True, slots=True)
class ReportTable:
    """Ready to print: each cell's value is text, and each column's unit is a symbol."""

    columns: tuple[Column, ...]
    rows: tuple[tuple[Cell, ...], ...]
    left_out: int


def number(
    value: float | None, unit: str, units: System, *, decimals: int, sigma: float | None = None
) -> str:
    """A number without its symbol. US units get the decimals that keep the SI resolution."""
    if value is None or math.isnan(value):
        return NOT_MEASURED
    scale = to_shown(1.0, unit, units) if unit else 1.0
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
    return text if text == NOT_MEASURED else f"{text}\N{NO-BREAK SPACE}{shown(unit, units).symbol}"


def between(low: float, high: float, unit: str, units: System, *, decimals: int) -> str | None:
    """An interval without its symbol, if it is known."""
    if math.isnan(low):
        return None
    return " to ".join(number(end, unit, units, decimals=decimals) for end in (low, high))


def table(
    columns: Sequence[Column], rows: Iterable[Row], units: System, *, limit: int = 60
) -> ReportTable:
    """Lay out the first `limit` rows, without the columns that hold nothing."""
    every = [[cell if isinstance(cell, Cell) else Cell(cell) for cell in row] for row in rows]
    printed = [
        [_print(cell, column, units) for cell, column in zip(row, columns, strict=True)]
        for row in every[:limit]
    ]
    used = [
        index
        for index in range(len(columns))
        if any(row[index].value not in ("", NOT_MEASURED) or row[index].note for row in printed)
    ]
    return ReportTable(
        tuple(_head(columns[index], units) for index in used),
        tuple(tuple(row[index] for index in used) for row in printed),
        len(every) - len(printed),
    )


def _head(column: Column, units: System) -> Column:
    symbol = shown(column.unit, units).symbol if column.unit else ""
    return Column(column.head, symbol, column.decimals, column.group)


def _print(cell: Cell, column: Column, units: System) -> Cell:
    if isinstance(cell.value, str):
        return cell
    if cell.value is None and column.decimals is None:
        return Cell("")
    text = number(cell.value, column.unit, units, decimals=column.decimals or 0, sigma=cell.sigma)
    return Cell(text, note=cell.note, tone=cell.tone)
