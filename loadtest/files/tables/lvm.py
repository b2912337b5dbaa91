"""LabVIEW's text format, after National Instruments' specification of the .lvm file.

A header of tags comes first. Segments of values follow, and the first of them, or each, has tags
of its own and a row of headings.
"""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, zip_longest
from pathlib import Path

from loadtest.base.errors import LoadTestError
from loadtest.files.tables.grid import CellGrid
from loadtest.files.tables.header import with_unit
from loadtest.files.text import find_encoding, open_input

_X = "X_Value"
_TAG = re.compile(r"(?!NaN|Inf)[A-Za-z*]")  # a row of values starts with a number, or with nothing

Row = tuple[int, list[str]]


def read_lvm(path: Path, keys: Sequence[str]) -> CellGrid:
    """Read all segments onto one time column, with each unit taken into its heading."""
    with open_input(path) as raw:
        lines = io.TextIOWrapper(raw, find_encoding(raw), errors="replace")
        separator = "," if "," in next(lines) else "\t"
        segment = _Segment(path)
        try:
            rows = segment.values(_rows(lines, separator))
            if not (first := next(rows, None)):
                raise LoadTestError(f"{path} holds no values. Check that the logger was recording.")
            grid = CellGrid(path, segment.headings)
            grid.zero_clock = segment.zero_clock()
            grid.add_rows(chain([first], rows))
        except LoadTestError:
            raise
        except (LookupError, ValueError):
            raise LoadTestError(
                f"{path} has a damaged LabVIEW header. Copy it again, or export it as CSV."
            ) from None
    return grid


def _rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """The rows after the first, without blank ones and without programs' special blocks."""
    special = False
    for number, line in enumerate(lines, 2):
        if line.startswith(("***Start_Special***", "***End_Special***")):
            special = line.startswith("***Start")
        elif not special and line.strip(f"{separator} \n"):
            yield number, line.rstrip("\n").split(separator)


def _unescaped(text: str) -> str:
    """A separator within a name is written as a backslash and its code in hexadecimal."""
    return re.sub(r"\\([0-9A-Fa-f]{2})", lambda code: chr(int(code[1], 16)), text).strip()


class _Segment:
    """The tags and headings in force, as the rows go by."""

    def __init__(self, path: Path) -> None:
        self.headings: tuple[str, ...] = ()
        self._path = path
        self._tags: dict[str, list[str]] = {}
        self._columns: list[int] = []  # of the channels
        self._clocks: list[int] = []  # the columns of times: one, or one for each channel
        self._count = 0  # of the rows since the headings

    def values(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Each row of values, as its time and then its channels."""
        for number, cells in rows:
            if cells[0] == _X:
                self._begin(cells)
            elif _TAG.match(cells[0]):
                self._tags[cells[0]] = cells
            elif self.headings:
                cells += [""] * (self._columns[-1] + 1 - len(cells))
                kept = self._time(cells), *(cells[at] for at in self._columns)
                yield number, [cell.replace(",", ".") for cell in kept]
                self._count += 1

    def zero_clock(self) -> str | None:
        """The date and time at 0 s, if the segment starts there."""
        if "X0" not in self._tags or self._number("X0"):
            return None
        return f"{self._tags['Date'][1]} {self._tags['Time'][1].replace(',', '.')[:15]}"

    def _begin(self, names: list[str]) -> None:
        self._clocks = [at for at, name in enumerate(names) if name == _X]
        self._columns = [at for at, name in enumerate(names) if name not in (_X, "Comment", "")]
        labelled = list(zip_longest(names, self._tags.get("Y_Unit_Label", ()), fillvalue=""))
        channels = (with_unit(*map(_unescaped, labelled[at])) for at in self._columns)
        is_time = self._tags.get("X_Dimension", ["", "Time"])[1] == "Time"
        headings = ("time_s" if is_time else _X, *channels)
        if self.headings not in ((), headings):
            raise LoadTestError(
                f"{self._path} has segments of different channels. Save each as its own file."
            )
        self.headings, self._count = headings, 0

    def _time(self, cells: list[str]) -> str:
        if self._tags.get("X_Columns", ["", "One"])[1] == "No":
            return repr(round(self._number("X0") + self._count * self._number("Delta_X"), 9))
        time, *others = {cells[at] for at in self._clocks} - {""} or {""}
        if others:
            raise LoadTestError(
                f"{self._path} has channels that were sampled at different times. Save each as "
                "its own file."
            )
        return time

    def _number(self, tag: str) -> float:
        return float(self._tags[tag][1].replace(",", "."))
