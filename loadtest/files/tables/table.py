"""A table's columns, by name, as text, numbers or times."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from loadtest.base import units
from loadtest.base.arrays import Floats
from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note
from loadtest.files.tables.grid import CellGrid
from loadtest.files.tables.header import find_columns, split_heading
from loadtest.files.tables.numbers import Marks, is_empty, read_number
from loadtest.files.tables.times import read_clock_times, read_moment
from loadtest.files.tables.writer import unguarded
from loadtest.files.text import suggest

TIME_KEYS = ("time_s", "t_s", "timestamp_s", "elapsed_s", "date_time", "seconds", "time_utc")

_ASSUMED = ("px", "ue", "hz")  # the units that a heading may leave out
_SAMPLED_CELLS = 20_000
_SPREADSHEET_DAYS = (33_000, 60_000)  # 1990 to 2064


class Table:
    """Made by `read_table`. A column is asked for by a key such as ``G1_mm``.

    The key also finds ``g1 (in)`` or ``G1 [µm]``, whose values are then converted.
    """

    def __init__(self, path: Path, grid: CellGrid) -> None:
        self.path = path
        self.names = tuple(map(unguarded, grid.names))
        self._grid = grid

    def __len__(self) -> int:
        return len(self._grid.lines)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What had to be assumed, in the columns read so far."""
        return tuple(dict.fromkeys(self._grid.notes))

    @property
    def time_key(self) -> str:
        """The first of `TIME_KEYS` that the table has; failing that, the one it should have."""
        return next(filter(self.has, TIME_KEYS), TIME_KEYS[0])

    def where(self, row: int) -> str:
        """The file and line of a row, to begin a message with."""
        return self._grid.where(row)

    def has(self, key: str) -> bool:
        """Whether a column answers to `key`."""
        return bool(find_columns(self.names, key))

    def require(self, *keys: str) -> None:
        """Raise one error that names every column that is missing."""
        if missing := [key for key in keys if not self.has(key)]:
            headings = ", ".join(name[:40] for name in self.names[:30])
            raise LoadTestError(
                f"{self.path} has no column {' or '.join(missing)}. Its headings are: {headings}."
                + (suggest(missing[0], self.names) or " Check the row of headings.")
            )

    def heading(self, key: str) -> str:
        """The heading that answers to `key`, as it is typed."""
        return self.names[self._column(key)]

    def unit(self, key: str) -> units.Unit | None:
        """The unit in a column's heading."""
        return split_heading(self.heading(key))[1]

    def text(self, key: str) -> list[str]:
        """A column as typed, without the spaces around each cell."""
        cells = chain.from_iterable(self._grid.blocks(self._column(key)))
        return [unguarded(cell.strip().replace("\xa0", " ")) for cell in cells]

    def numbers(self, key: str, *, required: bool = False) -> Floats:
        """A column in the unit that `key` ends in. Empty cells are NaN, unless `required`."""
        column, wanted, given = self._column(key), split_heading(key)[1], self.unit(key)
        if wanted and not given and wanted.key not in _ASSUMED:
            name = self.names[column]
            raise LoadTestError(
                f"{self.path}: column '{name}' has no unit that we know. "
                f"Head it '{key}', or likewise with the unit that it is in."
            )
        values = self._read_numbers(column, given or wanted)
        if required and np.isnan(values).any():
            row = int(np.argmax(np.isnan(values)))
            raise LoadTestError(f"{self.where(row)}: {self.names[column]} needs a number.")
        if wanted and given and given != wanted:
            return units.convert(values, given.key, wanted.key)
        return values

    def seconds(self, key: str) -> Floats:
        """A column of times. Numbers keep their zero; clock times count from the first row."""
        column = self._column(key)
        cells = chain.from_iterable(self._grid.blocks(column))
        first = next((cell for cell in cells if not is_empty(cell)), "")
        if re.search(r"\d[:/]\d|\d[-.]\d\d?[-.]\d|[a-zA-Z]{3}.*\d{4}", first[:100]):
            blocks = partial(self._grid.blocks, column)
            if ":" in first and re.fullmatch(r"[^-/]{1,16}", first) and self.has("date"):
                blocks = partial(self._with_dates, column)
            return read_clock_times(blocks, partial(self._refuse, column))
        second, unit = units.shown_unit("s", "si"), self.unit(key)
        heading = f"{self.path}: column '{self.names[column]}'"
        if unit and unit not in units.alternatives(second):
            raise LoadTestError(f"{heading} is not in a unit of time. Head it 'time_s'.")
        values = self._read_numbers(column, unit or second)
        if unit:
            return units.convert(values, unit.key, "s")
        if len(values) and _SPREADSHEET_DAYS[0] < values[0] < _SPREADSHEET_DAYS[1]:
            raise LoadTestError(
                f"{heading} is ambiguous: {first} may be seconds, or a spreadsheet's count of "
                "days. Head it 'time_s', or format it as dates with times."
            )
        self._grid.note("time-unit-assumed", f"{heading} has no unit, and is taken as seconds.")
        return values

    def zero_clock(self, key: str) -> tuple[int | None, float] | None:
        """The day number and time of day at which `seconds` is 0, if the table has a clock."""
        cells = chain.from_iterable(self._grid.blocks(self._column(key)))
        first = self._grid.zero_clock or next((cell for cell in cells if not is_empty(cell)), "")
        return read_moment(first) if ":" in first else None

    def _with_dates(self, column: int) -> Iterator[list[str]]:
        blocks = zip(
            self._grid.blocks(self._column("date")), self._grid.blocks(column), strict=True
        )
        for dates, clocks in blocks:
            pairs = zip(dates, clocks, strict=True)
            yield ["" if is_empty(clock) else f"{date} {clock}" for date, clock in pairs]

    def _column(self, key: str) -> int:
        self.require(key)
        columns = find_columns(self.names, key)
        if len(columns) > 1:
            both = " and ".join(f"'{self.names[column]}'" for column in columns[:2])
            raise LoadTestError(f"{self.path}: columns {both} both mean {key}. Rename one.")
        return columns[0]

    def _refuse(self, column: int, row: int, reason: str) -> LoadTestError:
        cell = next(islice(chain.from_iterable(self._grid.blocks(column)), row, None))
        return LoadTestError(f"{self.where(row)}: {self.names[column]} '{cell[:60]}' {reason}")

    @cached_property
    def _marks(self) -> Marks:
        rows = _SAMPLED_CELLS // len(self.names)
        columns = (next(self._grid.blocks(column), []) for column in range(len(self.names)))
        sample = [cell for cells in columns for cell in cells[:: 1 + len(cells) // rows]]
        marks = Marks.seen_in(sample)
        if self._grid.expects_decimal_comma and not marks.decimal:
            doubtful = [cell for cell in sample if re.fullmatch(r"\s*-?\d+,\d+\s*", cell)]
            if doubtful:
                self._grid.note(
                    "decimal-comma",
                    f"{self.path} has semicolons between its cells, "
                    f"so the comma in {doubtful[0].strip()} is taken as a decimal mark.",
                )
                return replace(marks, decimal=frozenset(","))
        return marks

    def _read_numbers(self, column: int, unit: units.Unit | None) -> Floats:
        values = np.empty(len(self))
        start = 0
        for cells in self._grid.blocks(column):
            plain = _read_plain(cells, self._marks)
            if plain is not None:
                values[start : start + len(cells)] = plain
            else:
                for row, cell in enumerate(cells, start):
                    try:
                        values[row] = read_number(cell, self._marks, unit)
                    except ValueError as error:
                        raise self._refuse(column, row, str(error)) from None
            start += len(cells)
        values[np.isinf(values)] = np.nan  # what loggers write when out of range
        return values


def _read_plain(cells: list[str], marks: Marks) -> Floats | None:
    """The fast way, for cells that hold nothing but digits and the table's decimal mark."""
    text = "\0".join(cells)
    if "_" in text or ("." in text and not marks.is_decimal(".")):
        return None
    if marks.is_decimal(","):
        cells = text.replace(",", ".").split("\0")
    with suppress(ValueError):
        return np.array([cell or "nan" for cell in cells] if "" in cells else cells, np.float64)
    return None
