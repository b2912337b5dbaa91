"""Campbell Scientific's TOA5: rows for the station, names, units and processing, then values."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from pathlib import Path

from loadtest.base.errors import LoadTestError
from loadtest.files.tables.grid import CellGrid
from loadtest.files.tables.header import with_unit
from loadtest.files.text import find_encoding, open_input

_HEADER_ROWS = 4


def read_toa5(path: Path, keys: Sequence[str]) -> CellGrid:
    """Read a logger's table, with each unit taken into its heading."""
    with open_input(path) as raw:
        text = io.TextIOWrapper(raw, find_encoding(raw), errors="replace")
        rows = csv.reader(line.replace("\0", "") for line in text)
        try:
            header = list(islice(rows, _HEADER_ROWS))
            if len(header) < _HEADER_ROWS or not header[1]:
                raise LoadTestError(
                    f"{path} stops within the four rows of its TOA5 header. Collect it again."
                )
            names, units = header[1], header[2][: len(header[1])]
            headings = (with_unit(*each) for each in zip_longest(names, units, fillvalue=""))
            grid = CellGrid(path, tuple(headings))
            grid.add_rows(_values(grid, header, enumerate(rows, _HEADER_ROWS + 1), path))
        except csv.Error as error:
            raise LoadTestError(f"{path} is damaged ({error}). Collect it again.") from None
    return grid


def _values(
    grid: CellGrid, header: list[list[str]], rows: Iterable[tuple[int, list[str]]], path: Path
) -> Iterator[tuple[int, list[str]]]:
    """Without the headers of files that were joined on, and rows that a power cut tore."""
    torn = []
    for line, cells in rows:
        if not cells or cells[0] == "TOA5" or cells in header:
            continue
        if len(cells) < len(grid.names):
            torn.append(line)
        else:
            yield line, cells
    if torn:
        grid.note(
            "rows-cut-short",
            f"{path}: {len(torn)} row(s) are cut short, and were left out. See line {torn[0]}.",
        )
