"""CSV that programs read exactly, and in which a spreadsheet finds no formula."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from loadtest.files.output import whole_file

Rows = Iterable[Iterable[object]]

_FORMULA = re.compile(r"'*\s*[-=+@]")
_NUMBER = re.compile(r"[-+]\d+\.?\d*(e[-+]?\d+)?")


def write_csv(path: Path, header: Sequence[str], rows: Rows) -> None:
    """Stream `rows` into a file that appears whole or not at all. None and NaN stay empty."""
    with csv_writer(path, header) as write_rows:
        write_rows(rows)


@contextmanager
def csv_writer(path: Path, header: Sequence[str]) -> Iterator[Callable[[Rows], None]]:
    """As `write_csv`, for rows that arrive bit by bit: yields the function that takes them."""
    with (
        whole_file(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        yield lambda rows: writer.writerows(map(_cell, row) for row in rows)


def unguarded(text: str) -> str:
    """Text as it was before it was written."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _cell(value: object) -> object:
    if isinstance(value, float):
        if -1e5 < value < 1e5:
            return f"{value + 0.0:.10g}"  # adding zero turns -0.0 into 0.0
        return repr(float(value)) if math.isfinite(value) else ""
    if isinstance(value, str):
        text = value.replace("\r", " ")  # which csv leaves unquoted
        return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
    if isinstance(value, np.floating):
        return value if np.isfinite(value) else ""
    return value
