"""A table's cells as text, held by column. A long table waits on disk until a column is read."""

import os
import weakref
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from tempfile import SpooledTemporaryFile

from loadtest.base.errors import LoadTestError
from loadtest.base.notes import Note

MAX_COLUMNS = 2000
TOTALS = ("total", "totals", "sum")

_BLOCK_CELLS = 200_000
_IN_MEMORY_BYTES = 32 * 2**20
_BETWEEN = "\0"


class CellGrid:
    """What a table format fills, and a Table interprets."""

    def __init__(self, path: Path, names: tuple[str, ...], *, place: str = "line") -> None:
        if len(names) > MAX_COLUMNS:
            raise LoadTestError(
                f"{path} has {len(names)} columns, over the limit of {MAX_COLUMNS}. "
                "Keep each quantity in a column, and each sample in a row."
            )
        self.names = names
        self.lines = array("I")  # where each row stands in the file, from 1
        self.expects_decimal_comma = False
        self.zero_clock: str | None = None  # the date and time at 0 s, if the format states it
        self.notes: list[Note] = []
        self._name = path.name
        self._place = f"{path}, {place}"
        self._columns: list[list[tuple[int, int]]] = [[] for _ in names]  # each block's start, size
        self._store = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._store.close)

    def note(self, code: str, text: str) -> None:
        """Keep something that had to be assumed or left out."""
        self.notes.append(Note(code, text, subject=self._name))

    def where(self, row: int) -> str:
        """The file and line of a row, to begin a message with."""
        return f"{self._place} {self.lines[row]}"

    def blocks(self, column: int) -> Iterator[list[str]]:
        """The cells of a column, some thousands at a time."""
        for start, size in self._columns[column]:
            self._store.seek(start)
            yield self._store.read(size).decode().split(_BETWEEN)

    def add_columns(self, columns: Iterable[Sequence[str]], lines: Iterable[int]) -> None:
        """Append rows that are known to be complete, given by column."""
        for blocks, cells in zip(self._columns, columns, strict=False):
            start = self._store.seek(0, os.SEEK_END)
            blocks.append((start, self._store.write(_BETWEEN.join(cells).encode())))
        self.lines.extend(lines)

    def add_rows(self, rows: Iterable[tuple[int, Sequence[str]]]) -> None:
        """Append numbered rows, except blank ones, comments and repeats of the header."""
        width = len(self.names)
        block: dict[int, Sequence[str]] = {}
        for line, cells in rows:
            if not "".join(cells).strip() or self._is_remark(cells):
                continue
            if cells[0].strip(" :").lower() in TOTALS:
                self.note("sum-left-out", f"{self._place} {line} is a sum, and was left out.")
                continue
            if len(cells) > width and "".join(cells[width:]).strip():
                raise LoadTestError(
                    f"{self._place} {line} has more cells than the {width} headings. Give every "
                    "column a heading; with decimal commas, separate the cells by semicolons."
                )
            block[line] = cells
            if len(block) * width >= _BLOCK_CELLS:
                self._add_block(block)
                block = {}
        if block:
            self._add_block(block)

    def _add_block(self, block: dict[int, Sequence[str]]) -> None:
        padded = zip_longest(self.names, *block.values(), fillvalue="")
        self.add_columns((cells[1:] for cells in padded), block)

    def _is_remark(self, cells: Sequence[str]) -> bool:
        if cells[0].startswith("#"):  # but "#1" names a target, and "#N/A" is an empty cell
            return cells[0][1:2] in "# " or (len(self.names) > 1 and not any(cells[1:]))
        return cells[0] == self.names[0] and tuple(cells[: len(self.names)]) == self.names
