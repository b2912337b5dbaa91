"""CSV that programs read exactly, and in which a spreadsheet finds no formula."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np

from loadtest.files.output import whole_file

Rows = Iterable[Iterable[object]]

_FORMULA = re.compile(r"'*\s*[-=+@]")
_NUMBER = re.compile(r"[-+]\d+\.?\d*(e[-+]?\d+)?")
_QUOTED = re.compile(r'[,"\n]')  # RFC 4180
_ROWS_AT_ONCE = 512
_LARGE = 1e5  # from here on, a number keeps all its digits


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

        def write_rows(rows: Rows) -> None:
            remaining = map(tuple, rows)
            while block := list(islice(remaining, _ROWS_AT_ONCE)):
                columns = map(_column, zip(*block, strict=True))
                lines = map(",".join, zip(*columns, strict=True))  # twice as fast as csv.writer
                file.write("".join((line or '""') + "\n" for line in lines))

        write_rows([header])
        yield write_rows


def unguarded(text: str) -> str:
    """Text as it was before it was written."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _column(values: tuple[object, ...]) -> Iterable[str]:
    """Each value as `_cell` gives it, and much sooner where they are all of one kind."""
    kinds = set(map(type, values))
    if kinds == {int}:
        return map(str, values)
    if kinds == {str}:
        return map({text: _cell(text) for text in set(values)}.__getitem__, values)
    if kinds == {float}:
        numbers = np.array(values) + 0.0
        if not (np.abs(numbers) >= _LARGE).any():
            text = "%.10g," * len(values) % tuple(numbers.tolist())
            return text.replace("nan", "").split(",")[:-1]
    return map(_cell, values)


def _cell(value: object) -> str:
    if isinstance(value, float):
        if -_LARGE < value < _LARGE:
            return f"{value + 0.0:.10g}"  # adding zero turns -0.0 into 0.0
        return repr(float(value)) if math.isfinite(value) else ""
    if value is None or (isinstance(value, np.floating) and not np.isfinite(value)):
        return ""
    text = str(value).replace("\r", " ")
    if isinstance(value, str) and _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if _QUOTED.search(text) else text
