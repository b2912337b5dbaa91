"""Tables as text: CSV with commas or semicolons, tabs, bars or spaces, in any encoding."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from pathlib import Path
from typing import TextIO

from loadtest.base.errors import LoadTestError
from loadtest.files.tables.grid import TOTALS, CellGrid
from loadtest.files.tables.header import SEARCHED_ROWS, HeadingRow, find_header
from loadtest.files.text import find_encoding, open_input

_DELIMITERS = "\t;,| "  # the earlier wins a tie, as a comma may be a decimal mark
_BLOCK_CHARACTERS = 2**20
_MAX_LINE = 2**17
_END = "\x03"  # a last line, which a quote that is never closed would swallow


def read_delimited(path: Path, keys: Sequence[str]) -> CellGrid:
    """Read a text table, split in the way that best fits its header and `keys`."""
    with open_input(path) as raw:
        encoding = find_encoding(raw)
        file = io.TextIOWrapper(raw, encoding, errors="replace")
        blocks = _blocks(path, file)
        head = next(blocks, [])
        while len(head) < SEARCHED_ROWS and (more := next(blocks, None)):
            head += more
        delimiter, header, line = _choose_split(path, head[:SEARCHED_ROWS], keys)
        grid = CellGrid(path, header.names)
        grid.expects_decimal_comma = delimiter == ";"
        if delimiter == "," and "," not in head[line - 1]:
            delimiter = ";"  # under a single heading, a comma is part of a number
        if not encoding.startswith("utf"):
            grid.note(
                "encoding-guessed",
                f"{path} does not say how its text is encoded, and was read as {encoding}. "
                "If a name looks wrong, save the file as UTF-8.",
            )
        blocks = chain([head[line:]], blocks)
        for block in blocks:
            if '"' in "".join(block):  # a quoted cell may run on, so the rest is read as one
                rest = chain(block, chain.from_iterable(blocks))
                grid.add_rows(_rows(path, rest, delimiter, line))
            elif not _add_plain(grid, block, delimiter, line):
                grid.add_rows(_rows(path, block, delimiter, line))
            line += len(block)
    return grid


def _blocks(path: Path, file: TextIO) -> Iterator[list[str]]:
    """The file's lines without their ends, a megabyte at a time."""
    while text := file.read(_BLOCK_CHARACTERS):
        text = (text + file.readline(_MAX_LINE + 1)).replace("\ufeff", "").rstrip("\x1a\0")
        lines = text.removesuffix("\n").split("\n")
        if "\0" in text or max(map(len, lines)) > _MAX_LINE:
            raise LoadTestError(f"{path} is not a table. Save it as CSV or xlsx.")
        yield lines


def _choose_split(path: Path, lines: list[str], keys: Sequence[str]) -> tuple[str, HeadingRow, int]:
    """The delimiter, the header, and the number of the header's last line."""
    splits = []
    for delimiter in _DELIMITERS:
        if delimiter != "," and not any(delimiter in line for line in lines):
            continue
        numbered = list(_split(path, lines, delimiter, 0))
        rows = [[cell.strip() for cell in cells[:5000]] for _, cells in numbered]
        if header := find_header(rows, keys):
            splits.append((delimiter, header, numbered[header.end - 1][0]))
    if not splits:
        raise LoadTestError(f"{path} is empty. It needs a row of headings, then rows of values.")

    def likelihood(split: tuple[str, HeadingRow, int]) -> tuple[int, ...]:
        """Spaces split any title or heading, so they must make columns, and find more keys."""
        keys, fitting, values = split[1].fit
        return fitting > 0, keys, split[0] != " " and fitting > 0, fitting, values

    return max(splits, key=likelihood)


def _split(
    path: Path, lines: Iterable[str], delimiter: str, before: int
) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        lines = (re.sub(r"\s+", " ", line).strip().removeprefix("# ") for line in lines)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield before + reader.line_num, cells
    except csv.Error:
        raise _unclosed(path) from None


def _rows(
    path: Path, lines: Iterable[str], delimiter: str, before: int
) -> Iterator[tuple[int, list[str]]]:
    for line, cells in _split(path, chain(lines, [_END]), delimiter, before):
        if cells == [_END]:
            return
        yield line, cells
    raise _unclosed(path)


def _unclosed(path: Path) -> LoadTestError:
    return LoadTestError(f'{path} has a quote (") that is never closed. Close it or remove it.')


def _add_plain(grid: CellGrid, lines: list[str], delimiter: str, before: int) -> bool:
    """The fast way, for lines that are all full rows with nothing in them to interpret."""
    width = len(grid.names)
    text = delimiter.join(lines)
    if delimiter == " " or "#" in text:
        return False
    if set(map(str.count, lines, repeat(delimiter))) != {width - 1}:
        return False
    cells = text.split(delimiter)
    if not {"", grid.names[0]}.isdisjoint(map(str.strip, cells[::width])):
        return False
    if cells[-width].strip(" :").lower() in TOTALS:
        return False
    numbers = range(before + 1, before + 1 + len(lines))
    grid.add_columns((cells[column::width] for column in range(width)), numbers)
    return True
